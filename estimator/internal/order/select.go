// Package order computes order statistics: selection, medians, ranks and Qn.
// No value may be NaN.
package order

import (
	"math"
	"math/bits"
	"slices"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

// Select returns the k-th smallest value of x, counting from 0. It reorders x so
// that this value is x[k], with none larger before it and none smaller after it.
func Select(x []float64, k int) float64 {
	for budget := 4 * bits.Len(uint(len(x))); len(x) > 1; budget-- {
		if budget == 0 {
			slices.Sort(x)
			break
		}
		pivot := middle(x[len(x)/4], x[len(x)/2], x[len(x)-1-len(x)/4])
		below := moveBelow(x, pivot)
		if k < below {
			x = x[:below]
			continue
		}
		if below == 0 { // the pivot is the least value: set its ties aside
			below = moveUpTo(x, pivot)
			if k < below {
				return pivot
			}
		}
		x, k = x[below:], k-below
	}
	return x[k]
}

func middle(a, b, c float64) float64 {
	return max(min(a, b), min(max(a, b), c))
}

// moveBelow moves the values below pivot to the front and counts them. It has no
// branch to mispredict.
func moveBelow(x []float64, pivot float64) (count int) {
	for i, v := range x {
		x[i], x[count] = x[count], v
		count += kernel.One(v < pivot)
	}
	return count
}

func moveUpTo(x []float64, pivot float64) (count int) {
	for i, v := range x {
		x[i], x[count] = x[count], v
		count += kernel.One(v <= pivot)
	}
	return count
}

// Median returns the median of x, which it reorders.
func Median(x []float64) float64 {
	upper := Select(x, len(x)/2)
	if len(x)%2 == 1 {
		return upper
	}
	return midpoint(slices.Max(x[:len(x)/2]), upper)
}

// SortedMedian returns the median of sorted values.
func SortedMedian(x []float64) float64 {
	return midpoint(x[(len(x)-1)/2], x[len(x)/2])
}

func midpoint(a, b float64) float64 {
	return a/2 + b/2
}

// Boundary returns the h-th smallest value of x, counting from 1, and the next.
// The values are not negative. It leaves x as it is, and may grow work.
//
// It counts the values up to a guess, which is fast, and interpolates the next
// guess on a logarithmic scale. Where that fails to close in, it selects.
func Boundary(x []float64, h int, work *[]float64) (last, next float64) {
	const (
		attempts = 16
		doubling = 1 << 52 // in the bits of a float64
	)
	n := len(x)
	var low, high float64 // bits of the least and the largest value that may be the h-th
	before, upTo := -1, -1
	guess := doubling / 2.0
	for _, i := range [...]int{n / 8, 3 * n / 8, 5 * n / 8, 7 * n / 8} {
		guess += logScale(x[i]) / 4
	}
	for attempt := range attempts {
		count, below, above := kernel.Split(x, math.Float64frombits(uint64(int64(min(max(guess, 0), 2046*doubling)))))
		switch {
		case count == h:
			return below, above
		case count < h:
			low, before = logScale(above), count
		default:
			high, upTo = logScale(below), count
		}
		switch stride := float64((h-count)<<attempt) / float64(n) * 3 * doubling; {
		case upTo < 0:
			guess = low + stride
		case before < 0:
			guess = high + stride
		case low == high: // a tie, or nearly
			return selectBoundary(x, h, work)
		default:
			guess = low + (high-low)*(float64(h-before)-0.5)/float64(upTo-before-1)
		}
	}
	return selectBoundary(x, h, work)
}

// logScale is a cheap increasing function of v ≥ 0 that is close to linear in log v.
func logScale(v float64) float64 {
	return float64(int64(math.Float64bits(v)))
}

func selectBoundary(x []float64, h int, work *[]float64) (last, next float64) {
	*work = append(append((*work)[:0], x...), math.Inf(1))
	last = Select(*work, h-1)
	return last, slices.Min((*work)[h:])
}
