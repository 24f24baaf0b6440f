package geo

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// inChunks covers [0, n) with ranges of the given length and works through
// them on all cores. Each goroutine calls newWorker once, for a function that
// may keep scratch space between ranges.
func inChunks(ctx context.Context, n, length int, newWorker func() func(from, to int)) error {
	var next atomic.Int64
	run := func() {
		work := newWorker()
		for ctx.Err() == nil {
			from := int(next.Add(int64(length))) - length
			if from >= n {
				return
			}
			work(from, min(from+length, n))
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), n/length) - 1 {
		helpers.Go(run)
	}
	run()
	helpers.Wait()
	return ctx.Err()
}

// forEach is [inChunks] for work that is too brief to need cancelling.
func forEach(n, length int, work func(i int)) {
	_ = inChunks(context.Background(), n, length, func() func(from, to int) {
		return func(from, to int) {
			for i := from; i < to; i++ {
				work(i)
			}
		}
	})
}

// lightChunk is a number of points on which a few operations each outweigh the start of a goroutine.
const lightChunk = 8192

// both runs the two halves of a recursion over n points, side by side if that pays.
func both(n int, first, second func()) {
	if n < lightChunk {
		first()
		second()
		return
	}
	var helper sync.WaitGroup
	helper.Go(first)
	second()
	helper.Wait()
}
