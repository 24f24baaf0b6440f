// Package chisq holds what robust estimation needs of the χ² distribution.
package chisq

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Quantile returns the given quantile of χ² with p degrees of freedom.
func Quantile(p int, share float64) float64 {
	return 2 * mathext.GammaIncRegInv(float64(p)/2, share)
}

// Consistency returns the factor that takes the covariance of the central share
// of a p-variate normal distribution to that of the whole.
func Consistency(p int, share float64) float64 {
	if share >= 1 {
		return 1
	}
	return share / mathext.GammaIncReg(float64(p)/2+1, Quantile(p, share)/2)
}

// Convert returns the value that is as far out in χ² with to degrees of freedom
// as x is with from, for from ≤ to. It stays finite and increasing far beyond the
// point where the tail probability underflows.
func Convert(x float64, from, to int) float64 {
	if from == to || x <= 0 || x > 1e18 {
		return x
	}
	a, b := float64(from)/2, float64(to)/2
	if x < float64(from) {
		return Quantile(to, mathext.GammaIncReg(a, x/2))
	}
	// Newton's method on the logarithm of the tail, which is concave.
	want, _ := logTail(a, x/2)
	y := x/2 + b - a
	for range 50 {
		have, hazard := logTail(b, y)
		step := (have - want) / hazard
		y += step
		if math.Abs(step) < 1e-12*y {
			break
		}
	}
	return 2 * y
}

// logTail returns log P(Y > y) for Y ~ Gamma(a), and minus its derivative.
func logTail(a, y float64) (tail, hazard float64) {
	logGamma, _ := math.Lgamma(a)
	logDensity := (a-1)*math.Log(y) - y - logGamma
	if logDensity > -500 {
		tail = math.Log(mathext.GammaIncRegComp(a, y))
		return tail, math.Exp(logDensity - tail)
	}
	// Tail ÷ density = 1 + (a−1)/y + (a−1)(a−2)/y² + …
	ratio := 1.0
	for k, term := 1.0, 1.0; math.Abs(term) > 1e-17 && k < y; k++ {
		term *= (a - k) / y
		ratio += term
	}
	return logDensity + math.Log(ratio), 1 / ratio
}
