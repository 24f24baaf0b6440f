package check

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/robust"
)

// sampleSize is the number of stations from which a figure for the whole network is estimated.
const sampleSize = 2000

// stride returns the step that takes at most about [sampleSize] of n items.
func stride(n int) int { return n/sampleSize + 1 }

// centerAndSpread returns the median, and the standard deviation that the median absolute deviation implies. It overwrites the values.
func centerAndSpread(values []float64) (center, spread float64) {
	center = robust.Median(values)
	for i, value := range values {
		values[i] = math.Abs(value - center)
	}
	return center, 1.4826 * robust.Median(values)
}

// quantile sorts the values, which must not be empty.
func quantile(values []float64, share float64) float64 {
	slices.Sort(values)
	return values[int(share*float64(len(values)-1)+0.5)]
}

func clamp(value, limit float64) float64 { return max(-limit, min(value, limit)) }
