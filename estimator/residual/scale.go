package residual

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/order"
)

// largest bounds all values, so that their squares stay finite.
const largest = 1e100

// scale is the scale that a variable is compared on. Amounts such as rain
// scatter more the larger they are, which √(amount + offset) does not. The
// offset keeps the step from nothing to a trace from looking large.
type scale struct {
	root   bool
	offset float64
}

// chooseScale takes the root of a variable that is bounded by zero, comes near it and is skewed away from it.
func chooseScale(series *Series) scale {
	const sampleSize = 300
	if series.Linear {
		return scale{}
	}
	sample := make([]float64, 0, 4*sampleSize)
	for _, values := range [][]float64{series.Now, series.Past} {
		for i := 0; i < len(values); i += len(values)/sampleSize | 1 {
			if !math.IsNaN(values[i]) {
				sample = append(sample, values[i])
			}
		}
	}
	if len(sample) == 0 || quantile(sample, 0.005) < 0 {
		return scale{}
	}
	low, middle, high := quantile(sample, 0.05), quantile(sample, 0.5), quantile(sample, 0.95)
	root := low <= middle/2 && high-middle >= 1.4*(middle-low)
	if positive := slices.DeleteFunc(sample, func(value float64) bool { return value <= 0 }); middle == 0 && len(positive) > 0 {
		middle = quantile(positive, 0.5) // where most values are 0, the others set the size
	}
	return scale{root: root, offset: max(middle/10, high/100)}
}

// forward puts values on the scale, in place.
func (s scale) forward(values []float64) {
	for i, value := range values {
		if value > largest || value < -largest {
			value = math.Copysign(largest, value)
			values[i] = value
		}
		if s.root {
			values[i] = math.Copysign(math.Sqrt(math.Abs(value+s.offset)), value+s.offset)
		}
	}
}

// zero returns where an amount of nothing lies on the scale, or NaN for a variable that is no amount.
func (s scale) zero() float64 {
	if !s.root {
		return math.NaN()
	}
	return math.Sqrt(s.offset)
}

// step returns the size on the scale of a step up from zero.
func (s scale) step(size float64) float64 {
	ends := []float64{0, size}
	s.forward(ends)
	return ends[1] - ends[0]
}

// back returns e from the square-root scale to the variable's own unit.
func (s scale) back(e *Expectation) {
	root := max(e.Value, 0)
	e.Value, e.Tolerance = max(root*root-s.offset, 0), e.Tolerance*(2*root+e.Tolerance)
}

// quantile reorders values, which must not be empty.
func quantile(values []float64, share float64) float64 {
	return order.Select(values, int(share*float64(len(values)-1)+0.5))
}
