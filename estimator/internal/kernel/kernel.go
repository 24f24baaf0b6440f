package kernel

import (
	"math/bits"
	"unsafe"
)

// The functions here check the bounds that the assembly relies on, and choose the form.

// Sums adds the sum of each column's marked rows to dst.
func Sums(dst []float64, x *Panel, mask Mask) {
	if !accelerated || x.empty() {
		sums(dst, x, mask)
		return
	}
	_, _ = dst[x.Cols-1], mask[Pad(x.Rows)-1]
	sumsAVX2(&dst[0], x, &mask[0])
}

// Center sets the marked rows of dst to those of x less origin, and the others to
// zero. A nil mask marks all rows and the padding.
func Center(dst, x *Panel, origin []float64, mask Mask) {
	if !accelerated || x.empty() {
		center(dst, x, origin, mask)
		return
	}
	_, _ = dst.Data[(x.Cols-1)*dst.Stride+Pad(x.Rows)-1], origin[x.Cols-1]
	var marks *uint8
	if mask != nil {
		_, marks = mask[Pad(x.Rows)-1], &mask[0]
	}
	centerAVX2(dst, x, &origin[0], marks)
}

// Gram adds X′X, a packed lower triangle, to dst. The padding of x counts too.
func Gram(dst []float64, x *Panel) {
	if !accelerated || x.empty() {
		gram(dst, x)
		return
	}
	_ = dst[x.Cols*(x.Cols+1)/2-1]
	gramAVX2(&dst[0], x)
}

// Norms sets dst[i] to ‖Lxᵢ‖² for each row and its padding, for a packed lower triangular L.
func Norms(dst []float64, x *Panel, lower []float64) {
	if !accelerated || x.empty() {
		norms(dst, x, lower)
		return
	}
	_, _ = dst[Pad(x.Rows)-1], lower[x.Cols*(x.Cols+1)/2-1]
	normsAVX2(&dst[0], x, &lower[0])
}

// Combine sets dst, with its padding, to the weighted sum of all columns.
func Combine(dst []float64, x *Panel, weights []float64) {
	if !accelerated || x.empty() {
		combine(dst, x, weights)
		return
	}
	_, _ = dst[Pad(x.Rows)-1], weights[x.Cols-1]
	combineAVX2(&dst[0], x, &weights[0])
}

// Mix sets dst, with its padding, to the weighted sum of some columns.
func Mix[T ~Term](dst []float64, x *Panel, terms []T) {
	if !accelerated || x.empty() || len(terms) == 0 {
		mix(dst, x, terms)
		return
	}
	_ = dst[Pad(x.Rows)-1]
	if !mixAVX2(&dst[0], x, unsafe.Pointer(&terms[0]), len(terms)) {
		panic("kernel: no such column")
	}
}

// Split counts the values that are at most limit, and finds the largest of them
// and the least of the others: −Inf and +Inf if there are none.
func Split(x []float64, limit float64) (count int, below, above float64) {
	if !accelerated || len(x) < 4 {
		return split(x, limit)
	}
	return splitAVX2(x, limit)
}

// Mark marks the rows whose value is at most limit, and unmarks the others.
func Mark(mask Mask, x []float64, limit float64) {
	mask = mask[:len(x)]
	if !accelerated || len(x) < 4 {
		mark(mask, x, limit)
		return
	}
	markAVX2(&mask[0], x, limit)
}

// SortLanes sorts each lane. Zeros may change their signs.
func SortLanes(x []Lanes) {
	if len(x) < 2 {
		return
	}
	top := 1 << (bits.Len(uint(len(x)-1)) - 1)
	if accelerated {
		sortLanesAVX2(x, top)
	} else {
		sortLanes(x, top)
	}
}

// GapPadding is how many rows of +Inf must follow the sorted ones in [CountGaps].
const GapPadding = 4

// CountGaps sets counts[i], in each sorted lane, to the number of j > i with
// x[j] − x[i] ≤ limit, and returns the totals. The limits are finite and not negative.
func CountGaps(counts []Counts, x []Lanes, limits *Lanes) (totals Counts) {
	// The assembly tries all pairs that are near each other, which pays while they are few.
	const mostRows = 400
	x = x[:len(counts)+GapPadding]
	if accelerated && len(counts) > 1 && len(counts) <= mostRows {
		clear(counts)
		countGapsAVX2(&totals, counts, &x[0], limits)
		return totals
	}
	return countGaps(counts, x, limits)
}

// empty reports whether x has no values. It panics if Data is too short for them.
func (x *Panel) empty() bool {
	if x.Rows <= 0 || x.Cols <= 0 {
		return true
	}
	_ = x.Data[(x.Cols-1)*x.Stride+Pad(x.Rows)-1]
	return false
}
