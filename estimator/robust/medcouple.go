package robust

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/order"
)

// Medcouple returns the skewness measure of Brys, Hubert and Struyf (2004), from
// −1 to 1: the median of ((b − m) − (m − a)) / (b − a) over all a ≤ m ≤ b, where m
// is the median. It takes O(n log n) time.
//
// Of two middle kernel values it takes the mean for up to 100 values and the lower
// one for more, which gives the results of the R package robustbase.
func Medcouple(x []float64) float64 {
	x = sorted(x)
	if len(x) == 0 {
		return math.NaN()
	}
	return medcouple(x)
}

// medcouple overwrites its sorted input.
func medcouple(x []float64) float64 {
	median := order.SortedMedian(x)
	var c kernelMatrix
	below, ties := 0, 0
	for i, v := range x {
		below += kernel.One(v < median)
		ties += kernel.One(v == median)
		x[i] = math.Abs(v - median)
	}
	c.down, c.up = x[:below], x[below+ties:]
	slices.Reverse(c.down)

	// A value at the median gives −1 with a lower one and 1 with a higher one. Of the
	// k² pairs of such values, k give 0, and the rest −1 and 1 in equal numbers.
	k, down, up := int64(ties), int64(len(c.down)), int64(len(c.up))
	c.minusOnes, c.zeros = k*down+k*(k-1)/2, k
	total := (down + k) * (up + k)
	first, second := (total-1)/2, total/2
	if len(x) > 100 {
		second = first
	}
	lower, upper := c.middle(first, second)
	return (lower + upper) / 2
}

// kernelMatrix is the matrix of kernel values. The kernel of u above and d below the
// median is (r − 1)/(r + 1) with r = u/d, so the search runs on the ratios.
type kernelMatrix struct {
	up, down         []float64 // positive distances from the median, ascending
	minusOnes, zeros int64     // kernel values that involve the median itself
}

// middle returns the kernel values of two equal or adjacent ranks, counted from 0.
func (c *kernelMatrix) middle(first, second int64) (a, b float64) {
	ratios := int64(len(c.up)) * int64(len(c.down))
	var negative int64
	if c.zeros > 0 {
		negative = c.count(make([]int32, len(c.up)), math.Nextafter(1, 0))
	}
	var found map[int64]float64
	value := func(rank int64) float64 {
		rank -= c.minusOnes
		switch {
		case rank < 0:
			return -1
		case rank >= ratios+c.zeros:
			return 1
		case rank >= negative+c.zeros:
			rank -= c.zeros
		case rank >= negative:
			return 0
		}
		r, ok := found[rank]
		if !ok {
			found = c.search(rank)
			r = found[rank]
		}
		return 1 - 2/(r+1)
	}
	return value(first), value(second)
}

// count sets ends[i] to the number of ratios up[i]/down[j] that are at most limit,
// and returns the total. They are those of the largest down[j].
func (c *kernelMatrix) count(ends []int32, limit float64) (total int64) {
	j := 0
	for i, u := range c.up {
		for j < len(c.down) && u/c.down[j] > limit {
			j++
		}
		ends[i] = int32(len(c.down) - j)
		total += int64(ends[i])
	}
	return total
}

// ratio returns the k-th smallest ratio of row i.
func (c *kernelMatrix) ratio(i int, k int32) float64 {
	return c.up[i] / c.down[len(c.down)-1-int(k)]
}

// search returns the ratio of the given rank, and that of the next rank if it
// comes for free. Each round samples the remaining candidates and cuts them at two
// values that most likely enclose the wanted one (after Floyd and Rivest 1975).
func (c *kernelMatrix) search(rank int64) map[int64]float64 {
	n := len(c.up)
	from, to, cut := make([]int32, n), make([]int32, n), make([]int32, n) // row i keeps [from[i], to[i])
	for i := range to {
		to[i] = int32(len(c.down))
	}
	below, upTo := int64(0), int64(n)*int64(len(c.down))
	size := int64(max(64, (n+len(c.down))/4))
	sample := make([]float64, 0, size)
	random := rand.NewPCG(1, 1) // affects the time taken, never the result
	for upTo-below > size {
		sample = c.sample(sample[:0], from, to, (upTo-below+size-1)/size, random)
		place, margin := float64(rank-below)/float64(upTo-below)*float64(len(sample)), math.Sqrt(float64(len(sample)))
		low := order.Select(sample, max(0, int(place-margin)))
		high := order.Select(sample, min(len(sample)-1, int(place+margin)))
		before := upTo - below
		narrow := func(limit float64) {
			if count := c.count(cut, limit); count <= rank && count > below {
				from, cut, below = cut, from, count
			} else if count > rank && count < upTo {
				to, cut, upTo = cut, to, count
			}
		}
		narrow(low)
		narrow(high)
		if upTo-below > before/2 { // ties: is the wanted ratio high itself?
			if c.count(cut, math.Nextafter(high, -1)) <= rank && rank < c.count(cut, high) {
				return map[int64]float64{rank: high}
			}
			narrow(math.Nextafter(high, -1))
		}
	}
	sample = c.sample(sample[:0], from, to, 1, random)
	found := map[int64]float64{rank: order.Select(sample, int(rank-below))}
	if rank+1 < upTo {
		found[rank+1] = slices.Min(sample[rank+1-below:])
	}
	return found
}

// sample appends one of every step candidates to dst.
func (c *kernelMatrix) sample(dst []float64, from, to []int32, step int64, random *rand.PCG) []float64 {
	var stratum, passed int64
	next := int64(random.Uint64()>>1) % step
	for i := range c.up {
		end := passed + int64(to[i]-from[i])
		for next < end {
			dst = append(dst, c.ratio(i, from[i]+int32(next-passed)))
			stratum += step
			next = stratum + int64(random.Uint64()>>1)%step
		}
		passed = end
	}
	return dst
}
