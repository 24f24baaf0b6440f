package kernel

import "math"

// Moments sums up the differences d between two series, where both are known, under weights w.
type Moments struct {
	Count, W, WW, WD, WDD float64 // Σ1, Σw, Σw², Σwd, Σwd²
}

// Differences sets m to the moments of a − b, passing over NaN.
func Differences(m *Moments, a, b, weights []float64) {
	b, weights = b[:len(a)], weights[:len(a)]
	whole := len(a) &^ 3
	if accelerated && whole > 0 {
		differencesAVX2(m, a[:whole], &b[0], &weights[0])
	} else {
		*m = differences(a[:whole], b, weights)
	}
	for i := whole; i < len(a); i++ {
		m.add(a[i]-b[i], weights[i])
	}
}

// differences is the portable form of [Differences], for a length that is a multiple of 4.
func differences(a, b, weights []float64) Moments {
	var lanes [4]Moments
	for i, value := range a {
		lanes[i%4].add(value-b[i], weights[i])
	}
	return lanes[0].plus(lanes[1]).plus(lanes[2].plus(lanes[3]))
}

func (m *Moments) add(d, w float64) {
	if !math.IsNaN(d) {
		wd := float64(w * d)
		m.Count++
		m.W += w
		m.WW += float64(w * w)
		m.WD += wd
		m.WDD += float64(wd * d)
	}
}

func (m Moments) plus(o Moments) Moments {
	return Moments{m.Count + o.Count, m.W + o.W, m.WW + o.WW, m.WD + o.WD, m.WDD + o.WDD}
}

// Deviations sets dst to (a − b − center)·scales, or to 0 where that is NaN.
func Deviations(dst, a, b, scales []float64, center float64) {
	a, b, scales = a[:len(dst)], b[:len(dst)], scales[:len(dst)]
	done := 0
	if accelerated && len(dst) >= 4 {
		done = len(dst) &^ 3
		deviationsAVX2(dst[:done], &a[0], &b[0], &scales[0], center)
	}
	deviations(dst[done:], a[done:], b[done:], scales[done:], center)
}

// deviations is the portable form of [Deviations].
func deviations(dst, a, b, scales []float64, center float64) {
	for i := range dst {
		if dst[i] = (a[i] - b[i] - center) * scales[i]; math.IsNaN(dst[i]) {
			dst[i] = 0
		}
	}
}

// AddKnown adds weight·(value + offset) to sums and weight to totals, wherever the value is no NaN.
func AddKnown(sums, totals, values []float64, offset, weight float64) {
	sums, totals = sums[:len(values)], totals[:len(values)]
	done := 0
	if accelerated && len(values) >= 4 {
		done = len(values) &^ 3
		addKnownAVX2(&sums[0], &totals[0], values[:done], offset, weight)
	}
	addKnown(sums[done:], totals[done:], values[done:], offset, weight)
}

// addKnown is the portable form of [AddKnown].
func addKnown(sums, totals, values []float64, offset, weight float64) {
	for i, value := range values {
		if !math.IsNaN(value) {
			sums[i] += float64(weight * (value + offset))
			totals[i] += weight
		}
	}
}

// Harmonic is the curve Level + Cos·cos θ + Sin·sin θ.
type Harmonic struct{ Level, Cos, Sin float64 }

// Cyclic is a weighted series with an angle θ for each value. Its length is a multiple of 4, and NaN is a gap.
type Cyclic struct{ Values, Weights, Cos, Sin []float64 }

// check panics unless all of the series is there.
func (x *Cyclic) check() {
	last := (len(x.Values) - 1) | 3
	_, _, _, _ = x.Values[last], x.Weights[last], x.Cos[last], x.Sin[last]
}

func (x *Cyclic) residual(i int, fit *Harmonic) float64 {
	return x.Values[i] - (float64(fit.Cos*x.Cos[i]) + fit.Level + float64(fit.Sin*x.Sin[i]))
}

// HarmonicSums are the sums of the normal equations of a [Harmonic]: those of the
// weights times 1, cos, sin, the value, and their products.
type HarmonicSums struct{ W, C, S, V, CC, CS, SS, CV, SV float64 }

// Biweight returns the sums with each weight multiplied by Tukey's biweight (1 − u²)², where u is scale times the residual from fit.
func Biweight(x *Cyclic, fit *Harmonic, scale float64) (sums HarmonicSums) {
	x.check()
	if !accelerated {
		return biweight(x, fit, scale)
	}
	biweightAVX2(&sums, x, fit, scale)
	return sums
}

// biweight is the portable form of [Biweight].
func biweight(x *Cyclic, fit *Harmonic, scale float64) HarmonicSums {
	var w, c, s, v, cc, cs, ss, cv, sv Lanes
	for i, value := range x.Values {
		u := x.residual(i, fit) * scale
		if square, lane := float64(u*u), i%4; square < 1 {
			weight := float64(float64(x.Weights[i]*(1-square)) * (1 - square))
			cos, sin := float64(weight*x.Cos[i]), float64(weight*x.Sin[i])
			w[lane] += weight
			c[lane] += cos
			s[lane] += sin
			v[lane] += float64(weight * value)
			cc[lane] += float64(cos * x.Cos[i])
			cs[lane] += float64(cos * x.Sin[i])
			ss[lane] += float64(sin * x.Sin[i])
			cv[lane] += float64(cos * value)
			sv[lane] += float64(sin * value)
		}
	}
	return HarmonicSums{w.sum(), c.sum(), s.sum(), v.sum(), cc.sum(), cs.sum(), ss.sum(), cv.sum(), sv.sum()}
}

// CappedSquares returns the weighted sum of the squared residuals from fit, each capped at limit², and the sum of their weights.
func CappedSquares(x *Cyclic, fit *Harmonic, limit float64) (squares, weights float64) {
	x.check()
	if !accelerated {
		return cappedSquares(x, fit, limit*limit)
	}
	return cappedSquaresAVX2(x, fit, limit*limit)
}

// cappedSquares is the portable form of [CappedSquares].
func cappedSquares(x *Cyclic, fit *Harmonic, most float64) (squares, weights float64) {
	var sums, totals Lanes
	for i, weight := range x.Weights[:len(x.Values)] {
		if r := x.residual(i, fit); !math.IsNaN(r) {
			sums[i%4] += float64(weight * min(r*r, most))
			totals[i%4] += weight
		}
	}
	return sums.sum(), totals.sum()
}

func (l *Lanes) sum() float64 { return (l[0] + l[1]) + (l[2] + l[3]) }
