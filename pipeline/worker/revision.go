package worker

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/geostray/geostray/pipeline"
)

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
	if r.draft.whole != nil && slices.Equal(r.draft.whole, current.objects()) {
		return true, nil
	}
	err := r.catalog.verify(ctx, current.objects())
	if errors.Is(err, ErrMissing) {
		return false, nil
	}
	return err == nil, err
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
