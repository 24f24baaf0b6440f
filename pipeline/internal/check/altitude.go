package check

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

// A variable tells two altitudes apart if its expected values there differ by telling usual
// errors. A value fits an altitude if it lies within fitting usual errors of the expected one.
const telling, fitting = 6, 3

// altitudeConversions are the usual slips in an altitude.
var altitudeConversions = []Conversion{
	{Factor: 0.3048, Cause: "feet"},
	{Factor: 0.1, Cause: "ten times the altitude"},
	{Factor: 1 / 0.3048, Cause: "metres among feet"},
	{Factor: 10, Cause: "a tenth of the altitude"},
	{Factor: -1, Cause: "a wrong sign"},
	{Factor: 0.01, Cause: "centimetres"},
}

// altitudeTrial collects the evidence that a station lies at a converted altitude.
type altitudeTrial struct {
	conversion   *Conversion
	told         bool
	contradicted bool
	worstError   float64 // in usual errors
}

// wrongAltitude finds the stations far above or below their neighbors whose readings are those of
// a converted altitude. Every variable that tells the two altitudes apart must say so.
func wrongAltitude(ctx context.Context, e *evidence) (findings []Finding, _ error) {
	trials := altitudeTrials(e)
	if len(trials) == 0 {
		return nil, nil
	}
	var mu sync.Mutex
	err := parallel.Tasks(ctx, len(e.Variables), func(v int) error {
		if e.Variables[v].Kind != variable.Level {
			return nil
		}
		s, err := e.series(ctx, v)
		if s != nil && err == nil {
			tryAltitudes(s, trials, &mu)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, row := range slices.Sorted(maps.Keys(trials)) {
		best := altitudeTrial{worstError: math.Inf(1)}
		for _, trial := range trials[row] {
			if trial.told && !trial.contradicted && trial.worstError < best.worstError {
				best = trial
			}
		}
		if best.told {
			findings = append(findings, Finding{Row: row, Variable: WholeStation, Reason: Altitude, Score: certain, Conversion: best.conversion})
		}
	}
	return findings, nil
}

// altitudeTrials lists by row the conversions that bring an altitude from far outside its neighbors' range to near it.
func altitudeTrials(e *evidence) map[int][]altitudeTrial {
	altitude, trials := e.Readings.Alt, map[int][]altitudeTrial{}
	if altitude == nil {
		return nil
	}
	var mu sync.Mutex
	parallel.Each(e.Located, rowsPerTask, func(row int) {
		low, high, far := usualAltitudes(altitude, row, e.neighbors.of(row))
		if !far {
			return
		}
		outside := func(height float64) float64 { return max(low-height, height-high) }
		for i := range altitudeConversions {
			conversion := &altitudeConversions[i]
			if outside(conversion.Apply(altitude[row])) < outside(altitude[row])/3 && !e.past.established(row) {
				mu.Lock()
				trials[row] = append(trials[row], altitudeTrial{conversion: conversion})
				mu.Unlock()
			}
		}
	})
	return trials
}

// usualAltitudes returns the range of the neighbors' altitudes, but for a few that may have
// the same fault, if the row's lies outside it by more than its width.
func usualAltitudes(altitude []float64, row int, near []int32) (low, high float64, far bool) {
	var room [4 * Predictors]float64
	around, own := room[:0], altitude[row]
	var below int
	for _, other := range near {
		if height := altitude[other]; !math.IsNaN(height) {
			around = append(around, height)
			below += int(math.Float64bits(height-own) >> 63) // without a branch
		}
	}
	beyond := len(around) / 7
	if len(around) < 3 || below > beyond && below < len(around)-beyond {
		return 0, 0, false
	}
	slices.Sort(around)
	low, high = around[beyond], around[len(around)-1-beyond]
	return low, high, max(low-own, own-high) > high-low
}

// tryAltitudes adds one variable's evidence to the trials, which mu guards.
func tryAltitudes(s *series, trials map[int][]altitudeTrial, mu *sync.Mutex) {
	slope := s.slope()
	atSeaLevel := func(i int) float64 { return s.values[i] - slope*s.altitude[i] }
	usualError := s.localError(atSeaLevel)
	mu.Lock()
	defer mu.Unlock()
	for row := range trials {
		i, reported := slices.BinarySearch(s.rows, row)
		if !reported {
			continue
		}
		for j := range trials[row] {
			trial := &trials[row][j]
			difference := slope * (s.altitude[i] - trial.conversion.Apply(s.altitude[i])) / usualError
			converted := math.Abs((atSeaLevel(i)-s.localMedian(atSeaLevel, i))/usualError + difference)
			if math.Abs(difference) > telling && !math.IsNaN(converted) {
				trial.told, trial.worstError = true, max(trial.worstError, converted)
				trial.contradicted = trial.contradicted || converted > max(fitting, math.Abs(difference)/8) || converted > math.Abs(difference)/3
			}
		}
	}
}
