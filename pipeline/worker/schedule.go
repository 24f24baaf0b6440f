package worker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/geostray/geostray/internal/retry"
)

// schedulePoll is how often a worker looks for a tick that is due.
const schedulePoll = time.Second

func (w *Worker) keepSchedules(ctx context.Context) {
	due := map[string]time.Time{}
	for w.hasSchedule() && retry.Sleep(ctx, schedulePoll) == nil {
		if w.StandingBy() {
			continue
		}
		if err := w.checkSchedules(ctx, due); err != nil && ctx.Err() == nil {
			w.config.Log.Warn("schedule delayed", "error", err)
		}
	}
}

func (w *Worker) hasSchedule() bool {
	for _, network := range w.config.Networks {
		if network.Schedule != nil {
			return true
		}
	}
	return w.config.Default.Schedule != nil
}

// checkSchedules ticks each network that has layers and is due, and notes when it is due next.
func (w *Worker) checkSchedules(ctx context.Context, due map[string]time.Time) error {
	entries, err := w.catalog.layers.all(ctx)
	if err != nil {
		return err
	}
	now := time.Now().UTC()
	for _, entry := range entries {
		name := entry.Network
		if w.network(name).Schedule == nil || now.Before(due[name]) {
			continue
		}
		due[name], err = w.tick(ctx, name, now)
		if err != nil && !errors.Is(err, ErrConflict) {
			return err
		}
	}
	return nil
}

// tick queues a network's stale layers if a tick has passed since the last one
// on record, and returns the time of the next. Ticks missed while no worker ran
// count as one. Workers that tick together give their tasks the same ids, so
// the queue takes each once.
func (w *Worker) tick(ctx context.Context, network string, now time.Time) (time.Time, error) {
	next := w.network(network).Schedule
	last, version, err := w.ticks.get(ctx, network)
	if err != nil {
		return time.Time{}, err
	}
	queued := 0
	if last != nil {
		if due := next(*last); now.Before(due) {
			return due, nil
		}
		queued, err = w.queueStale(ctx, network, version)
		if err != nil {
			return time.Time{}, err
		}
	}
	if _, err := w.ticks.swap(ctx, network, &now, version); err != nil {
		return time.Time{}, err
	}
	if last != nil {
		w.config.Log.Info("schedule ticked", "network", network, "stale", queued)
	}
	return next(now), nil
}

func (w *Worker) queueStale(ctx context.Context, network string, tick uint64) (queued int, err error) {
	states, err := w.catalog.statesUnder(ctx, w.declared)
	if err != nil {
		return 0, err
	}
	for _, state := range states {
		if state.Network != network || state.Stale == "" {
			continue
		}
		id := fmt.Sprintf("tick/%d/%s", tick, state.Key())
		if _, err := w.backend.Queue.Enqueue(ctx, id, Task{Key: state.Key(), Kind: KindRefresh}); err != nil {
			return 0, err
		}
		queued++
	}
	return queued, nil
}
