package simulate

import "math"

// matern returns the correlation 2^(1−ν)/Γ(ν) · d^ν K_ν(d) at the distance d ≥ 0.
func matern(nu, d float64) float64 {
	if d == 0 {
		return 1
	}
	return 2 / math.Gamma(nu) * math.Pow(d/2, nu) * besselK(nu, d)
}

// besselK returns the modified Bessel function of the second kind for ν ≥ 0 and x > 0:
//
//	K_ν(x) = ∫₀^∞ exp(−x cosh t) cosh(νt) dt
//
// The integrand is analytic and falls doubly exponentially, so the trapezoidal
// rule reaches full precision once its step resolves the peak.
func besselK(nu, x float64) float64 {
	step := min(0.2, 0.5/math.Sqrt(x+nu))
	peak := math.Asinh(nu / x)
	sum := 0.5
	for i := 1.0; ; i++ {
		t := i * step
		half := math.Sinh(t / 2)
		decay := 2 * x * half * half // x (cosh t − 1), without cancellation
		term := (math.Exp(nu*t-decay) + math.Exp(-nu*t-decay)) / 2
		sum += term
		if t > peak && term <= 1e-17*sum {
			return step * sum * math.Exp(-x)
		}
	}
}
