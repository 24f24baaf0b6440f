package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"slices"
	"sync"
)

// RunAll runs each batch with the earlier ones as its history. It returns the
// layers of those that can be fitted, and an error that names each period that cannot.
func RunAll(ctx context.Context, batches []*Batch, s Settings, progress func(share float64)) ([]*Layer, error) {
	var layers []*Layer
	var failures []error
	for layer, err := range Layers(ctx, batches, batches, s, progress) {
		if err != nil {
			failures = append(failures, err)
		} else {
			layers = append(layers, layer)
		}
	}
	return layers, errors.Join(failures...)
}

// Layers runs batches of different periods, which may be among the history, and
// yields each one's layer or error, oldest first. It works ahead
// on all cores and holds no layer that it has yielded. progress, if not nil,
// hears the share of the work that is done.
func Layers(ctx context.Context, batches, history []*Batch, s Settings, progress func(share float64)) iter.Seq2[*Layer, error] {
	batches = slices.SortedFunc(slices.Values(batches), func(a, b *Batch) int { return cmp.Compare(a.Period, b.Period) })
	return func(yield func(*Layer, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		var running sync.WaitGroup
		defer running.Wait()
		defer cancel()

		meter := meter{shares: make([]float64, len(batches)), report: progress}
		history := history
		start := func(i int) <-chan outcome {
			done, history := make(chan outcome, 1), history
			running.Go(func() {
				layer, err := run(ctx, batches[i], history, s, func(share float64) { meter.set(i, share) })
				done <- outcome{layer, err}
			})
			return done
		}
		var ahead []<-chan outcome
		for i, batch := range batches {
			for len(ahead) < min(runtime.GOMAXPROCS(0), len(batches)-i) {
				ahead = append(ahead, start(i+len(ahead)))
			}
			next := <-ahead[0]
			ahead = ahead[1:]
			if ctx.Err() != nil {
				yield(nil, ctx.Err())
				return
			}
			if next.err != nil {
				// A batch without a layer is not used as history, here as in the worker, so the work ahead starts over.
				history, ahead = slices.DeleteFunc(slices.Clone(history), func(b *Batch) bool { return b == batch }), nil
				next.err = &PeriodError{batch.Period, next.err}
			}
			if !yield(next.layer, next.err) {
				return
			}
		}
	}
}

type outcome struct {
	layer *Layer
	err   error
}

// PeriodError tells why a period has no layer.
type PeriodError struct {
	Period Period
	Err    error
}

func (e *PeriodError) Error() string {
	if e.Period == Undated {
		return e.Err.Error()
	}
	return fmt.Sprintf("%s: %v", e.Period, e.Err)
}

func (e *PeriodError) Unwrap() error { return e.Err }

// meter averages the progress of tasks that run at once.
type meter struct {
	mu     sync.Mutex
	shares []float64
	total  float64
	report func(share float64)
}

func (m *meter) set(task int, share float64) {
	if m.report == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.total += share - m.shares[task]
	m.shares[task] = share
	m.report(m.total / float64(len(m.shares)))
}
