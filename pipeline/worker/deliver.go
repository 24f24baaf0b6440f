package worker

import (
	"context"
	"errors"
	"fmt"
)

// errDirectory marks a fault of the output directory. It may concern one network alone.
var errDirectory = errors.New("write to the output directory")

// deliver copies a committed entry to the directory and, if that is still to
// do, publishes its events.
func (r *run) deliver(ctx context.Context, committed *entry, version uint64) error {
	if err := r.export(ctx); err != nil || committed.Unsent == nil {
		return err
	}
	if previous := r.draft.previous; previous != nil { // its alerts would be dropped if they came after these
		if _, err := r.awaitEvents(ctx, *previous); err != nil {
			return err
		}
		r.draft.previous = nil
	}
	if err := r.announce(ctx, committed); err != nil {
		return err
	}
	sent := *committed
	sent.Unsent = nil
	_, err := r.catalog.layers.swap(ctx, r.job.String(), &sent, version)
	return err
}

// export makes the directory hold the period's current revision. It asks the
// catalog under the lock, so an older revision never overwrites a newer one,
// and asks again afterwards for the sake of file systems without locks.
func (r *run) export(ctx context.Context) error {
	directory, key := r.config.Directory, r.job.Key
	if directory == nil {
		return nil
	}
	defer r.timed("export")()
	unlock, err := directory.Lock(ctx, key)
	if err != nil {
		return directoryFault(err)
	}
	defer unlock()
	for written := 0; ; {
		current, _, err := r.catalog.layers.get(ctx, key.String())
		if err != nil {
			return err
		}
		if current == nil {
			if remover, removes := directory.(Remover); removes {
				return directoryFault(remover.Remove(key))
			}
			return nil
		}
		if current.Revision == written || directory.Holds(key, current.Files) {
			return nil
		}
		if err := r.save(ctx, current); err != nil {
			return r.unlessLost(err)
		}
		written = current.Revision
	}
}

func directoryFault(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", errDirectory, err)
}

// save writes an entry's files to the directory. It fetches them unless they are the draft's.
func (r *run) save(ctx context.Context, e *entry) error {
	directory, own := r.config.Directory, r.draft.matches(e.Files)
	switch {
	case own && r.draft.streams != nil:
		return directoryFault(directory.(StreamDirectory).SaveStreams(e.Key(), r.draft.streams))
	case own:
		return directoryFault(directory.Save(e.Key(), public(r.draft.contents)))
	}
	contents, err := r.catalog.Fetch(ctx, e.Listing)
	if err != nil {
		return err
	}
	return directoryFault(directory.Save(e.Key(), contents))
}

func (r *run) summaryOf(ctx context.Context, e *entry) (*summary, error) {
	if r.draft.matches(e.Files) {
		return r.draft.summary, nil
	}
	return readStored[summary](ctx, r.catalog, e.Summary)
}

func (r *run) announce(ctx context.Context, committed *entry) error {
	defer r.timed("announce")()
	found, err := r.summaryOf(ctx, committed)
	if err != nil {
		return r.unlessLost(err)
	}
	layer, err := layerMessage(committed, leading(found.Silent, r.backend.Events.MaxBytes()/4))
	if err != nil {
		return err
	}
	for _, message := range []Message{layer, outliersMessage(committed, found.Flagged)} {
		if err := r.backend.Events.Publish(ctx, message); err != nil {
			return err
		}
	}
	return retryOnConflict(ctx, func() error { return r.alert(ctx, committed, found) })
}

// unlessLost passes over an object that is gone for good: waiting for it would
// block the very revision that mends the period.
func (r *run) unlessLost(err error) error {
	if !errors.Is(err, ErrMissing) {
		return err
	}
	r.log.Error("a stored file is lost: reprocess this period", "error", err)
	return nil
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
