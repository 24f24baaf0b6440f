// Package format writes numbers for notes and warnings.
package format

import (
	"math"
	"strconv"

	"github.com/geostray/geostray/internal/finite"
)

// Number writes a value as it was reported, without floating-point noise.
func Number(value float64) string { return strconv.FormatFloat(value, 'g', 8, 64) }

// Rounded writes value rounded to the largest power of ten that is no coarser than precision.
func Rounded(value, precision float64) string {
	step := math.Pow(10, math.Floor(math.Log10(precision)))
	if rounded := math.Round(value/step) * step; finite.Is(rounded) {
		value = rounded + 0 // adding zero turns −0 into 0
	}
	return Number(value)
}

// Count writes a count before its singular or plural.
func Count(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return strconv.Itoa(count) + " " + many
}
