// Package parallel spreads loops over all cores. The pieces of a loop depend on
// its length alone, so sums taken piece by piece are the same on any machine.
package parallel

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// worthwhile is the work, in multiplications, that repays waking another core.
const worthwhile = 100_000

// Grain returns how many items make up a piece if each costs about so many
// multiplications.
func Grain(cost int) int {
	return max(1, worthwhile/max(1, cost))
}

// Pieces returns how many pieces [For] cuts n items into.
func Pieces(n, grain int) int {
	return (n + grain - 1) / grain
}

// For calls body on consecutive ranges of grain items that together cover
// [0, n). It stops early, with the context's error, once ctx is done. A panic
// in body is raised again on the calling goroutine.
func For(ctx context.Context, n, grain int, body func(from, to int)) error {
	if n <= grain {
		if n > 0 && ctx.Err() == nil {
			body(0, n)
		}
		return ctx.Err()
	}
	var (
		next     atomic.Int64
		panicked atomic.Pointer[any]
		others   sync.WaitGroup
	)
	work := func() {
		defer func() {
			if cause := recover(); cause != nil {
				panicked.Store(&cause)
			}
		}()
		for ctx.Err() == nil && panicked.Load() == nil {
			from := int(next.Add(1)-1) * grain
			if from >= n {
				return
			}
			body(from, min(from+grain, n))
		}
	}
	for range min(runtime.GOMAXPROCS(0), Pieces(n, grain)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	if cause := panicked.Load(); cause != nil {
		panic(*cause)
	}
	return ctx.Err()
}

// Do is [For] for loops that are too short to need cancelling.
func Do(n, grain int, body func(from, to int)) {
	_ = For(context.Background(), n, grain, body) // only the context makes For fail
}

// Each is [Do] with a body that takes one item at a time.
func Each(n, grain int, body func(i int)) {
	Do(n, grain, func(from, to int) {
		for i := from; i < to; i++ {
			body(i)
		}
	})
}

// All calls the functions, side by side if there are cores for that.
func All(functions ...func()) {
	Each(len(functions), 1, func(i int) { functions[i]() })
}

// Tasks is [For] for n tasks that can fail. After a failure it starts no later
// task. It returns the error of the lowest-numbered task that failed, which is
// the same on any number of cores, or else the context's.
func Tasks(ctx context.Context, n int, task func(i int) error) error {
	var (
		mu      sync.Mutex
		failed  = n
		failure error
	)
	err := For(ctx, n, 1, func(i, _ int) {
		mu.Lock()
		needed := i < failed
		mu.Unlock()
		if !needed {
			return
		}
		err := task(i)
		mu.Lock()
		defer mu.Unlock()
		if err != nil && i < failed {
			failed, failure = i, err
		}
	})
	return cmp.Or(failure, err)
}
