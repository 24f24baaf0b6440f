package worker

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/geostray/geostray/internal/retry"
)

// A period needs the verdicts of the periods before it, and a piece needs the
// batches before it. So a job first waits for those jobs ahead of it in its
// queue. If one takes longer than [Config].Courtesy, its worker may be dead, and
// this worker does that job too. Doing a job twice changes nothing.

// followEarlier returns once the jobs that this one builds on have stored their layers.
func (r *run) followEarlier(ctx context.Context) error {
	if r.standingIn {
		return nil // the job that it stands in for takes them in order
	}
	ahead, err := r.ahead(ctx)
	if err != nil {
		return err
	}
	for _, other := range ahead {
		if _, passed := r.passed.get(other.ID); passed || !r.buildsOn(other) {
			continue
		}
		finished := false
		err := r.awaitOther(ctx, func() (busy bool, err error) {
			finished, err = r.finished(ctx, other)
			return !finished, err
		})
		if err == nil && !finished {
			err = r.standIn(ctx, other)
		}
		if err != nil {
			return err
		}
		r.passed.add(other.ID, true, 0)
	}
	return nil
}

// ahead lists the jobs before this one that workers may be busy with, oldest first.
func (r *run) ahead(ctx context.Context) ([]Job, error) {
	if r.job.Kind == KindNew {
		jobs, err := r.backend.Batches.InFlight(ctx, r.job.Network)
		return slices.DeleteFunc(jobs, func(other Job) bool { return other.Batch.Sequence >= r.job.Batch.Sequence }), err
	}
	if queue, ordered := r.backend.Queue.(OrderedQueue); ordered {
		return queue.Ahead(ctx, r.job)
	}
	return nil, nil
}

func (r *run) buildsOn(other Job) bool {
	if other.Network != r.job.Network || other.Check() != nil {
		return false
	}
	if other.Period == r.job.Period {
		return r.job.Kind != KindNew || r.isPiece()
	}
	return r.job.Period.Remembers(other.Period)
}

func (r *run) finished(ctx context.Context, other Job) (bool, error) {
	if other.Kind == KindNew {
		result, _, err := r.catalog.result(ctx, other.Key, other.Batch.Sequence)
		return result.Outcome != "", err
	}
	ahead, err := r.ahead(ctx)
	return !slices.ContainsFunc(ahead, func(job Job) bool { return job.ID == other.ID }), err
}

// standIn does another worker's job, unless either job may be what is killing workers.
func (r *run) standIn(ctx context.Context, other Job) error {
	marks, _, err := r.crashes.get(ctx, other.ID)
	if err != nil || r.marks > 1 || marks != nil && *marks > 1 {
		return err
	}
	r.log.Info("doing an earlier job first", "earlier", other.ID)
	earlier := r.newRun(other)
	earlier.standingIn = true
	if err := earlier.advance(ctx); !errors.Is(err, errDirectory) {
		return err
	}
	return nil // its layer is stored, and its own delivery will see to the rest
}

// awaitOther waits while another worker is busy, but only for about [Config].Courtesy, since that worker may be dead.
func (w *Worker) awaitOther(ctx context.Context, busy func() (bool, error)) error {
	policy := retry.Policy{First: 2 * time.Millisecond, Max: 50 * time.Millisecond, Patience: max(1, w.config.Courtesy)}
	return policy.Until(ctx, func() (bool, error) {
		busy, err := busy()
		return err != nil || !busy, err
	})
}
