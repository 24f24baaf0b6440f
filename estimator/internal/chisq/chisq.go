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
	if from == to || x < 1e-300 || x > 1e18 {
		return x
	}
	a, b := float64(from)/2, float64(to)/2
	if x < float64(from) {
		want, _ := logHead(a, math.Log(x/2))
		return 2 * math.Exp(solve(want, math.Log(b), func(logY float64) (float64, float64) { return logHead(b, logY) }))
	}
	want, _ := logTail(a, x/2)
	return 2 * solve(want, x/2+b-a, func(y float64) (float64, float64) { return logTail(b, y) })
}

// solve finds where a concave monotone f is want, by Newton's method from x.
func solve(want, x float64, f func(x float64) (value, slope float64)) float64 {
	for range 50 {
		value, slope := f(x)
		step := (want - value) / slope
		x += step
		if math.Abs(step) < 1e-9*(1+math.Abs(x)) {
			break
		}
	}
	return x
}

// logHead returns log P(Y ≤ y) for Y ~ Gamma(a), and its derivative in log y.
func logHead(a, logY float64) (head, slope float64) {
	y, series := math.Exp(logY), 1.0
	for k, term := 1.0, 1.0; term > 1e-17*series; k++ {
		term *= y / (a + k)
		series += term
	}
	logGamma, _ := math.Lgamma(a + 1)
	return a*logY - y - logGamma + math.Log(series), a / series
}

// logTail returns log P(Y > y) for Y ~ Gamma(a), and its derivative.
func logTail(a, y float64) (tail, slope float64) {
	logGamma, _ := math.Lgamma(a)
	logDensity := (a-1)*math.Log(y) - y - logGamma
	if logDensity > -500 {
		tail = math.Log(mathext.GammaIncRegComp(a, y))
		return tail, -math.Exp(logDensity - tail)
	}
	// Tail ÷ density = 1 + (a−1)/y + (a−1)(a−2)/y² + …
	ratio := 1.0
	for k, term := 1.0, 1.0; math.Abs(term) > 1e-17 && k < y; k++ {
		term *= (a - k) / y
		ratio += term
	}
	return logDensity + math.Log(ratio), -1 / ratio
}
