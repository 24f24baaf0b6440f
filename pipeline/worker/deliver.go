package worker

import (
	"context"
	"errors"
	"fmt"
)

// deliver copies a committed entry to the directory and, if that is still to
// do, publishes its events.
func (r *run) deliver(ctx context.Context, committed *entry, version uint64) error {
	if err := r.export(ctx); err != nil {
		return fmt.Errorf("write to the output directory: %w", err)
	}
	if committed.Unsent == nil {
		return nil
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
		return err
	}
	defer unlock()
	for written := 0; ; {
		current, err := r.catalog.Layer(ctx, key, 0)
		if err != nil || current.Revision == written || directory.Holds(key, current.Files) {
			return err
		}
		contents := r.draft.contents
		if !r.draft.matches(current.Files) {
			contents, err = r.catalog.Fetch(ctx, current)
		}
		if err != nil {
			return r.unlessLost(err)
		}
		if err := directory.Save(key, contents); err != nil {
			return err
		}
		written = current.Revision
	}
}

func (r *run) announce(ctx context.Context, committed *entry) (err error) {
	defer r.timed("announce")()
	found := r.draft.summary
	if stored := r.draft.stored; stored == nil || stored[len(stored)-1] != committed.Summary {
		found, err = readStored[summary](ctx, r.catalog, committed.Summary)
		if err != nil {
			return r.unlessLost(err)
		}
	}
	layer, err := layerMessage(committed)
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
