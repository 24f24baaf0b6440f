package worker

import (
	"context"
	"strconv"
	"time"

	"github.com/geostray/geostray/internal/retry"
)

// Result is what became of a batch.
type Result struct {
	Outcome  Outcome  `json:"outcome"`
	Layer    *Listing `json:"layer,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Cause    string   `json:"cause,omitempty"`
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

// Result tells what became of a batch. It has no outcome while the batch waits.
func (c *Catalog) Result(ctx context.Context, key Key, sequence uint64) (Result, error) {
	failure, _, err := c.failures.get(ctx, sequenceName(sequence))
	if err != nil {
		return Result{}, err
	}
	if failure != nil {
		return Result{Outcome: OutcomeFailed, Cause: failure.Cause}, nil
	}
	current, _, err := c.layers.get(ctx, key.String())
	if current == nil || current.Batch.Sequence < sequence || current.Unsent != nil {
		return Result{}, err
	}
	result := Result{Outcome: OutcomeLayer, Layer: &current.Listing, Warnings: current.Warnings}
	switch {
	case current.Source < sequence:
		result.Outcome = OutcomeUnchanged
	case current.Source > sequence:
		result.Outcome = OutcomeSuperseded
	}
	return result, nil
}

// Recomputed tells what a finished recomputation made of a period that was at a revision.
func (c *Catalog) Recomputed(ctx context.Context, key Key, revision int) (Result, error) {
	current, _, err := c.layers.get(ctx, key.String())
	if current == nil {
		return Result{Outcome: OutcomeUnchanged, Cause: "it has no layer: see the failed batches"}, err
	}
	failure, _, err := c.failures.get(ctx, sequenceName(current.Batch.Sequence))
	switch {
	case failure != nil:
		return Result{Outcome: OutcomeFailed, Cause: failure.Cause}, nil
	case current.Revision == revision:
		return Result{Outcome: OutcomeUnchanged, Layer: &current.Listing}, err
	}
	return Result{Outcome: OutcomeLayer, Layer: &current.Listing, Warnings: current.Warnings}, err
}

func sequenceName(sequence uint64) string { return strconv.FormatUint(sequence, 10) }
