// Package parallel spreads loops over all cores. The pieces of a loop depend on
// its length alone, so sums taken piece by piece are the same on any machine.
package parallel

import (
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
