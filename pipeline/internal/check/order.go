package check

import (
	"context"
	"math"
	"slices"
)

// outOfOrder finds the values above one that they may not exceed, such as a minimum above its maximum.
func outOfOrder(_ context.Context, e *evidence) (findings []Finding, _ error) {
	columns := e.Readings.SortedColumns()
	for _, low := range columns {
		for _, high := range columns {
			for _, bound := range e.Variables[low].NotAbove {
				if bound.Name != e.Variables[high].Name {
					continue
				}
				for _, row := range rowsOutOfOrder(e, low, high, bound.Tolerated) {
					findings = append(findings, blame(e, row, low, high)...)
				}
			}
		}
	}
	return findings, nil
}

// rowsOutOfOrder returns none if more than the tolerated share of the rows in which the two differ are.
func rowsOutOfOrder(e *evidence, low, high int, tolerated float64) (rows []int) {
	inOrder := 0
	lows, highs := e.Readings.Values[low], e.Readings.Values[high]
	for row := range lows {
		switch {
		case !e.sound(low, row) || !e.sound(high, row):
		case lows[row] < highs[row]:
			inOrder++
		case lows[row] > highs[row] && !e.excluded(row) && !e.Readings.IsBelow(low, row) && !e.Readings.IsBelow(high, row):
			rows = append(rows, row)
		}
	}
	few := len(rows) <= 2 && 4*len(rows) <= inOrder
	if !few && float64(len(rows)) > tolerated*float64(len(rows)+inOrder) {
		return nil
	}
	return rows
}

// blame clears one of the two values if the other alone is plainly off, going by the neighbors.
func blame(e *evidence, row, low, high int) []Finding {
	findings := []Finding{
		{Row: row, Variable: low, Reason: Inconsistent, Score: certain, Others: []int{high}},
		{Row: row, Variable: high, Reason: Inconsistent, Score: certain, Others: []int{low}},
	}
	const plainlyOff, ordinary = 4, 2.5
	tooHigh, tooLow := deviation(e, low, row), -deviation(e, high, row)
	switch {
	case tooHigh > plainlyOff && math.Abs(tooLow) < ordinary:
		return findings[:1]
	case tooLow > plainlyOff && math.Abs(tooHigh) < ordinary:
		return findings[1:]
	}
	return findings
}

// deviation returns how many robust standard deviations a value lies above its neighbors', or NaN.
func deviation(e *evidence, v, row int) float64 {
	values := slices.Collect(e.around(v, row))
	if len(values) < 3 {
		return math.NaN()
	}
	center, spread := centerAndSpread(values)
	if e.value(v, row) == center {
		return 0
	}
	return (e.value(v, row) - center) / spread
}
