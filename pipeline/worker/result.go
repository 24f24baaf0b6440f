package worker

import (
	"context"
	"strconv"
	"time"

	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline"
)

// Result is what became of a batch.
type Result struct {
	Outcome  Outcome           `json:"outcome"`
	Layer    *Listing          `json:"layer,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	Notices  []pipeline.Notice `json:"notices,omitempty"`
	// Silent names the first of the SilentCount stations that usually report and did not.
	Silent      []string `json:"silent,omitempty"`
	SilentCount int      `json:"silent_count,omitempty"`
	Cause       string   `json:"cause,omitempty"`
}

func (e *entry) result(outcome Outcome) Result {
	return Result{Outcome: outcome, Layer: &e.Listing, Warnings: e.Warnings, Notices: e.Notices, Silent: e.Silent, SilentCount: e.SilentCount}
}

// outcome tells what the entry means for a sound batch that a worker has dealt with.
func (e *entry) outcome(sequence uint64) Outcome {
	switch {
	case sequence > e.Source:
		return OutcomeUnchanged
	case sequence == e.Source || e.selection().has(sequence):
		return OutcomeLayer
	}
	return OutcomeSuperseded
}

// Await returns once a published batch has ended as a layer or a failure.
func (c *Catalog) Await(ctx context.Context, key Key, sequence uint64) (Result, error) {
	var result Result
	answered := false // once the broker has answered, an error means that it is only away for a while
	err := retry.Policy{First: 5 * time.Millisecond, Max: 250 * time.Millisecond}.Until(ctx, func() (done bool, err error) {
		result, err = c.Result(ctx, key, sequence)
		answered = answered || err == nil
		return result.Outcome != "" || !answered, err
	})
	return result, err
}

// Result tells what became of a batch. It has no outcome until a worker has read the batch and the events are out.
func (c *Catalog) Result(ctx context.Context, key Key, sequence uint64) (Result, error) {
	result, announced, err := c.result(ctx, key, sequence)
	if !announced {
		return Result{}, err
	}
	return result, err
}

func (c *Catalog) result(ctx context.Context, key Key, sequence uint64) (result Result, announced bool, err error) {
	p := period{log: &batchLog{}}
	if key.Check() == nil {
		p, err = c.period(ctx, key)
		if err != nil {
			return Result{}, false, err
		}
	}
	// A failure is recorded before the log tells of it, so it is read afterwards.
	failure, _, err := c.failures.get(ctx, sequenceName(sequence))
	logged, known := p.log.find(sequence)
	inLayer := p.entry != nil && p.entry.selection().has(sequence)
	switch {
	case err != nil:
		return Result{}, false, err
	case failure != nil:
		return Result{Outcome: OutcomeFailed, Cause: failure.Cause}, true, nil
	case logged.Failed:
		return Result{Outcome: OutcomeFailed, Cause: "the failure has been dismissed"}, true, nil
	case !known && sequence > p.log.Forgotten, !inLayer && p.log.selected().has(sequence):
		return Result{}, false, nil
	case p.log.withdraws(sequence):
		return Result{Outcome: OutcomeWithdrawn}, !inLayer, nil
	case p.entry == nil || p.entry.Batch.Sequence < sequence:
		return Result{Outcome: OutcomeSuperseded}, true, nil
	}
	return p.entry.result(p.entry.outcome(sequence)), p.entry.Unsent == nil, nil
}

// Recomputed tells what a finished task made of a period that was at a revision, or at 0 without a layer.
func (c *Catalog) Recomputed(ctx context.Context, key Key, revision int) (Result, error) {
	p, err := c.period(ctx, key)
	if err != nil {
		return Result{}, err
	}
	selected := p.log.selected()
	if len(selected.Sequences) > 0 {
		failure, _, err := c.failures.get(ctx, sequenceName(selected.last()))
		if err != nil {
			return Result{}, err
		} else if failure != nil {
			return Result{Outcome: OutcomeFailed, Cause: failure.Cause}, nil
		}
	}
	switch {
	case p.entry == nil && len(p.log.Withdrawals) > 0:
		return Result{Outcome: OutcomeWithdrawn}, nil
	case p.entry == nil:
		return Result{Outcome: OutcomeUnchanged, Cause: "it has no layer: see the failed batches"}, nil
	case p.entry.Revision == revision:
		return Result{Outcome: OutcomeUnchanged, Layer: &p.entry.Listing}, nil
	}
	return p.entry.result(OutcomeLayer), nil
}

func sequenceName(sequence uint64) string { return strconv.FormatUint(sequence, 10) }
