package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/pipeline/internal/variable"
)

const (
	// Among up to fewStations, one gross value widens the usual errors enough to hide in them.
	fewStations = 20
	// Such a value lies rangeCutoff times the others' range outside it, and farther among fewer than enoughStations.
	rangeCutoff, enoughStations = 2.5, 6
	// Amounts are raised to amountPower, which lessens their skew. They follow altitude less closely than levels do.
	amountPower, amountByAltitude = 0.75, 0.5
	// A station with knownValues earlier ones is left to its history, which knows a summit from a fault.
	knownValues = 12
)

// beyondAllOthers is Dixon's test, for the variables that few stations report.
func beyondAllOthers(_ context.Context, e *evidence) (findings []Finding, _ error) {
	for v, d := range e.Variables {
		rows := e.fewSoundRows(v)
		if len(rows) < leastStations || d.Kind == variable.Direction || e.showery(v) || e.Readings.Class != nil {
			continue
		}
		slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(e.value(v, a), e.value(v, b)) })
		last := len(rows) - 1
		for row, others := range map[int][]int{rows[0]: rows[1:], rows[last]: rows[:last]} {
			if score := rangeScore(e, v, row, others); score > 1 && e.past.count(v, row) < knownValues {
				findings = append(findings, Finding{Row: row, Variable: v, Reason: Neighbors, Score: min(score, largestResidual)})
			}
		}
	}
	return findings, nil
}

// fewSoundRows lists the located rows with a sound value, or none if they are more than [fewStations].
func (e *evidence) fewSoundRows(v int) (rows []int) {
	for row := range e.Located {
		if e.sound(v, row) {
			if len(rows) == fewStations {
				return nil
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// rangeScore compares a row with the others, which ascend by value. An altitude outside theirs excuses as much.
func rangeScore(e *evidence, v, row int, others []int) float64 {
	power, byAltitude := 1.0, 1.0
	if e.Variables[v].Kind == variable.Amount {
		power, byAltitude = amountPower, amountByAltitude
	}
	scaled := func(row int) float64 { return math.Pow(e.value(v, row), power) }
	for i := range (len(others) + 1) / 2 {
		if scaled(others[i]) == scaled(others[i+len(others)/2]) {
			return 0 // most of the others tie, so their range says nothing
		}
	}
	score := outsideRange(scaled, row, others) / (rangeCutoff * e.CutoffFactor * max(1, enoughStations/float64(len(others)+1)))
	if e.Readings.Alt != nil {
		if excuse := outsideRange(func(row int) float64 { return e.Readings.Alt[row] }, row, others); excuse > 0 {
			score /= math.Pow(1+excuse, byAltitude)
		}
	}
	return score
}

// outsideRange returns how far a row's value lies outside the range of the others', in units of that range.
func outsideRange(value func(row int) float64, row int, others []int) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, other := range others {
		low, high = min(low, value(other)), max(high, value(other))
	}
	return max(low-value(row), value(row)-high) / (high - low)
}
