package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"
)

// RunAll runs each batch with the earlier ones as its history. It returns the
// layers of those that can be fitted, and an error that names each period that cannot.
func RunAll(ctx context.Context, batches []*Batch, s Settings, progress func(share float64)) ([]*Layer, error) {
	var layers []*Layer
	var failures []error
	for layer, err := range Fold(ctx, batches, nil, s, progress) {
		if err != nil {
			failures = append(failures, err)
		} else {
			layers = append(layers, layer)
		}
	}
	return layers, errors.Join(failures...)
}

// Fold calls [Step] for batches of different periods, oldest first, each with the records of those before it. It yields
// each one's layer or error, and holds no layer that it has yielded. progress, if not nil, hears the share of the work that is done.
func Fold(ctx context.Context, batches []*Batch, reviews []Review, s Settings, progress func(share float64)) iter.Seq2[*Layer, error] {
	return fold(ctx, batches, nil, reviews, s, progress)
}

// Layers is [Fold] with further batches that only serve as history. history may hold the batches too.
func Layers(ctx context.Context, batches, history []*Batch, s Settings, progress func(share float64)) iter.Seq2[*Layer, error] {
	return fold(ctx, batches, history, nil, s, progress)
}

// fold works one period ahead of its caller, who is usually writing files.
func fold(ctx context.Context, batches, history []*Batch, reviews []Review, s Settings, progress func(float64)) iter.Seq2[*Layer, error] {
	return func(yield func(*Layer, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		var running sync.WaitGroup
		defer running.Wait()
		defer cancel()

		outcomes := make(chan outcome)
		running.Go(func() {
			defer close(outcomes)
			for layer, err := range steps(ctx, batches, history, reviews, s, progress) {
				select {
				case outcomes <- outcome{layer, err}:
				case <-ctx.Done():
					return
				}
			}
		})
		for next := range outcomes {
			if ctx.Err() != nil {
				break
			}
			if !yield(next.layer, next.err) {
				return
			}
		}
		if ctx.Err() != nil {
			yield(nil, ctx.Err())
		}
	}
}

// steps is the fold itself. A batch without a layer is no history, here as in the worker.
func steps(ctx context.Context, batches, history []*Batch, reviews []Review, s Settings, progress func(float64)) iter.Seq2[*Layer, error] {
	wanted := map[Period]*Batch{}
	for _, batch := range batches {
		wanted[batch.Period] = batch
	}
	history = slices.DeleteFunc(slices.Clone(history), func(b *Batch) bool { return wanted[b.Period] != nil })
	all := sortedByPeriod(slices.Concat(batches, history))
	return func(yield func(*Layer, error) bool) {
		kept := map[float64][]*Record{} // by kind of period
		for i, batch := range all {
			kind := batch.Period.perYear()
			in := Input{Batch: batch, History: remembered(batch.Period, kept[kind]), Reviews: reviews}
			if wanted[batch.Period] == nil {
				if record, err := recordOf(ctx, in, s); err == nil {
					kept[kind] = append(in.History, record)
				}
				continue
			}
			layer, err := step(ctx, in, s, func(share float64) {
				if progress != nil {
					progress((float64(i) + share) / float64(len(all)))
				}
			})
			if err != nil {
				err = &PeriodError{batch.Period, err}
			} else {
				kept[kind] = append(in.History, layer.Record)
			}
			if !yield(layer, err) {
				return
			}
		}
	}
}

func sortedByPeriod(batches []*Batch) []*Batch {
	return slices.SortedStableFunc(slices.Values(batches), func(a, b *Batch) int { return cmp.Compare(a.Period, b.Period) })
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
