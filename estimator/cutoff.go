package estimator

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/robust"
)

const (
	// grossDistance is a distance, in standard deviations, that is an outlier by any standard.
	grossDistance = 10
	// margin keeps rounding from flagging a distance that lies on the cutoff.
	margin = 1 + 1e-11
)

// Cutoff returns the distance above which a row is an outlier: the upper fence of
// the adjusted boxplot of all distances other than NaN (section 2.3).
//
// Where most distances tie, the boxplot says nothing about the others. Cutoff then
// reports that the fence collapsed, and returns a stand-in: three times the median
// of the distances above the tie or, if that is less, ten standard deviations above
// it. Either way the cutoff is positive, and no less than the upper hinge.
func Cutoff(distances []float64) (cutoff float64, collapsed bool) {
	sorted := make([]float64, 0, len(distances))
	for _, d := range distances {
		if !math.IsNaN(d) {
			sorted = append(sorted, d)
		}
	}
	if len(sorted) == 0 {
		return grossDistance, true
	}
	order.Sort(sorted)

	// The medcouple has a rule for ties with the median, which rounding must not break.
	median := order.SortedMedian(sorted)
	tolerance := subset.Tie * max(1, median)
	from, _ := slices.BinarySearch(sorted, median-tolerance)
	to, _ := slices.BinarySearch(sorted, median+tolerance)
	for i := from; i < to; i++ {
		sorted[i] = median
	}
	if 2*(to-from) <= len(sorted) {
		return robust.UpperFence(sorted) * margin, false
	}
	cutoff = median + grossDistance
	if above := sorted[to:]; len(above) > 0 {
		cutoff = min(cutoff, 3*order.SortedMedian(above))
	}
	_, hinge := robust.Hinges(sorted)
	return max(cutoff, hinge) * margin, true
}
