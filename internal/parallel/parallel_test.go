package parallel

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
)

func TestEveryItemIsVisitedOnce(t *testing.T) {
	for _, n := range []int{0, 1, 7, 8, 1000} {
		visits := make([]int, n)
		Do(n, 7, func(from, to int) {
			for i := from; i < to; i++ {
				visits[i]++
			}
		})
		if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("visits are %v", visits)
		}
	}
}

func TestCancellingStopsTheLoop(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var calls atomic.Int64
	err := For(ctx, 1_000_000, 1, func(_, _ int) {
		cancel()
		calls.Add(1)
	})
	if !errors.Is(err, context.Canceled) || calls.Load() > 1000 {
		t.Errorf("got %v after %d calls", err, calls.Load())
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "boom" {
			t.Errorf("recovered %v", cause)
		}
	}()
	Do(100, 1, func(_, _ int) { panic("boom") })
}

func TestTasksReportTheFirstFailureAndStop(t *testing.T) {
	const n, first = 100_000, 40
	var calls atomic.Int64
	err := Tasks(t.Context(), n, func(i int) error {
		calls.Add(1)
		if i >= first {
			return errors.New(strconv.Itoa(i))
		}
		return nil
	})
	if err == nil || err.Error() != strconv.Itoa(first) || calls.Load() > int64(first+runtime.GOMAXPROCS(0)) {
		t.Errorf("got %v after %d calls", err, calls.Load())
	}
}

func TestAllCallsEveryFunction(t *testing.T) {
	var a, b int
	All(func() { a++ }, func() { b += 2 })
	if a != 1 || b != 2 {
		t.Errorf("got %d and %d", a, b)
	}
}
