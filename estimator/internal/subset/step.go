// Package subset finds the h most concentrated rows of a panel: the six
// deterministic starts, their regularization, and the parts of a C-step.
//
// Wherever two numbers decide a choice, those that differ by rounding alone count
// as tied and the earlier row wins. So the units of the data decide nothing.
package subset

import (
	"sync"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/estimator/internal/sym"
	"github.com/geostray/geostray/internal/parallel"
)

// Stepper holds the scratch space of C-steps. The zero value is ready for use.
type Stepper struct {
	tile            kernel.Panel
	distances, work []float64
}

var steppers = sync.Pool{New: func() any { return new(Stepper) }}

// eachSlab calls f, in parallel, on the slabs of a long panel.
func eachSlab(x *kernel.Panel, f func(s *Stepper, slab *kernel.Panel, from int)) {
	all := *x
	parallel.Do(all.Rows, slabRows, func(from, to int) {
		s := steppers.Get().(*Stepper)
		defer steppers.Put(s)
		slab := all.Slice(from, to)
		f(s, &slab, from)
	})
}

// sumSlabs adds to dst, in the order of the slabs, what f finds in each.
func sumSlabs(dst []float64, x *kernel.Panel, f func(s *Stepper, sum []float64, slab *kernel.Panel, from int)) {
	sums := make([][]float64, parallel.Pieces(x.Rows, slabRows))
	size := len(dst)
	eachSlab(x, func(s *Stepper, slab *kernel.Panel, from int) {
		sums[from/slabRows] = make([]float64, size)
		f(s, sums[from/slabRows], slab, from)
	})
	for _, sum := range sums {
		for k, v := range sum {
			dst[k] += v
		}
	}
}

// Moments sets the mean of the h marked rows and their sum of squares and
// products about it, which is h−1 times their covariance.
func (s *Stepper) Moments(mean, squares []float64, x *kernel.Panel, mask kernel.Mask, h int) {
	mean, squares = mean[:x.Cols], squares[:sym.Len(x.Cols)]
	clear(mean)
	clear(squares)
	if x.Rows <= slabRows {
		kernel.Sums(mean, x, mask)
		divide(mean, h)
		s.addSquares(squares, x, mean, mask)
		return
	}
	longMoments(mean, squares, x, mask, h)
}

func longMoments(mean, squares []float64, x *kernel.Panel, mask kernel.Mask, h int) {
	sumSlabs(mean, x, func(_ *Stepper, sum []float64, slab *kernel.Panel, from int) {
		kernel.Sums(sum, slab, mask[from:])
	})
	divide(mean, h)
	sumSlabs(squares, x, func(s *Stepper, sum []float64, slab *kernel.Panel, from int) {
		s.addSquares(sum, slab, mean, mask[from:])
	})
}

func divide(sums []float64, count int) {
	for j := range sums {
		sums[j] /= float64(count)
	}
}

func (s *Stepper) addSquares(squares []float64, x *kernel.Panel, mean []float64, mask kernel.Mask) {
	for from := 0; from < x.Rows; from += tileRows {
		kernel.Gram(squares, s.centerTile(x, from, mean, mask[from:]))
	}
}

func (s *Stepper) centerTile(x *kernel.Panel, from int, origin []float64, mask kernel.Mask) *kernel.Panel {
	rows := x.Slice(from, min(from+tileRows, x.Rows))
	s.tile.Resize(kernel.Pad(rows.Rows), x.Cols)
	kernel.Center(&s.tile, &rows, origin, mask)
	return &s.tile
}

// Distances returns ‖R(xᵢ − origin)‖² for each row, for a packed lower triangular
// R. The result is valid until the next call.
func (s *Stepper) Distances(x *kernel.Panel, origin, r []float64) []float64 {
	s.distances = kernel.Grow(s.distances, kernel.Pad(x.Rows))
	if dst := s.distances; x.Rows <= slabRows {
		s.measure(dst, x, origin, r)
	} else {
		eachSlab(x, func(s *Stepper, slab *kernel.Panel, from int) { s.measure(dst[from:], slab, origin, r) })
	}
	return s.distances[:x.Rows]
}

func (s *Stepper) measure(dst []float64, x *kernel.Panel, origin, r []float64) {
	for from := 0; from < x.Rows; from += tileRows {
		kernel.Norms(dst[from:], s.centerTile(x, from, origin, nil), r)
	}
}

// Nearest marks the h rows of least distance, and no others.
func (s *Stepper) Nearest(mask kernel.Mask, distances []float64, h int) {
	last, next := order.Boundary(distances, h, &s.work)
	limit := last * (1 + Tie)
	kernel.Mark(mask, distances, limit)
	if next > limit {
		return
	}
	count, _, _ := kernel.Split(distances, limit)
	for i := len(distances) - 1; count > h; i-- {
		if mask[i] == 1 && distances[i] >= last*(1-Tie) {
			mask[i] = 0
			count--
		}
	}
}
