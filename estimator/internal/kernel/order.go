package kernel

import "math"

// Lanes holds one row of four sequences that are worked on side by side.
type Lanes [4]float64

// Counts holds a count for each lane.
type Counts [4]int64

// One returns 1 for true and 0 for false, and compiles without a branch.
func One(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Clamp returns v within ±limit. NaN stays NaN.
func Clamp(v, limit float64) float64 {
	if v > limit {
		return limit
	} else if v < -limit {
		return -limit
	}
	return v
}

// split is the portable form of [Split].
func split(x []float64, limit float64) (count int, below, above float64) {
	below, above = math.Inf(-1), math.Inf(1)
	for _, v := range x {
		within := One(v <= limit)
		count += within
		// Moving v out of the running by an offset spares a branch that no one could predict.
		if low := v + [2]float64{math.Inf(-1), 0}[within]; low > below {
			below = low
		}
		if high := v + [2]float64{0, math.Inf(1)}[within]; high < above {
			above = high
		}
	}
	return count, below, above
}

// mark is the portable form of [Mark].
func mark(mask Mask, x []float64, limit float64) {
	for i, v := range x {
		mask[i] = uint8(One(v <= limit))
	}
}

// sortLanes is the portable form of [SortLanes]: Batcher's merge exchange (Knuth,
// The Art of Computer Programming, 5.2.2 M), whose steps do not depend on the
// data. top is the largest power of two below len(x).
func sortLanes(x []Lanes, top int) {
	for p := top; p > 0; p /= 2 {
		for q, first, d := top, 0, p; ; q, first, d = q/2, p, q-p {
			for k, i := 1, first; i+d < len(x); k, i = k+1, first+k+k&-p {
				a, b := &x[i], &x[i+d]
				a[0], b[0] = min(a[0], b[0]), max(a[0], b[0])
				a[1], b[1] = min(a[1], b[1]), max(a[1], b[1])
				a[2], b[2] = min(a[2], b[2]), max(a[2], b[2])
				a[3], b[3] = min(a[3], b[3]), max(a[3], b[3])
			}
			if q == p {
				break
			}
		}
	}
}

// countGaps is the portable form of [CountGaps], in linear time. It walks two
// lanes at once, so that each fills the other's waits.
func countGaps(counts []Counts, x []Lanes, limits *Lanes) (totals Counts) {
	n := len(counts)
	for lane := 0; lane < 4; lane += 2 {
		a, b := lane&2, lane&2+1
		i, j, k, l := 0, 1, 0, 1
		for range 2*n - 1 { // each step moves one end of a window on by one
			counts[i][a], counts[k][b] = int64(j-i-1), int64(l-k-1)
			first, second := One(x[j][a]-x[i][a] <= limits[a]), One(x[l][b]-x[k][b] <= limits[b])
			i, j, k, l = i+1-first, j+first, k+1-second, l+second
		}
	}
	for i := range counts {
		c := &counts[i]
		totals = Counts{totals[0] + c[0], totals[1] + c[1], totals[2] + c[2], totals[3] + c[3]}
	}
	return totals
}

// MostRanked is the number of values that [CountLess] takes.
const MostRanked = 24

// CountLess sets counts[i] to the number of the first n values that are less than x[i]. For so few
// values, comparing all pairs is faster than sorting, since it has no branch to mispredict.
func CountLess(counts *[MostRanked]int64, x *[MostRanked]float64, n int) {
	if accelerated && n > 0 {
		countLessAVX2(counts, x, len(x[:n]))
	} else {
		countLess(counts, x, n)
	}
}

// countLess is the portable form of [CountLess].
func countLess(counts *[MostRanked]int64, x *[MostRanked]float64, n int) {
	for i, value := range x {
		count := 0
		for _, other := range x[:n] {
			count += One(other < value)
		}
		counts[i] = int64(count)
	}
}
