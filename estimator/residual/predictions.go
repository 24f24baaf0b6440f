package residual

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/internal/parallel"
)

// predictions combines the weighted predictions of a station's neighbors.
type predictions []prediction

type prediction struct {
	value, weight float64
	station       int32
}

// mean returns the weighted mean.
func (b predictions) mean() float64 {
	var sum, total float64
	for _, v := range b {
		sum += v.weight * v.value
		total += v.weight
	}
	return sum / total
}

// variance returns the weighted mean square distance from center.
func (b predictions) variance(center float64) float64 {
	var sum, total float64
	for _, v := range b {
		sum += v.weight * (v.value - center) * (v.value - center)
		total += v.weight
	}
	return sum / total
}

// median returns the weighted median, and reorders the predicted.
func (b predictions) median() float64 {
	half := 0.0
	for _, v := range b {
		half += v.weight / 2
	}
	half *= 1 - 1e-9 // an even split goes the same way whatever the rounding
	for len(b) > few {
		first, middle, last := b[0].value, b[len(b)/2].value, b[len(b)-1].value
		pivot := max(min(first, middle), min(max(first, middle), last))
		count, weight := b.moveBelow(pivot)
		if count == 0 { // the pivot is the least value: set its ties aside
			count, weight = b.moveBelow(math.Nextafter(pivot, math.Inf(1)))
			if weight >= half || count == 0 || count == len(b) {
				return pivot
			}
		}
		if weight >= half {
			b = b[:count]
		} else {
			b, half = b[count:], half-weight
		}
	}
	return b.medianOfFew(half)
}

// moveBelow moves the predictions below a limit to the front, without a branch. It returns their number and their weight.
func (b predictions) moveBelow(limit float64) (count int, weight float64) {
	for i, v := range b {
		b[i], b[count] = b[count], v
		count += kernel.One(v.value < limit)
	}
	for _, v := range b[:count] {
		weight += v.weight
	}
	return count, weight
}

// few predictions are sorted by a network of comparisons, which has no branch to mispredict.
const few = 8

// medianOfFew returns the least value at which the weights add up to half.
func (b predictions) medianOfFew(half float64) float64 {
	// The last bits of each value make way for its index, which thus comes along in the sort.
	keys := [few]uint64{math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64}
	for i := range b {
		keys[i] = parallel.FloatKey(b[i].value)&^(few-1) | uint64(i)
	}
	sortFew(&keys)
	sum, below := 0.0, 0
	for _, key := range keys[:len(b)-1] {
		sum += b[key%few].weight
		below += kernel.One(sum < half)
	}
	return b[keys[below]%few].value
}

// sortFew is Batcher's odd-even merge sort of eight keys.
func sortFew(keys *[few]uint64) {
	order := func(a, b uint64) (uint64, uint64) { return min(a, b), max(a, b) }
	a, b := order(keys[0], keys[1])
	c, d := order(keys[2], keys[3])
	e, f := order(keys[4], keys[5])
	g, h := order(keys[6], keys[7])
	a, c = order(a, c)
	b, d = order(b, d)
	e, g = order(e, g)
	f, h = order(f, h)
	b, c = order(b, c)
	f, g = order(f, g)
	a, e = order(a, e)
	b, f = order(b, f)
	c, g = order(c, g)
	d, h = order(d, h)
	c, e = order(c, e)
	d, f = order(d, f)
	b, c = order(b, c)
	d, e = order(d, e)
	f, g = order(f, g)
	*keys = [few]uint64{a, b, c, d, e, f, g, h}
}
