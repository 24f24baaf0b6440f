package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// run is one worker's progress on one job. It outlives passing faults, so
// that a retry does not fit or store again.
type run struct {
	*Worker
	job        Job
	log        *slog.Logger
	standingIn bool // the job was delivered to another worker
	marks      int  // deaths on this job so far, the first included

	own      *pipeline.Batch // the job's batch, while it is at work
	accepted *loggedBatch    // the job's batch, from when it proves sound until it is in the log
	rejected error           // why the job's batch can never count
	draft    *draft

	outcome Outcome
	layer   *entry // for OutcomeLayer
	failed  uint64 // for OutcomeFailed, the batch
	cause   string // and why
}

// refusal marks an error as the fault of the readings, so that trying again is of no use.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

func isRefusal(err error) bool { return errors.As(err, new(refusal)) }

// errOutdated makes a job start over from the catalog.
var errOutdated = fmt.Errorf("the period was %w", ErrConflict)

func (w *Worker) newRun(job Job) *run {
	key := job.safe()
	log := w.config.Log.With("network", key.Network, "period", key.Period, "job", job.ID)
	return &run{Worker: w, job: job, log: log, outcome: OutcomeUnchanged}
}

// advance takes the job to its end. It can be called again after an error.
func (r *run) advance(ctx context.Context) error {
	if err := r.job.Check(); err != nil {
		return r.fail(ctx, r.job.Batch, fmt.Errorf("the subject must end in NETWORK.PERIOD: %w", err))
	}
	return retryOnConflict(ctx, func() error {
		err := r.attempt(ctx)
		if errors.Is(err, errOutdated) {
			r.draft = nil
		}
		return err
	})
}

func (r *run) attempt(ctx context.Context) error {
	if r.draft == nil && r.rejected == nil {
		if err := r.prepare(ctx); err != nil {
			return err
		}
	}
	if r.rejected != nil {
		return r.reject(ctx)
	}
	if r.accepted != nil {
		err := r.catalog.updateLog(ctx, r.job.Key, func(l *batchLog) error {
			l.add(r.job.Batch, *r.accepted)
			return nil
		})
		if err != nil {
			return err
		}
		r.accepted = nil
	}
	return r.commit(ctx)
}

func (r *run) isPiece() bool {
	mode := r.job.Batch.Mode
	return mode == ModeMerge || mode == "" && r.network(r.job.Network).Merge
}

func (r *run) report(took time.Duration) {
	log := r.log.With("outcome", r.outcome, "took", took.Round(time.Millisecond))
	switch r.outcome {
	case OutcomeFailed:
		log.Error("batch failed", "sequence", r.failed, "cause", r.cause)
	case OutcomeWithdrawn:
		log.Info("withdrawn")
	case OutcomeLayer:
		layer := r.layer
		log.Info("layer stored", "revision", layer.Revision, "stations", layer.Counts.Stations, "suspect", layer.Counts.Suspect, "outlier", layer.Counts.Outlier)
		for _, warning := range layer.Warnings {
			r.log.Warn("layer warning", "warning", warning)
		}
		for _, notice := range layer.Notices {
			r.log.Warn("layer notice", "code", notice.Code, "notice", notice.Message)
		}
		if layer.SilentCount > 0 {
			r.log.Info("stations that usually report are silent", "count", layer.SilentCount, "first", layer.Silent)
		}
	default:
		log.Info("nothing to store")
	}
}
