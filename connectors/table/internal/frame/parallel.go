package frame

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// parallelCells is the amount of work from which more cores pay.
const parallelCells = 20_000

// Each calls do(0) to do(n-1), on all cores if they touch many cells in all.
// A panic reaches the caller's goroutine.
func Each(n, cells int, do func(i int)) {
	workers := min(n, runtime.GOMAXPROCS(0))
	if workers <= 1 || cells < parallelCells {
		for i := range n {
			do(i)
		}
		return
	}
	var (
		group    sync.WaitGroup
		next     atomic.Int64
		panicked atomic.Pointer[any]
	)
	for range workers {
		group.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					panicked.Store(&cause)
				}
			}()
			for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
				do(int(i))
			}
		})
	}
	group.Wait()
	if cause := panicked.Load(); cause != nil {
		panic(*cause)
	}
}
