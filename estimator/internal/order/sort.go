package order

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/internal/parallel"
)

// Sort sorts x, on all cores if it is long.
func Sort(x []float64) {
	const short, long = 48, 4096
	switch n := len(x); {
	case n <= short:
		slices.Sort(x)
	case n <= long:
		sortQuarters(x)
	default:
		half := (n + 1) / 2
		Select(x, half)
		parallel.Do(n, half, func(from, to int) { Sort(x[from:to]) })
	}
}

// sortQuarters splits x at its quartiles and sorts the quarters side by side.
func sortQuarters(x []float64) {
	size := (len(x) + 3) / 4
	Select(x, 2*size)
	Select(x[:2*size], size)
	Select(x[2*size:], size)
	lanes, inf := make([]kernel.Lanes, size), math.Inf(1)
	for i := range lanes {
		lanes[i] = kernel.Lanes{x[i], x[size+i], x[2*size+i], inf}
	}
	for i, v := range x[3*size:] {
		lanes[i][3] = v
	}
	kernel.SortLanes(lanes)
	for lane := range 4 {
		quarter := x[lane*size : min(len(x), (lane+1)*size)]
		for i := range quarter {
			quarter[i] = lanes[i][lane]
		}
	}
}
