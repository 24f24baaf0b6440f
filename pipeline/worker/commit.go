package worker

import (
	"context"
	"fmt"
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

// commitUnfit reports readings that give no layer. The current layer stays, unless it holds withdrawn readings.
func (r *run) commitUnfit(ctx context.Context, p period) error {
	if p.log.undermines(p.entry) || p.entry == nil && p.log.Revision > 0 {
		if err := r.withdrawLayer(ctx, p); err != nil {
			return err
		}
	}
	if err := r.clearFailures(ctx, p.log, selection{}); err != nil {
		return err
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
