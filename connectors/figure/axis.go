package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geostray/geostray/internal/finite"
)

// axis spans the data, and at least from low to high where those differ.
type axis struct {
	label     string
	log       bool
	ticks     []tick // nil for automatic ones
	low, high float64
}

type tick struct {
	value float64
	label string
}

// fitted returns the axis with its ticks, and with ends that enclose the values.
func (a axis) fitted(values []float64) (axis, error) {
	if a.low < a.high || len(values) == 0 {
		values = append(values, a.low, a.high)
	}
	a.low, a.high = slices.Min(values), slices.Max(values)
	if !finite.Is(a.high-a.low) || a.log && a.low <= 0 {
		return a, fmt.Errorf("the axis %q cannot span %v to %v", a.label, a.low, a.high)
	}
	if a.high-a.low <= 1e-9*math.Abs(a.high) {
		a.high += max(1, math.Abs(a.high))
	}
	const margin = 0.06 // keeps glyphs inside the panel
	automatic := roundTicks
	if a.log {
		pad := math.Pow(a.high/a.low, margin)
		a.low, a.high, automatic = a.low/pad, a.high*pad, decades
	} else {
		pad := margin * (a.high - a.low)
		a.low, a.high = a.low-pad, a.high+pad
	}
	if a.ticks == nil {
		a.ticks = automatic(a.low, a.high)
	}
	return a, nil
}

// share returns where a value lies, from 0 at the low end to 1 at the high end.
func (a axis) share(value float64) float64 {
	if a.log {
		return math.Log(value/a.low) / math.Log(a.high/a.low)
	}
	return (value - a.low) / (a.high - a.low)
}

func numberTick(value float64) tick {
	return tick{value, strconv.FormatFloat(value, 'g', 6, 64)}
}

// roundTicks marks up to seven multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) []tick {
	const most = 6
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= most {
			step *= factor
			break
		}
	}
	var ticks []tick
	for i := int(math.Ceil(low / step)); float64(i)*step <= high; i++ {
		ticks = append(ticks, numberTick(float64(i)*step))
	}
	return ticks
}

// decades marks the powers of ten.
func decades(low, high float64) []tick {
	var ticks []tick
	for power := int(math.Ceil(math.Log10(low))); math.Pow10(power) <= high; power++ {
		ticks = append(ticks, numberTick(math.Pow10(power)))
	}
	return ticks
}
