package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/geo"
)

// exclusionNote says why a row is no site.
func exclusionNote(batch *Batch, row int) string {
	if reason, excluded := batch.Excluded[row]; excluded {
		return reason
	}
	if !batch.located(row) {
		return "no position"
	}
	if slices.ContainsFunc(batch.Values, func(values []float64) bool { return finite(values[row]) }) {
		return "no value in the variables that were fitted"
	}
	return "no values"
}

func (s *Scene) isolationNote(site int, gap float64) string {
	if len(s.Neighbors[site]) > 0 {
		return "no complete station has a neighbor, so there is no cutoff"
	}
	return fmt.Sprintf("no neighbor within %s; the nearest is %s away", s.describeDistance(s.reach()), s.describeDistance(gap))
}

func (s *Scene) outlierNote(site int, match estimator.Match) string {
	v := match.TopVariable
	return fmt.Sprintf("%s is %s; its most similar neighbor, %s, has %s",
		s.Variables[v], reading(s.X.At(site, v)), s.batch.label(s.Rows[match.Neighbor]), reading(s.X.At(match.Neighbor, v)))
}

func (s *Scene) suspectNote(site, v int, expected residual.Expectation) string {
	witnesses := map[residual.Basis]string{
		residual.Neighbors: "its neighbors",
		residual.Altitude:  "its neighbors and its altitude",
		residual.History:   "its neighbors and its past",
	}
	return fmt.Sprintf("%s is %s; %s suggest %s", s.Variables[v], reading(s.X.At(site, v)),
		witnesses[expected.Basis], reading(roundTo(expected.Value, expected.Tolerance/2)))
}

func (s *Scene) describeDistance(distance float64) string {
	text := reading(roundTo(distance, distance/20))
	switch {
	case s.Space == geo.Sphere:
		return text + " km"
	case s.batch.Projected:
		return text
	}
	return text + "°"
}

// reading writes a value as it was reported, short of floating-point noise.
func reading(value float64) string { return strconv.FormatFloat(value, 'g', 8, 64) }

// roundTo rounds value to the largest power of ten that is no coarser than precision.
func roundTo(value, precision float64) float64 {
	step := math.Pow(10, math.Floor(math.Log10(precision)))
	if rounded := math.Round(value/step) * step; finite(rounded) {
		return rounded + 0 // adding zero turns −0 into 0
	}
	return value
}

func counted(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return strconv.Itoa(count) + " " + many
}
