package compare

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// seriesLimit is the non-centrality from which the normal limit is more precise
// than the series, and spares its √λ terms.
const seriesLimit = 1e6

// noncentralCDF returns P(X ≤ x) for X ~ χ²(df, λ). It sums the Poisson mixture
//
//	Σⱼ e^(−λ/2) (λ/2)ʲ / j! × P(df/2 + j, x/2)
//
// outward from the largest weight, where P is the regularized gamma function.
func noncentralCDF(x, df, lambda float64) float64 {
	switch {
	case x <= 0:
		return 0
	case math.IsInf(x, 1):
		return 1
	case lambda > seriesLimit:
		return noncentralLimit(x, df, lambda)
	}
	const negligible = 1e-18
	mean, y := lambda/2, x/2
	mode := math.Floor(mean)
	logGamma, _ := math.Lgamma(df/2 + mode + 1)
	// gap is P(a, y) − P(a+1, y) = yᵃ e^(−y) / Γ(a+1).
	modeP, modeGap := mathext.GammaIncReg(df/2+mode, y), math.Exp((df/2+mode)*math.Log(y)-y-logGamma)

	sum, total := modeP, 1.0 // weights are relative to that of the mode
	for j, weight, p, gap := mode+1, 1.0, modeP, modeGap; weight > negligible; j++ {
		weight *= mean / j
		p -= gap
		gap *= y / (df/2 + j)
		sum, total = sum+weight*p, total+weight
	}
	for j, weight, p, gap := mode, 1.0, modeP, modeGap; j > 0 && weight > negligible; j-- {
		weight *= j / mean
		gap = gap * (df/2 + j) / y
		p += gap
		sum, total = sum+weight*p, total+weight
	}
	return min(max(sum/total, 0), 1)
}

// noncentralLimit writes X as (√λ + Z)² + χ²(df−1) and keeps the mean and the
// variance of the second term. The error is of the order λ^(−3/2).
func noncentralLimit(x, df, lambda float64) float64 {
	rest := df - 1
	if x <= rest {
		return 0
	}
	return distuv.UnitNormal.CDF((math.Sqrt(x-rest) - math.Sqrt(lambda)) / math.Sqrt(1+rest/(2*x)))
}
