package worker

import (
	"context"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/geostray/geostray/internal/retry"
)

// prune removes a period's revisions beyond those to keep, and the batches that no kept revision needs.
func (w *Worker) prune(ctx context.Context, current *entry) error {
	keep := w.config.KeepRevisions
	if keep == 0 {
		return nil
	}
	older, err := w.catalog.olderRevisions(ctx, current)
	if err != nil {
		return err
	}
	firstNeeded := current.selection().Base
	// Oldest first and the record first: a crash leaves no gap and no record without files.
	for _, revision := range slices.Backward(older) {
		if revision.Revision > current.Revision-keep {
			firstNeeded = min(firstNeeded, revision.selection().Base)
			continue
		}
		if err := w.catalog.older.remove(ctx, revisionName(current.Key(), revision.Revision)); err != nil {
			return err
		}
		if err := w.remove(ctx, revision.objects()); err != nil {
			return err
		}
	}
	if firstNeeded == 0 {
		return nil // a revision is made of pieces alone, and every piece counts
	}
	return w.discard(ctx, current.Key(), firstNeeded)
}

// discard removes a period's batches before a sequence, but for those that
// count, have failed, are withdrawn or are still at work. The log hears of it
// first, so that no withdrawal falls back on a batch that is gone.
func (w *Worker) discard(ctx context.Context, key Key, before uint64) error {
	inFlight, err := w.backend.Batches.InFlight(ctx, key.Network)
	if err != nil {
		return err
	}
	failures, err := w.catalog.Failures(ctx)
	if err != nil {
		return err
	}
	var spare []uint64
	err = w.catalog.updateLog(ctx, key, func(l *batchLog) error {
		before, spare = min(before, l.selected().Base), nil
		for _, failure := range failures {
			spare = append(spare, failure.Batch.Sequence)
		}
		for _, job := range inFlight {
			if _, read := l.find(job.Batch.Sequence); !read {
				spare = append(spare, job.Batch.Sequence)
			}
		}
		for _, withdrawal := range l.Withdrawals {
			spare = append(spare, withdrawal.Sequences...)
		}
		for i, batch := range l.Batches {
			if batch.Sequence < before && !slices.Contains(spare, batch.Sequence) {
				l.Batches[i].Discarded = true
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return w.backend.Batches.Discard(ctx, key, before, spare)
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
	states, err := w.catalog.alerts.all(ctx)
	for _, state := range states {
		used[state.Open.Object] = true
	}
	return used, err
}
