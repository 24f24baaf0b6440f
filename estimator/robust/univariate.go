// Package robust estimates location, scale, skewness and covariance in ways that
// a minority of wild values cannot spoil. No function modifies its input, and
// none depends on the order of the values.
//
// The functions on slices leave out NaN, and return NaN if nothing else is there.
// They take an infinity as a huge finite value.
package robust

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/chisq"
	"github.com/geostray/geostray/estimator/internal/order"
)

// huge caps values so that sums and differences of a few stay finite.
const huge = math.MaxFloat64 / 8

// known appends the values of x other than NaN to dst.
func known(dst, x []float64) []float64 {
	dst = slices.Grow(dst, len(x))
	for _, v := range x {
		if math.Abs(v) <= huge {
			dst = append(dst, v)
		} else if !math.IsNaN(v) {
			dst = append(dst, math.Copysign(huge, v))
		}
	}
	return dst
}

func sorted(x []float64) []float64 {
	x = known(nil, x)
	if !slices.IsSorted(x) {
		order.Sort(x)
	}
	return x
}

// Median returns the middle value, or the mean of the two middle values. It takes
// linear time.
func Median(x []float64) float64 {
	var few [64]float64
	values := known(few[:0], x)
	if len(values) == 0 {
		return math.NaN()
	}
	return order.Median(values)
}

// Qn returns the scale estimate of Rousseeuw and Croux (1993): about the first
// quartile of the gaps between all pairs, scaled to be unbiased for the standard
// deviation of normal data. It is 0 when many values tie. It takes O(n log n) time.
func Qn(x []float64) float64 {
	x = sorted(x)
	if len(x) == 0 {
		return math.NaN()
	}
	return order.SortedQn(x, make([]float64, len(x)))
}

// Scale returns [Qn] or, where ties make that 0, √(π/2) times the mean absolute
// deviation from the median. It is 0 only if x is constant.
func Scale(x []float64) float64 {
	x = sorted(x)
	if len(x) == 0 {
		return math.NaN()
	}
	median := order.SortedMedian(x)
	if qn := order.SortedQn(x, make([]float64, len(x))); qn > 1e-13*math.Abs(median) {
		return qn
	}
	return order.MeanDeviation(x, median)
}

// Hinges returns Tukey's hinges: the medians of the lower and the upper half,
// both of which include the middle value of an odd number.
func Hinges(x []float64) (q1, q3 float64) {
	return hinges(sorted(x))
}

func hinges(x []float64) (q1, q3 float64) {
	if len(x) == 0 {
		return math.NaN(), math.NaN()
	}
	return order.SortedMedian(x[:(len(x)+1)/2]), order.SortedMedian(x[len(x)/2:])
}

// UpperFence returns the upper fence of the adjusted boxplot (Hubert and
// Vandervieren 2008): Q3 + 1.5 (Q3 − Q1) e^(3 MC), with 4 for 3 if the medcouple
// MC is negative.
func UpperFence(x []float64) float64 {
	x = sorted(x)
	q1, q3 := hinges(x)
	if !(q1 < q3) {
		return q3
	}
	skew := medcouple(x)
	return q3 + 1.5*(q3-q1)*math.Exp(min(3*skew, 4*skew))
}

// Consistency returns share / F_{χ²,p+2}(χ²_{p,share}): the factor that takes the
// covariance of the central share of p-variate normal data to that of the whole.
// It needs p ≥ 1 and share > 0.
func Consistency(p int, share float64) float64 {
	return chisq.Consistency(p, share)
}
