package worker

import (
	"context"
	"errors"
	"fmt"

	"github.com/geostray/geostray/pipeline"
)

// prepare does all the reading and fitting of a job, and sets the draft or rejects the job's batch.
func (r *run) prepare(ctx context.Context) error {
	err := r.countingCrashes(ctx, func(ctx context.Context) error {
		if err := r.followEarlier(ctx); err != nil {
			return err
		}
		return r.examine(ctx)
	})
	r.own = nil
	if !isRefusal(err) {
		return err
	}
	p, readErr := r.catalog.period(ctx, r.job.Key)
	switch {
	case readErr != nil:
		return readErr
	case r.accepted != nil:
		p.log.add(r.job.Batch, *r.accepted)
	case r.brings(p.log):
		r.rejected = err
		return nil
	}
	r.draft = &draft{selected: p.log.selected(), unfit: err}
	return nil
}

// brings reports whether the job has a batch that is yet to be accepted.
func (r *run) brings(log *batchLog) bool {
	sequence := r.job.Batch.Sequence
	return sequence != 0 && !log.accepts(sequence)
}

// examine drafts the period's layer as it will be once the job's batch, if it
// brings one, is in the log. The batch is accepted as soon as it has proved sound.
func (r *run) examine(ctx context.Context) (err error) {
	p, err := r.catalog.period(ctx, r.job.Key)
	if err != nil {
		return err
	}
	if !r.brings(p.log) {
		r.draft, err = r.newDraft(ctx, p, r.job.Kind != KindNew)
		return err
	}
	r.accepted = nil
	logged, err := r.readOwn(ctx, p)
	if err != nil {
		return err
	}
	p.log.add(r.job.Batch, logged)
	if selected := p.log.selected(); selected.Base != r.job.Batch.Sequence || len(selected.Sequences) > 1 {
		if err := r.vet(ctx, p, logged); err != nil {
			return err
		}
		r.accepted = &logged
	}
	r.draft, err = r.newDraft(ctx, p, false)
	if err == nil {
		r.accepted = &logged
	}
	return err
}

// readOwn reads the job's batch, and returns what the log is to say of it.
func (r *run) readOwn(ctx context.Context, p period) (logged loggedBatch, err error) {
	origin := r.job.Batch
	if err := origin.check(); err != nil {
		return logged, refusal{err}
	}
	r.own, logged.Piece, err = r.load(ctx, r.job.Key, origin.Sequence, r.isPiece())
	if errors.Is(err, ErrMissing) && r.config.KeepRevisions > 0 && p.log.selected().Base > origin.Sequence {
		return loggedBatch{Discarded: true}, nil // retention took it while it waited
	}
	return logged, err
}

// vet judges a batch that is not all of its period's readings. A piece need
// only merge with the others, since the rest of its period may be yet to come. A
// batch that replaces is fitted alone, so that a bad one fails whatever the timing.
func (r *run) vet(ctx context.Context, p period, logged loggedBatch) error {
	selected := p.log.selected()
	switch {
	case logged.Discarded:
		return nil
	case logged.Piece != "" && len(selected.Sequences) > maxPieces:
		return refusal{fmt.Errorf("the period has %d pieces already: publish it whole, with --merge=false", maxPieces)}
	case logged.Piece != "":
		if !selected.has(r.job.Batch.Sequence) {
			return nil
		}
		if _, err := r.readings(ctx, r.job.Key, selected); errors.Is(err, errOtherCoordinates) || !isRefusal(err) {
			return err
		}
		return nil // another batch is at fault
	case r.job.Kind == KindRetry && !selected.has(r.job.Batch.Sequence), p.entry != nil && p.entry.Inputs.Batch == r.own.Digest():
		return nil
	}
	_, err := r.step(ctx, pipeline.Input{Batch: r.own})
	return err
}
