package residual

// predictions combines the weighted predictions of a station's neighbors.
type predictions []prediction

type prediction struct {
	value, weight float64
	station       int32
}

// mean returns the weighted mean.
func (b predictions) mean() float64 {
	var sum, total float64
	for _, v := range b {
		sum += v.weight * v.value
		total += v.weight
	}
	return sum / total
}

// variance returns the weighted mean square distance from center.
func (b predictions) variance(center float64) float64 {
	var sum, total float64
	for _, v := range b {
		sum += v.weight * (v.value - center) * (v.value - center)
		total += v.weight
	}
	return sum / total
}

// median returns the weighted median, and reorders the predicted.
func (b predictions) median() float64 {
	half := 0.0
	for _, v := range b {
		half += v.weight / 2
	}
	half *= 1 - 1e-9 // an even split goes the same way whatever the rounding
	for len(b) > 1 {
		pivot := b[len(b)/2].value
		below, above := 0, len(b) // b[:below] < pivot < b[above:]
		var lighter, equal float64
		for i := 0; i < above; {
			switch v := b[i]; {
			case v.value < pivot:
				b[i], b[below] = b[below], v
				lighter += v.weight
				below++
				i++
			case v.value > pivot:
				above--
				b[i], b[above] = b[above], v
			default:
				equal += v.weight
				i++
			}
		}
		switch {
		case below > 0 && lighter >= half:
			b = b[:below]
		case lighter+equal >= half || above == len(b):
			return pivot
		default:
			b, half = b[above:], half-lighter-equal
		}
	}
	return b[0].value
}
