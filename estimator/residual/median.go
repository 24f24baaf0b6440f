package residual

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

// medianShare is the share of the weight up to a median. It is a little under ½, so that an even split goes the same way whatever the rounding.
const medianShare = 0.5 * (1 - 1e-9)

type weighted struct{ value, weight float64 }

type weightedValues []weighted

// median returns the weighted median, and reorders the values.
func (b weightedValues) median() float64 {
	wanted := 0.0
	for _, v := range b {
		wanted += medianShare * v.weight
	}
	for {
		first, middle, last := b[0].value, b[len(b)/2].value, b[len(b)-1].value
		pivot := max(min(first, middle), min(max(first, middle), last))
		count, weight := b.moveBelow(pivot)
		if count == 0 { // the pivot is the least value: set its ties aside
			count, weight = b.moveBelow(math.Nextafter(pivot, math.Inf(1)))
			if weight >= wanted || count == 0 || count == len(b) {
				return pivot
			}
		}
		if weight >= wanted {
			b = b[:count]
		} else {
			b, wanted = b[count:], wanted-weight
		}
	}
}

// moveBelow moves the values below a limit to the front, without a branch. It returns their number and their weight.
func (b weightedValues) moveBelow(limit float64) (count int, weight float64) {
	for i, v := range b {
		b[i], b[count] = b[count], v
		count += kernel.One(v.value < limit)
	}
	for _, v := range b[:count] {
		weight += v.weight
	}
	return count, weight
}
