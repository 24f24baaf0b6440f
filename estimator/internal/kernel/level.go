package kernel

import "math"

// Field is a variable at all stations, with how it changes with height.
type Field struct {
	Values, Heights []float64
	Trusts          []float64 // nil if all are 1
	PerHeight       float64   // turns a difference of heights into a climb
	Slope           float64   // the change of a value over a climb of 1
	Penalty         float64   // see [Level]
}

// Levelled holds the sums of a weighted regression of the neighbors' values y on their climbs x.
type Levelled struct {
	W, X, Y, XX, XY float64
	Nearest         FewWeighted // the first neighbors' y and w
}

// FewWeighted holds up to eight weighted values. The unused ones have the weight 0.
type FewWeighted struct{ Values, Weights [8]float64 }

// Level moves the values of some stations, at least one, to a height: y = value + Slope·x, where x is the climb to
// that height, or 0 if it is unknown. The i-th station has the weight w = trust ÷ ((i + 2)(1 + Penalty·x²)).
func Level(l *Levelled, f *Field, near []int32, height float64) {
	_, _ = near[0], f.Heights[len(f.Values)-1]
	if f.Trusts != nil {
		_ = f.Trusts[len(f.Values)-1]
	}
	if !accelerated {
		level(l, f, near, height)
	} else if !levelAVX2(l, f, near, height) {
		panic("kernel: no such station")
	}
}

// level is the portable form of [Level]. It pads the stations with the last one.
func level(l *Levelled, f *Field, near []int32, height float64) {
	var w, x, y, xx, xy Lanes
	for i := range Pad(len(near)) {
		station, lane := near[min(i, len(near)-1)], i%4
		climb := float64((height - f.Heights[station]) * f.PerHeight)
		if math.IsNaN(climb) {
			climb = 0
		}
		value, weight := f.Values[station]+float64(f.Slope*climb), 1.0
		if f.Trusts != nil {
			weight = f.Trusts[station]
		}
		weight /= float64(i+2) * (1 + float64(float64(climb*climb)*f.Penalty))
		if i >= len(near) {
			weight = 0
		}
		if i < len(l.Nearest.Values) {
			l.Nearest.Values[i], l.Nearest.Weights[i] = value, weight
		}
		moment := float64(weight * climb)
		w[lane] += weight
		x[lane] += moment
		y[lane] += float64(weight * value)
		xx[lane] += float64(moment * climb)
		xy[lane] += float64(moment * value)
	}
	l.W, l.X, l.Y, l.XX, l.XY = w.sum(), x.sum(), y.sum(), xx.sum(), xy.sum()
}

// Quantile returns the least value up to which the weights add up to at least the given one, or +Inf.
// It compares all pairs, which has no branch to mispredict.
func (f *FewWeighted) Quantile(weight float64) float64 {
	if accelerated {
		return quantileAVX2(f, weight)
	}
	return f.quantile(weight)
}

// quantile is the portable form of [FewWeighted.Quantile].
func (f *FewWeighted) quantile(weight float64) float64 {
	least := math.Inf(1)
	for _, value := range &f.Values {
		upTo := 0.0
		for j, other := range &f.Values {
			if other <= value {
				upTo += f.Weights[j]
			}
		}
		if upTo >= weight && value < least {
			least = value
		}
	}
	return least + 0 // −0 becomes 0
}
