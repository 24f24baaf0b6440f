package kernel

import "math"

// Moments sums up the differences d between two series, where both are known, under weights w.
type Moments struct {
	Count, W, WW, WD, WDD float64 // Σ1, Σw, Σw², Σwd, Σwd²
}

// Differences sets m to the moments of a − b, passing over NaN. It is fastest
// for a length that is a multiple of 4.
func Differences(m *Moments, a, b, weights []float64) {
	b, weights = b[:len(a)], weights[:len(a)]
	if accelerated && len(a) > 0 && len(a)%4 == 0 {
		differencesAVX2(m, a, &b[0], &weights[0])
	} else {
		*m = differences(a, b, weights)
	}
}

// differences is the portable form of [Differences].
func differences(a, b, weights []float64) Moments {
	var lanes [4]Moments
	for i, w := range weights {
		if d := a[i] - b[i]; !math.IsNaN(d) {
			m, wd := &lanes[i%4], float64(w*d)
			m.Count++
			m.W += w
			m.WW += float64(w * w)
			m.WD += wd
			m.WDD += float64(wd * d)
		}
	}
	return lanes[0].plus(lanes[1]).plus(lanes[2].plus(lanes[3]))
}

func (m Moments) plus(o Moments) Moments {
	return Moments{m.Count + o.Count, m.W + o.W, m.WW + o.WW, m.WD + o.WD, m.WDD + o.WDD}
}
