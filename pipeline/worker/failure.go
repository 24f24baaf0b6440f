package worker

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

// maxCrashes is how many repeated deliveries of a job may end in a worker's
// death before the job is given up.
const maxCrashes = 3

// Failure is a batch that could not become a layer.
type Failure struct {
	Key
	Batch Origin    `json:"batch"`
	Cause string    `json:"cause"`
	Time  time.Time `json:"time"`
	Job   string    `json:"job"`
}

// Failures lists the failed batches in their order of arrival.
func (c *Catalog) Failures(ctx context.Context) ([]Failure, error) {
	stored, err := c.failures.all(ctx)
	failures := make([]Failure, len(stored))
	for i, failure := range stored {
		failures[i] = *failure
	}
	slices.SortFunc(failures, func(a, b Failure) int { return cmp.Compare(a.Batch.Sequence, b.Batch.Sequence) })
	return failures, err
}

// Dismiss takes a failure off the list. Its batch stays kept.
func (c *Catalog) Dismiss(ctx context.Context, failure Failure) error {
	return c.failures.remove(ctx, sequenceName(failure.Batch.Sequence))
}

// Retry returns the task that runs the failed batch again.
func (f Failure) Retry() Task { return Task{f.Key, KindRetry, f.Batch} }

// reject reports that the job's batch can never count, and then notes that in the period's log.
func (r *run) reject(ctx context.Context) error {
	if err := r.fail(ctx, r.job.Batch, r.rejected); err != nil {
		return err
	}
	return r.catalog.updateLog(ctx, r.job.Key, func(l *batchLog) error {
		if !l.accepts(r.job.Batch.Sequence) {
			l.add(r.job.Batch, loggedBatch{Failed: true})
		}
		return nil
	})
}

// clearFailures takes off the list the period's batches that have become part
// of a layer, were withdrawn or were replaced, after the log had accepted them.
func (r *run) clearFailures(ctx context.Context, log *batchLog, inLayer selection) error {
	if len(log.Batches) == 1 && r.job.Kind == KindNew && !r.job.Repeat {
		return nil
	}
	failures, err := r.catalog.Failures(ctx)
	if err != nil {
		return err
	}
	selected := log.selected()
	for _, failure := range failures {
		sequence := failure.Batch.Sequence
		if failure.Key != r.job.Key || !log.accepts(sequence) || selected.has(sequence) && !inLayer.has(sequence) {
			continue
		}
		if err := r.catalog.Dismiss(ctx, failure); err != nil {
			return err
		}
	}
	return nil
}

// fail records and announces why a batch gave no layer.
func (r *run) fail(ctx context.Context, batch Origin, reason error) error {
	name, cause := sequenceName(batch.Sequence), clip(reason.Error())
	r.outcome, r.failed, r.cause = OutcomeFailed, batch.Sequence, cause
	failure, _, err := r.catalog.failures.get(ctx, name)
	switch {
	case err != nil:
		return err
	case failure != nil && failure.Job == r.job.ID: // recorded before a crash
	case failure != nil && failure.Cause == cause && r.job.Kind == KindRefresh:
		return nil // a schedule would report it at every tick
	default:
		failure = &Failure{r.job.safe(), batch, cause, time.Now().UTC(), r.job.ID}
		if err := r.catalog.failures.put(ctx, name, failure); err != nil {
			return err
		}
	}
	message, err := failureMessage(failure)
	if err != nil {
		return err
	}
	if err := r.backend.Events.Publish(ctx, message); err != nil || !r.job.Repeat {
		return err
	}
	return r.crashes.remove(ctx, r.job.ID)
}

// countingCrashes runs the step that a batch could kill the process in. Deliveries
// also repeat for harmless reasons, so they are not what is counted: a mark is
// set before the step and wiped after it, and only deaths leave marks behind.
func (r *run) countingCrashes(ctx context.Context, step func(context.Context) error) error {
	if !r.job.Repeat {
		return step(ctx)
	}
	if r.marks == 0 {
		left, _, err := r.crashes.get(ctx, r.job.ID)
		if err != nil {
			return err
		}
		r.marks = *cmp.Or(left, new(0)) + 1
	}
	if r.marks > maxCrashes {
		return refusal{fmt.Errorf("workers died %d times on this batch, perhaps for lack of memory", r.marks)}
	}
	if err := r.crashes.put(ctx, r.job.ID, &r.marks); err != nil {
		return err
	}
	err := step(ctx)
	wiping, cancel := context.WithTimeout(context.WithoutCancel(ctx), maxBackoff)
	defer cancel()
	if wipeErr := r.crashes.remove(wiping, r.job.ID); wipeErr != nil && !isRefusal(err) {
		r.draft = nil
		return wipeErr
	}
	return err
}
