package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline"
)

const (
	firstBackoff = 100 * time.Millisecond
	maxBackoff   = 5 * time.Second
	// patience is how long a worker holds a job through a passing fault. Then
	// the job rests for releaseDelay, so that other jobs and workers get a turn.
	patience     = 30 * time.Second
	releaseDelay = 10 * time.Second
	// directoryDelay is how long a job rests if its files cannot be written. It is
	// given back at once, since the folders of other networks may be in order.
	directoryDelay = 3 * time.Second
)

// Network says how one network's batches become layers.
type Network struct {
	Settings pipeline.Settings
	// Read decodes a batch of at most MaxBytes. Any error is the batch's fault.
	Read     func(body []byte, period pipeline.Period) (*pipeline.Batch, error)
	MaxBytes int64
	// ReadPiece is Read for a batch that is merged, which may lack positions and variables. If it is nil, Read serves.
	ReadPiece func(body []byte, period pipeline.Period) (*pipeline.Batch, error)
	// Merge makes [ModeMerge] the mode of a batch that names none.
	Merge bool
	// Digest changes whenever Settings or the way of reading do.
	Digest string
	// Schedule, if set, gives the first time after its argument at which to
	// recompute the stale layers.
	Schedule func(time.Time) time.Time
}

// Config sets up a [Worker].
type Config struct {
	Default  Network
	Networks map[string]Network

	Encoder   Encoder
	Directory Directory // optional
	Observer  Observer  // optional
	Log       *slog.Logger

	// KeepRevisions is how many revisions of a period stay stored; 0 keeps all.
	KeepRevisions int
	// Drain is how long a running job may go on once the worker is told to stop.
	Drain time.Duration
	// Courtesy is about how long to wait for another worker's layer or events before
	// making them in its place. Too little does no harm but to repeat the work.
	Courtesy time.Duration
}

// Worker takes one job at a time from a queue.
type Worker struct {
	config     Config
	backend    Backend
	catalog    *Catalog
	declared   *declaration
	standingBy atomic.Bool

	crashes *records[int]
	ticks   *records[time.Time]

	records *cache[*pipeline.Record]
	merged  *cache[mergedReadings] // by period
	passed  *cache[bool]           // the jobs that no later one need wait for, by id
	blocked map[string]time.Time   // until when a network's folder is taken to be unwritable
}

// New returns a worker that writes to the backend's catalog.
func New(backend Backend, catalog *Catalog, config Config) *Worker {
	if config.Observer == nil {
		config.Observer = unobserved{}
	}
	return &Worker{
		config:   config,
		backend:  backend,
		catalog:  catalog,
		declared: newDeclaration(config),
		crashes:  newRecords[int](backend.Records, "crashes"),
		ticks:    newRecords[time.Time](backend.Records, "ticks"),
		records:  newCache[*pipeline.Record](recordCacheBytes),
		merged:   newCache[mergedReadings](mergedCacheBytes),
		passed:   newCache[bool](0),
		blocked:  map[string]time.Time{},
	}
}

// Run works until ctx ends, and then until its last job is done or given back.
func (w *Worker) Run(ctx context.Context) {
	jobCtx, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(w.config.Drain, abandon) })()

	// The errors of retry are logged, and end in another round or with ctx.
	declarer := w.newDeclarer()
	defer declarer.leave(ctx)
	for w.retry(ctx, w.config.Log, func() error { return declarer.poll(ctx) }) != nil && ctx.Err() == nil {
		continue
	}
	var background sync.WaitGroup
	defer background.Wait()
	defer abandon()
	background.Go(func() { declarer.keep(jobCtx) })
	background.Go(func() { w.surveyCatalog(ctx) })
	background.Go(func() { w.keepSchedules(ctx) })
	background.Go(func() { w.keepSweeping(ctx) })

	for ctx.Err() == nil {
		if w.StandingBy() {
			_ = retry.Sleep(ctx, firstBackoff) // the loop sees ctx end
			continue
		}
		var delivery Delivery
		_ = w.retry(ctx, w.config.Log, func() (err error) {
			delivery, err = w.backend.Queue.Next(ctx)
			return err
		})
		if delivery != nil {
			w.handle(ctx, jobCtx, delivery)
		}
	}
}

// surveyCatalog loads the catalog ahead of the first job, and tells of layers that an older algorithm made.
func (w *Worker) surveyCatalog(ctx context.Context) {
	states, _ := w.catalog.statesUnder(ctx, w.declared) // the first job meets the same fault, and logs it
	outdated := map[string]int{}
	for _, state := range states {
		if state.Stale == "algorithm" {
			outdated[state.Network]++
		}
	}
	for network, layers := range outdated {
		w.config.Log.Warn("another version of the algorithm made these layers: run 'geostray reprocess --stale' before the next batch, "+
			"which opens the alerts of further suspects without sending them", "network", network, "layers", layers)
	}
}

// handle works under jobCtx, but waits out faults only while ctx lasts.
func (w *Worker) handle(ctx, jobCtx context.Context, delivery Delivery) {
	started := time.Now()
	r := w.newRun(delivery.Job())
	if r.job.Repeat && started.Before(w.blocked[r.job.Network]) {
		delivery.Release(directoryDelay)
		return
	}
	err := w.retry(ctx, r.log, func() error {
		if err := r.advance(jobCtx); err != nil {
			return err
		}
		return delivery.Done(jobCtx)
	})
	switch {
	case err == nil:
		w.passed.add(r.job.ID, true, 0)
		w.config.Observer.Finished(r.job.Kind, r.outcome)
		r.report(time.Since(started))
	case ctx.Err() != nil:
		r.log.Warn("stopping: job given back")
		delivery.Release(0)
	case errors.Is(err, errDirectory):
		w.config.Observer.Faulted()
		w.passed.add(r.job.ID, true, 0)
		w.blocked[r.job.Network] = time.Now().Add(directoryDelay / 2)
		r.log.Error("job put off", "delay", directoryDelay, "error", err)
		delivery.Release(directoryDelay)
	default:
		r.log.Error("job put off", "delay", releaseDelay, "error", err)
		delivery.Release(releaseDelay)
	}
}

// retry repeats a step with backoff until it works, ctx ends or patience runs out.
func (w *Worker) retry(ctx context.Context, log *slog.Logger, step func() error) error {
	return retry.Policy{
		First: firstBackoff, Max: maxBackoff, Patience: patience,
		If: func(err error) bool { return !errors.Is(err, errDirectory) },
		Notify: func(err error, wait time.Duration) {
			w.config.Observer.Faulted()
			log.Warn("passing fault", "retry_in", wait, "error", err)
		},
	}.Do(ctx, step)
}

func (w *Worker) network(name string) Network {
	if network, named := w.config.Networks[name]; named {
		return network
	}
	return w.config.Default
}

// timed starts the clock of a stage and returns the function that stops it.
func (w *Worker) timed(stage string) func() {
	started := time.Now()
	return func() { w.config.Observer.Timed(stage, time.Since(started)) }
}

// recovering turns a panic into an error, since it would recur on every try.
func recovering[T any](compute func() (T, error)) (result T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	return compute()
}

type unobserved struct{}

func (unobserved) Finished(Kind, Outcome)      {}
func (unobserved) Timed(string, time.Duration) {}
func (unobserved) Faulted()                    {}
