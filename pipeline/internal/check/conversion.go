package check

import (
	"math"
	"slices"

	"github.com/geostray/geostray/pipeline/internal/variable"
)

// Conversion undoes a slip: the right value is Factor × value + Offset.
type Conversion struct {
	Factor, Offset float64
	Cause          string // completes "it looks like …"
}

// Apply returns the right value.
func (c *Conversion) Apply(value float64) float64 { return c.Factor*value + c.Offset }

var (
	temperatureConversions = []Conversion{
		{5.0 / 9, -160.0 / 9, "°F"}, {1.8, 32, "°C among °F"}, {1, -273.15, "kelvin"}, {1, 273.15, "°C among kelvin"},
	}
	lengthConversions  = []Conversion{{25.4, 0, "inches"}, {1 / 25.4, 0, "millimetres among inches"}}
	decimalConversions = []Conversion{
		{0.1, 0, "ten times the value"}, {10, 0, "a tenth of the value"},
		{0.01, 0, "a hundred times the value"}, {100, 0, "a hundredth of the value"},
		{0.001, 0, "a thousand times the value"}, {1000, 0, "a thousandth of the value"},
	}
	wrongSign = Conversion{-1, 0, "a wrong sign"}
)

// conversionsFor lists the changes of unit that a variable may have undergone.
func conversionsFor(d *variable.Description) []Conversion {
	switch {
	case d.Kind == variable.Direction:
		return nil
	case d.Kind == variable.Amount:
		return slices.Concat(decimalConversions, lengthConversions)
	case d.Quantity == variable.Other:
		return decimalConversions
	}
	return slices.Concat(temperatureConversions, decimalConversions)
}

// plainCause returns the conversion that brings a wrong value close to the expected one, if exactly one does.
func plainCause(d *variable.Description, value, expected, usualError float64) (cause *Conversion) {
	conversions := conversionsFor(d)
	if d.Quantity == variable.Temperature {
		conversions = append(conversions, wrongSign)
	}
	within := min(2.5*usualError, math.Abs(value-expected)/5)
	for i, conversion := range conversions {
		// A small expected value is close to whatever is divided by enough.
		miss := math.Abs(conversion.Apply(value) - expected)
		if miss < within && (conversion.Offset != 0 || miss < math.Abs(expected)/2 && math.Abs(expected) > 2*usualError) {
			if cause != nil {
				return nil
			}
			cause = &conversions[i]
		}
	}
	return cause
}
