package worker

import (
	"cmp"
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
	job Job
	log *slog.Logger

	origin    Origin // the batch at work
	recompute bool   // it is the period's current batch already
	marks     int    // deaths on this job so far, the first included
	draft     *draft
	refusal   error // why the batch cannot become a layer
	outcome   Outcome
	revision  int
}

// draft is what a job wants the catalog to say. It has no contents if there
// was no need to fit.
type draft struct {
	inputs   inputs
	counts   pipeline.Counts
	warnings []string
	contents []Content
	summary  *summary
	stored   []File // the contents and then the summary, once in the object store
	storedAs int    // their revision
}

// refusal marks an error as the batch's fault.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

func (w *Worker) newRun(job Job) *run {
	key := job.safe()
	log := w.config.Log.With("network", key.Network, "period", key.Period, "job", job.ID)
	return &run{Worker: w, job: job, log: log, origin: job.Batch}
}

// advance takes the job to its end. It can be called again after an error.
func (r *run) advance(ctx context.Context) error {
	if r.draft == nil && r.refusal == nil {
		if err := r.countingCrashes(ctx, r.prepare); errors.As(err, new(refusal)) {
			r.refusal = err
		} else if err != nil {
			return err
		}
	}
	if r.refusal != nil {
		r.outcome = OutcomeFailed
		return r.fail(ctx)
	}
	if r.origin.Sequence == 0 {
		r.outcome = OutcomeUnchanged // there is no layer to recompute
		return nil
	}
	if err := retryOnConflict(ctx, func() error { return r.commit(ctx) }); err != nil {
		return err
	}
	if r.job.Kind == KindNew && !r.job.Repeat {
		return nil
	}
	return r.catalog.failures.remove(ctx, sequenceName(r.origin.Sequence))
}

// prepare reads the batch and, unless the catalog makes that needless, fits it.
func (r *run) prepare(ctx context.Context) error {
	key := r.job.Key
	if err := key.Check(); err != nil {
		return refusal{fmt.Errorf("the subject must end in NETWORK.PERIOD: %w", err)}
	}
	current, err := r.locate(ctx)
	if err != nil || r.origin.Sequence == 0 {
		return err
	}
	batch, err := r.readBatch(ctx)
	if errors.Is(err, ErrMissing) && r.config.KeepRevisions > 0 {
		return r.unlessPruned(ctx, err)
	} else if err != nil {
		return err
	}
	found := inputs{Batch: batch.Digest(), Settings: r.network(key.Network).Digest, Algorithm: pipeline.AlgorithmVersion}
	if r.needsNoFit(current, found) {
		r.draft = &draft{inputs: found}
		return nil
	}

	history, err := r.history(ctx)
	if err != nil {
		return err
	}
	digests := map[pipeline.Period]string{}
	for _, earlier := range history {
		digests[earlier.Period] = earlier.Digest()
	}
	found.History = historyDigest(digests)
	if r.job.Kind == KindRefresh && found == current.Inputs {
		r.draft = &draft{inputs: found}
		return nil
	}

	r.draft, err = recovering(func() (*draft, error) { return r.compute(ctx, batch, history, found) })
	if err != nil && ctx.Err() == nil {
		return refusal{err}
	}
	return err
}

// needsNoFit reports whether the period's entry already stands for the batch. A new batch
// is fitted even if it was overtaken, so that a bad one fails whatever the timing.
func (r *run) needsNoFit(current *entry, found inputs) bool {
	if current == nil || r.recompute {
		return false
	}
	overtaken := current.Batch.Sequence > r.origin.Sequence
	return current.Batch.Sequence == r.origin.Sequence || current.Inputs.Batch == found.Batch || overtaken && r.job.Kind == KindRetry
}

// locate settles which batch the job is about, and returns the period's entry if it has one.
func (r *run) locate(ctx context.Context) (*entry, error) {
	current, _, err := r.catalog.layers.get(ctx, r.job.String())
	if current == nil {
		return nil, err
	}
	if r.job.Batch.Sequence == 0 {
		r.origin = current.Batch
	}
	r.recompute = r.job.Kind != KindNew && r.origin.Sequence == current.Batch.Sequence
	return current, nil
}

// unlessPruned lets a batch pass as superseded if retention took it while it was at work.
func (r *run) unlessPruned(ctx context.Context, missing error) error {
	current, _, err := r.catalog.layers.get(ctx, r.job.String())
	if current == nil || current.Batch.Sequence <= r.origin.Sequence {
		return cmp.Or(err, missing)
	}
	r.draft = &draft{}
	return nil
}

func (r *run) readBatch(ctx context.Context) (*pipeline.Batch, error) {
	defer r.timed("read")()
	return r.load(ctx, r.job.Key, r.origin.Sequence)
}

func (r *run) compute(ctx context.Context, batch *pipeline.Batch, history []*pipeline.Batch, found inputs) (*draft, error) {
	stop := r.timed("fit")
	layer, err := pipeline.Run(ctx, batch, history, r.network(r.job.Network).Settings)
	stop()
	if err != nil {
		return nil, err
	}

	defer r.timed("encode")()
	contents, err := r.config.Encoder.Files(layer)
	if err != nil {
		return nil, err
	}
	flagged, err := r.config.Encoder.Flagged(layer, r.backend.Events.MaxBytes())
	if err != nil {
		return nil, err
	}
	return &draft{
		inputs:   found,
		counts:   layer.Model.Counts,
		warnings: clipAll(layer.Model.Warnings),
		contents: contents,
		summary:  summarize(layer, flagged),
	}, nil
}

func (r *run) report(took time.Duration) {
	log := r.log.With("outcome", r.outcome, "took", took.Round(time.Millisecond))
	switch r.outcome {
	case OutcomeFailed:
		log.Error("batch failed", "sequence", r.origin.Sequence, "cause", clip(r.refusal.Error()))
	case OutcomeLayer:
		counts := r.draft.counts
		log.Info("layer stored", "revision", r.revision, "stations", counts.Stations, "suspect", counts.Suspect, "outlier", counts.Outlier)
		for _, warning := range r.draft.warnings {
			r.log.Warn("layer warning", "warning", warning)
		}
	default:
		log.Info("nothing to store")
	}
}
