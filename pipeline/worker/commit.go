package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline"
)

// commit brings the catalog in line with the draft, and the directory and the
// events in line with the catalog.
func (r *run) commit(ctx context.Context) error {
	p, err := r.announced(ctx)
	if err != nil {
		return err
	}
	switch {
	case r.overtaken(p.log):
		r.outcome = OutcomeSuperseded
		if p.log.withdraws(r.job.Batch.Sequence) {
			r.outcome = OutcomeWithdrawn
		}
		return r.clearFailures(ctx, p.log, selection{})
	case !p.log.selected().equal(r.draft.selected):
		return errOutdated
	case len(r.draft.selected.Sequences) == 0 && len(p.log.Withdrawals) == 0:
		return nil // every batch of the period has failed
	case len(r.draft.selected.Sequences) == 0:
		err = r.withdrawLayer(ctx, p)
		if err == nil {
			err = r.clearFailures(ctx, p.log, selection{})
		}
	case r.draft.unfit != nil:
		err = r.commitUnfit(ctx, p)
	default:
		err = r.commitLayer(ctx, p)
	}
	if err != nil {
		return err
	}
	return r.confirm(ctx, p.log)
}

// confirm checks for a change of the log whose own job may have found nothing
// to do, because it looked before this job wrote. A new batch's job always
// writes the entry, but cannot clear a failure that is not recorded yet.
func (r *run) confirm(ctx context.Context, before *batchLog) error {
	log, _, err := r.catalog.logs.get(ctx, r.job.String())
	if log != nil && (log.Edits != before.Edits || r.draft.unfit != nil) && !log.selected().equal(r.draft.selected) {
		return errOutdated
	}
	return err
}

// announced returns the period once its entry's events are out, so that no
// revision is replaced before it was announced.
func (r *run) announced(ctx context.Context) (period, error) {
	p, err := r.catalog.period(ctx, r.job.Key)
	if err != nil || p.entry == nil || p.entry.Unsent == nil {
		return p, err
	}
	if p.entry.Unsent.Job == r.job.ID {
		r.outcome, r.layer = OutcomeLayer, p.entry
	} else {
		if err := r.export(ctx); err != nil { // if that is what holds the events back, waiting is of no use
			return p, err
		}
		pending, err := r.awaitEvents(ctx, r.job.Key)
		if err != nil {
			return p, err
		}
		if pending == nil || pending.Revision != p.entry.Revision {
			return r.announced(ctx)
		}
	}
	if err := r.deliver(ctx, p.entry, p.entryVersion); err != nil {
		return p, err
	}
	return r.announced(ctx)
}

// awaitEvents gives another worker time to publish a period's events. It returns the entry if they are still not out.
func (r *run) awaitEvents(ctx context.Context, key Key) (pending *entry, err error) {
	err = r.awaitOther(ctx, func() (busy bool, err error) {
		pending, _, err = r.catalog.layers.get(ctx, key.String())
		if pending != nil && pending.Unsent == nil {
			pending = nil
		}
		return pending != nil, err
	})
	return pending, err
}

// awaitOther waits while another worker is busy, but only for about [Config].Courtesy, since that worker may be dead.
func (w *Worker) awaitOther(ctx context.Context, busy func() (bool, error)) error {
	policy := retry.Policy{First: 2 * time.Millisecond, Max: 50 * time.Millisecond, Patience: max(1, w.config.Courtesy)}
	return policy.Until(ctx, func() (bool, error) {
		busy, err := busy()
		return err != nil || !busy, err
	})
}

// commitUnfit reports readings that give no layer. The current layer stays, unless it holds withdrawn readings.
func (r *run) commitUnfit(ctx context.Context, p period) error {
	if p.log.undermines(p.entry) || p.entry == nil && p.log.Revision > 0 {
		if err := r.withdrawLayer(ctx, p); err != nil {
			return err
		}
	}
	selected, origin, cause := r.draft.selected, r.job.Batch, r.draft.unfit
	if origin.Sequence == 0 {
		origin = p.log.origin(selected.last())
	}
	if selected.last() != selected.Base {
		cause = fmt.Errorf("the period's pieces give no layer yet, and count until they are withdrawn: %w", cause)
	}
	return r.fail(ctx, origin, cause)
}

func (r *run) commitLayer(ctx context.Context, p period) error {
	next, err := r.successor(ctx, p)
	if isRefusal(err) {
		r.draft.unfit = err
		return r.commitUnfit(ctx, p)
	} else if err != nil {
		return err
	}
	version := p.entryVersion
	if next != p.entry {
		version, err = r.catalog.layers.swap(ctx, r.job.String(), next, version)
		if err != nil {
			return err
		}
	}
	// Another worker may have stored the layer of this job's batch.
	if sequence := r.job.Batch.Sequence; next.Unsent != nil || r.job.Kind == KindNew && next.outcome(sequence) == OutcomeLayer {
		r.outcome, r.layer = OutcomeLayer, next
	} else if r.layer == nil {
		r.outcome = OutcomeUnchanged
	}
	if next.Unsent != nil {
		r.records.add(next.Record.SHA256, r.draft.record, r.draft.record.Size())
		r.observeNotices(next)
	}
	if err := r.deliver(ctx, next, version); err != nil {
		return err
	}
	if err := r.clearFailures(ctx, p.log, r.draft.selected); err != nil {
		return err
	}
	return r.prune(ctx, next)
}

// successor returns the entry that should follow the current one, which may be that one itself.
func (r *run) successor(ctx context.Context, p period) (*entry, error) {
	current, d := p.entry, r.draft
	sameReadings := current != nil && current.Inputs.Batch == d.inputs.Batch
	if !sameReadings && d.fitted == nil || d.recompute && current != nil && current.Revision != d.follows {
		return nil, errOutdated
	}
	if !sameReadings {
		return r.revise(ctx, p)
	}

	amended := *current
	if d.recompute && d.fitted != nil {
		same, err := r.alreadyStored(ctx, current)
		if err != nil {
			return nil, err
		} else if !same {
			return r.revise(ctx, p)
		}
		amended.Inputs = d.inputs
	}
	if amended.Inputs == current.Inputs && current.selection().equal(d.selected) {
		return current, nil
	}
	amended.Selection, amended.Batch, amended.Arrived = d.selected, p.log.origin(d.selected.last()), current.arrived()
	return &amended, nil
}

// alreadyStored reports whether the entry's files are those of the draft, and whole.
func (r *run) alreadyStored(ctx context.Context, current *entry) (bool, error) {
	if current.RecordDigest != r.draft.record.Digest() || current.Inputs.Algorithm != r.draft.inputs.Algorithm {
		return false, nil
	}
	if err := r.draft.digestStreams(ctx); err != nil || !r.draft.matches(current.Files) {
		return false, ctx.Err() // if the encoder failed, it will do so again when the files are stored
	}
	for _, file := range current.objects() {
		if err := r.catalog.copy(ctx, io.Discard, file); errors.Is(err, ErrMissing) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	return true, nil
}

// revise stores the draft and returns it as the period's next revision.
func (r *run) revise(ctx context.Context, p period) (*entry, error) {
	key, current, d := r.job.Key, p.entry, r.draft
	reviews, err := r.catalog.reviewsByNetwork(ctx)
	if err != nil {
		return nil, err
	}
	if pipeline.ReviewsDigest(key.Period, reviews[key.Network]) != d.inputs.Reviews {
		return nil, errOutdated // a review came during the fit, and its task may have run already
	}
	revision := 1 + cmp.Or(current, &entry{Listing: Listing{Revision: p.log.Revision}}).Revision
	if err := r.storeDraft(ctx, revision); err != nil {
		return nil, err
	}
	origin, own := p.log.origin(d.selected.last()), d.files[len(d.files)-ownFiles:]
	next := &entry{
		Listing: Listing{
			Network: key.Network, Period: key.Period, Revision: revision, Created: time.Now().UTC(),
			Counts: d.model.Counts, Files: public(d.files), Bounds: d.bounds,
		},
		Batch: origin, Source: origin.Sequence, Selection: d.selected, Inputs: d.inputs,
		Summary: own[0], Record: own[1], RecordDigest: d.record.Digest(),
		Warnings: clipAll(d.model.Warnings), Silent: clipAll(d.model.Silent), SilentCount: len(d.model.Silent),
		Unsent: &unsent{Job: r.job.ID, Withdrawal: p.log.undermines(current)},
	}
	changes, err := r.changes(ctx, current, revision)
	if err != nil {
		return nil, err
	}
	next.Unsent.Changed, next.Unsent.Changes = len(changes), mostPressing(changes, r.backend.Events.MaxBytes()/2)
	switch {
	case current == nil:
	case current.selection().equal(d.selected) || current.Inputs.Batch == d.inputs.Batch:
		next.Arrived, next.Dropped = current.arrived(), current.Dropped
		next.Unsent.Upgrade = current.Inputs.Algorithm != d.inputs.Algorithm
	case !next.Unsent.Withdrawal:
		next.Dropped = droppedStations(changes, current.Counts.Stations)
	}
	next.Notices = noticesOf(next, d.model.Notices)
	if current == nil {
		return next, nil
	}
	return next, r.catalog.older.put(ctx, revisionName(key, current.Revision), current)
}

// changes compares the draft with the current revision. A period that comes late
// or comes back raises no alerts, so it is compared with a layer without stations.
func (r *run) changes(ctx context.Context, current *entry, revision int) ([]change, error) {
	if current != nil {
		before, err := readStored[summary](ctx, r.catalog, current.Summary)
		if errors.Is(err, ErrMissing) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		return r.draft.summary.changesFrom(before), nil
	}
	state, _, err := r.catalog.alerts.get(ctx, alertsName(r.job.Key))
	if revision > 1 || state != nil && state.after(r.job.Period) {
		return r.draft.summary.changesFrom(&summary{}), err
	}
	return nil, err
}
