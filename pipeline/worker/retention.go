package worker

import (
	"context"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/geostray/geostray/internal/retry"
)

// prune removes a period's revisions beyond those to keep, with their batches.
func (w *Worker) prune(ctx context.Context, current *entry) error {
	key, keep := current.Key(), w.config.KeepRevisions
	if keep == 0 {
		return nil
	}
	oldestKept := current
	var expired []*entry
	for revision := current.Revision - 1; revision >= 1; revision-- {
		older, _, err := w.catalog.older.get(ctx, revisionName(key, revision))
		if err != nil {
			return err
		}
		if older == nil {
			break
		}
		if revision > current.Revision-keep {
			oldestKept = older
		} else {
			expired = append(expired, older)
		}
	}
	// Oldest first and the record first: a crash leaves no gap and no record without files.
	for _, older := range slices.Backward(expired) {
		if err := w.catalog.older.remove(ctx, revisionName(key, older.Revision)); err != nil {
			return err
		}
		if err := w.remove(ctx, older.objects()); err != nil {
			return err
		}
	}
	failures, err := w.catalog.Failures(ctx)
	if err != nil {
		return err
	}
	failed := make([]uint64, len(failures))
	for i, failure := range failures {
		failed[i] = failure.Batch.Sequence
	}
	return w.backend.Batches.Discard(ctx, key, oldestKept.Batch.Sequence, failed)
}

const (
	firstSweep    = 10 * time.Minute
	sweepInterval = 6 * time.Hour
	// orphanAge is far more than any job takes from storing a file to committing it.
	orphanAge = 6 * time.Hour
)

func (w *Worker) keepSweeping(ctx context.Context) {
	for wait := firstSweep; retry.Sleep(ctx, wait) == nil; wait = sweepInterval {
		removed, err := w.Sweep(ctx, time.Now().Add(-orphanAge))
		if err != nil && ctx.Err() == nil {
			w.config.Log.Warn("sweep put off", "error", err)
		} else if removed > 0 {
			w.config.Log.Info("unused objects removed", "count", removed)
		}
	}
}

// Sweep removes the objects stored before a time that no record points at,
// such as those of a worker that died before it could commit them.
func (w *Worker) Sweep(ctx context.Context, before time.Time) (removed int, err error) {
	used, err := w.usedObjects(ctx)
	if err != nil || len(used) == 0 {
		return 0, err // an empty catalog may be one that awaits its restore
	}
	names, err := w.backend.Objects.Names(ctx)
	if err != nil {
		return 0, err
	}
	for _, name := range names {
		stamp, _, _ := strings.Cut(path.Base(path.Dir(name)), "-")
		stored, err := time.Parse(stampLayout, stamp)
		if used[name] || err != nil || !stored.Before(before) {
			continue
		}
		if err := w.backend.Objects.Remove(ctx, name); err != nil {
			return removed, err
		}
		removed++
	}
	return removed, nil
}

func (w *Worker) usedObjects(ctx context.Context) (map[string]bool, error) {
	used := map[string]bool{}
	// In this order, a revision that is replaced meanwhile is in one list or the
	// other. The second set of records is a fresh one, so that its mirror can be freed.
	for _, stored := range []*records[entry]{w.catalog.layers, newRecords[entry](w.backend.Records, olderPrefix)} {
		entries, err := stored.all(ctx)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			for _, file := range entry.objects() {
				used[file.Object] = true
			}
		}
	}
	states, err := w.alerts.all(ctx)
	for _, state := range states {
		used[state.Ledger.Object] = true
	}
	return used, err
}
