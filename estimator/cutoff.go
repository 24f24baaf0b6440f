package estimator

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/estimator/robust"
)

const (
	// negligibleDistance is a distance, in standard deviations, that is only rounding.
	negligibleDistance = 1e-6
	// grossDistance is a distance, in standard deviations, that is an outlier by any standard.
	grossDistance = 10
)

// Cutoff returns the distance above which a row is an outlier: the upper fence of
// the adjusted boxplot of all distances other than NaN.
//
// Where most distances tie, the box has no width and its fence would flag whatever
// differs from them. Cutoff then reports that the fence collapsed, and returns a
// stand-in: three times the median of the distances above the box or, if that is
// less, ten standard deviations above the box. Either way, at most a quarter of
// the distances exceed the cutoff, and it is positive.
func Cutoff(distances []float64) (cutoff float64, collapsed bool) {
	fence := robust.UpperFence(distances)
	if math.IsNaN(fence) {
		return grossDistance, true
	}
	// The fence of a box with any width lies clear of the median.
	median := robust.Median(distances)
	tied := median + negligibleDistance*max(1, median)
	if fence > tied {
		return fence, false
	}
	var above []float64
	for _, d := range distances {
		if d > tied {
			above = append(above, d)
		}
	}
	if len(above) == 0 {
		return median + grossDistance, true
	}
	return min(3*order.Median(above), median+grossDistance), true
}
