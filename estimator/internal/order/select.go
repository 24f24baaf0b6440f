// Package order computes order statistics: selection, medians, ranks and Qn.
// No value may be NaN.
package order

import (
	"math/bits"
	"slices"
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
			if below = moveUpTo(x, pivot); k < below {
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
		count += One(v < pivot)
	}
	return count
}

func moveUpTo(x []float64, pivot float64) (count int) {
	for i, v := range x {
		x[i], x[count] = x[count], v
		count += One(v <= pivot)
	}
	return count
}

// One returns 1 for true and 0 for false, and compiles without a branch.
func One(b bool) int {
	if b {
		return 1
	}
	return 0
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
