// Package variable infers what a variable measures from its name and its values.
// Units are unknown, so an inferred limit must hold in every unit.
package variable

import (
	"math"
	"slices"

	"github.com/geostray/geostray/internal/finite"
)

// Kind decides how values are compared and summed up.
type Kind string

// The kinds.
const (
	Level     Kind = "level"     // a state, such as a temperature or a concentration
	Amount    Kind = "amount"    // what accumulates over the period, such as rain
	Direction Kind = "direction" // degrees on the circle
)

// Quantity names the few physical quantities that a check treats specially.
type Quantity uint8

// The quantities.
const (
	Unknown       Quantity = iota
	Temperature            // may come in °F or kelvin
	Precipitation          // falls in local showers
	Other
)

// The sources of a [Description].
const (
	FromSetting = "setting"
	FromName    = "name"
	FromValues  = "values"
)

// Description is what is known about a variable.
type Description struct {
	Name     string
	Kind     Kind
	Quantity Quantity
	Min, Max float64 // infinite where there is no limit
	NotAbove []Bound
	Source   string // of Kind
}

// Bound names a variable that another may not exceed.
type Bound struct {
	Name string
	// Tolerated is the share of the rows that may break the bound before it is
	// taken for a wrong guess from the names. It is 1 for a setting.
	Tolerated float64
}

// wrongGuess is the share of values beyond a limit at which the name must mean something else.
const wrongGuess = 0.25

// Describe infers a variable's kind and limits. all holds the names of the table's variables.
func Describe(name string, values []float64, all []string) Description {
	d := Description{Name: name, Kind: Level, Min: math.Inf(-1), Max: math.Inf(1), Source: FromValues}
	if known, found := lookUp(name); found && !contradicts(values, known.min, known.max) {
		d.Kind, d.Quantity, d.Min, d.Max, d.Source = known.kind, known.quantity, known.min, known.max, FromName
	} else if skewedFromZero(values) {
		d.Kind = Amount
	}
	if d.Kind != Direction {
		d.NotAbove = boundsOf(name, all)
	}
	for i, bound := range d.NotAbove {
		// The names of temperature extremes leave no doubt, so their order holds even if every row breaks it.
		if d.Quantity == Temperature && bound.Tolerated == extremesTolerated {
			d.NotAbove[i].Tolerated = 1
		}
	}
	return d
}

// SetKind overrides the inferred kind, and the limits that came with it.
func (d *Description) SetKind(kind Kind) {
	switch {
	case kind == Amount:
		d.Min, d.Max = 0, math.Inf(1)
	case kind == Direction:
		d.Min, d.Max, d.NotAbove = 0, 360, nil
	case d.Kind != Level:
		d.Min, d.Max = math.Inf(-1), math.Inf(1)
	}
	d.Kind, d.Source = kind, FromSetting
}

func contradicts(values []float64, low, high float64) bool {
	var known, beyond float64
	for _, value := range values {
		if finite.Is(value) {
			known++
			if value < low || value > high {
				beyond++
			}
		}
	}
	return beyond > max(2, wrongGuess*known)
}

// skewedFromZero reports whether the values are never negative, come near zero and have a long upper tail.
// It counts rather than sorts, which takes linear time and ignores the order of the rows.
func skewedFromZero(values []float64) bool {
	const leastValues = 20
	if slices.ContainsFunc(values, func(value float64) bool { return value < 0 }) {
		return false
	}
	var known, sum float64
	for _, value := range values {
		if finite.Is(value) {
			known, sum = known+1, sum+value
		}
	}
	mean := sum / known
	count := func(limit float64) float64 {
		below := 0
		for _, value := range values {
			step := 0 // without a branch
			if value < limit {
				step = 1
			}
			below += step
		}
		return float64(below)
	}
	return known >= leastValues && count(mean/4) >= 0.1*known && count(mean) >= 0.55*known
}
