package check

import (
	"math"
	"slices"

	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// Record is a period's readings with what the checks carry forward from it.
type Record struct {
	Readings *prepare.Readings

	reasons     [][]Reason  // by variable, then by row
	residuals   [][]float32 // likewise; NaN where there is none
	substituted [][]bool    // likewise; it saves looking into substitutes
	repeats     []repeatCounts
	// substitutes count as history in place of wrong values; NaN leaves a gap.
	substitutes map[cell]float64
	// changes are the sizes of the lasting changes that were accepted in this period.
	changes map[cell]float64
	runs    map[cell]run
	since   map[int]string // for each suspect row
}

// Unchecked returns a record in which every reading counts as history.
func Unchecked(readings *prepare.Readings) *Record {
	unknown := slices.Repeat([]float32{float32(math.NaN())}, len(readings.ID))
	return &Record{
		Readings:    readings,
		reasons:     newTable[Reason](readings),
		residuals:   slices.Repeat([][]float32{unknown}, len(readings.Variables)),
		substituted: newTable[bool](readings),
		repeats:     make([]repeatCounts, len(readings.Variables)),
	}
}

func (r *Record) setSubstitutes(substitutes map[cell]float64) {
	r.substitutes, r.substituted = substitutes, newTable[bool](r.Readings)
	for at := range substitutes {
		r.substituted[at.variable][at.row] = true
	}
}

// checked reports whether any value of a row was compared with its neighbors.
func (r *Record) checked(row int) bool {
	return slices.ContainsFunc(r.residuals, func(residuals []float32) bool { return !math.IsNaN(float64(residuals[row])) })
}

// Size estimates the bytes of memory that the record holds.
func (r *Record) Size() int {
	const perRow, perValue, perEntry = 16 + 3*8, 8 + 4 + 2, 48
	size := len(r.Readings.ID)*(perRow+perValue*len(r.Readings.Variables)) + perEntry*(len(r.substitutes)+len(r.changes)+len(r.runs)+len(r.since))
	for _, id := range r.Readings.ID {
		size += len(id)
	}
	return size
}
