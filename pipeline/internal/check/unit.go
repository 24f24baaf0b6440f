package check

import (
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/robust"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

const (
	// A group has leastGroup stations, and they are groupShare of all or clusterShare of each other's neighbors.
	// Fewer do not hide each other, and are left to the check of single values.
	leastGroup               = 3
	groupShare, clusterShare = 0.06, 0.2
	// At the group's edge, the values jump by leastJump usual errors, and by at most mostLeft once they are converted.
	leastJump, mostLeft = 7, 2.5
)

// wrongUnit finds the groups of stations that one conversion brings into line with the rest.
// It compares the values themselves, and then their changes since the period before.
func wrongUnit(ctx context.Context, e *evidence) ([]Finding, error) {
	findings := make([][]Finding, len(e.Variables))
	err := parallel.Tasks(ctx, len(findings), func(v int) error {
		if e.showery(v) || e.Variables[v].Kind == variable.Direction {
			return nil
		}
		s, err := e.series(ctx, v)
		if s == nil || err != nil {
			return err
		}
		search := newUnitSearch(s, &e.Variables[v])
		group, conversion := search.find(search.byAltitude())
		if group == nil && len(e.past.periods) > 0 {
			group, conversion = search.find(search.byLastValue(e.past, v))
		}
		for _, i := range group {
			findings[v] = append(findings[v], Finding{Row: s.rows[i], Variable: v, Reason: Unit, Score: certain, Count: len(group), Conversion: conversion})
		}
		return nil
	})
	return slices.Concat(findings...), err
}

// unitSearch compares the stations of a series by their anomalies: value − what is usual for the station.
type unitSearch struct {
	*series
	conversions []Conversion
	logarithmic bool // as suits a variable that scatters in proportion to its size
}

func newUnitSearch(s *series, d *variable.Description) unitSearch {
	return unitSearch{s, conversionsFor(d), d.Kind == variable.Amount || d.Min == 0}
}

func (u unitSearch) scaled(value float64) float64 {
	switch {
	case !u.logarithmic:
		return value
	case value > 0:
		return math.Log(value)
	}
	return math.NaN()
}

// byAltitude returns what is usual for each station, but for a constant, going by its altitude.
func (u unitSearch) byAltitude() field {
	if u.altitude == nil || u.logarithmic {
		return func(int) float64 { return 0 }
	}
	slope, unknown := u.slope(), 0.0
	if slope != 0 && slices.ContainsFunc(u.altitude, math.IsNaN) {
		unknown = slope * robust.Median(u.altitude)
	}
	return func(i int) float64 {
		if usual := slope * u.altitude[i]; !math.IsNaN(usual) {
			return usual
		}
		return unknown
	}
}

// byLastValue returns each station's value of the period before, or NaN.
func (u unitSearch) byLastValue(past *history, v int) field {
	usual := slices.Repeat([]float64{math.NaN()}, len(u.rows))
	for i, row := range u.rows {
		if earlier, found := past.periods[0].lookUp(v, row); found {
			value, _ := earlier.baseline()
			usual[i] = u.scaled(value)
		}
	}
	return func(i int) float64 { return usual[i] }
}

// find returns the group, and its conversion, that is left closest to its neighbors.
func (u unitSearch) find(usual field) (group []int, conversion *Conversion) {
	anomaly := func(i int) float64 { return u.scaled(u.values[i]) - usual(i) }
	var sample []float64
	for i := 0; i < len(u.rows); i += stride(len(u.rows)) {
		if value := anomaly(i); !math.IsNaN(value) {
			sample = append(sample, value)
		}
	}
	known := len(sample) * stride(len(u.rows))
	center, spread := centerAndSpread(sample)
	type outlying struct {
		station                int
		value, usual, distance float64
	}
	var far []outlying
	for i, value := range u.values {
		if distance := math.Abs(anomaly(i) - center); distance > 2*spread {
			far = append(far, outlying{i, value, usual(i), distance})
		}
	}
	best := math.Inf(1)
	for c := range u.conversions {
		convert := func(value float64) float64 { return u.scaled(u.conversions[c].Apply(value)) }
		var members []int
		for _, f := range far {
			if math.Abs(convert(f.value)-f.usual-center) < min(f.distance/2, 4*spread) {
				members = append(members, f.station)
			}
		}
		if !u.isGroup(members, known) || u.vanishes(members, &u.conversions[c], spread) {
			continue
		}
		converted := func(i int) float64 { return convert(u.values[i]) - usual(i) }
		if members, left := u.confirm(members, anomaly, converted); left < best && u.isGroup(members, known) {
			group, conversion, best = members, &u.conversions[c], left
		}
	}
	return group, conversion
}

// vanishes reports whether a mere factor takes most members to about zero, which any large enough divisor would.
func (u unitSearch) vanishes(members []int, conversion *Conversion, spread float64) bool {
	small := 0
	for _, i := range members {
		if math.Abs(conversion.Apply(u.values[i])) < spread {
			small++
		}
	}
	return !u.logarithmic && conversion.Offset == 0 && 2*small > len(members)
}

// isGroup takes members in ascending order.
func (u unitSearch) isGroup(members []int, stations int) bool {
	if len(members) < leastGroup {
		return false
	}
	var near, fellows float64
	for m := 0; m < len(members); m += stride(len(members)) {
		neighbors := u.neighbors[members[m]]
		for _, other := range neighbors[:min(len(neighbors), 7)] {
			near++
			if _, member := slices.BinarySearch(members, int(other)); member {
				fellows++
			}
		}
	}
	return float64(len(members)) >= groupShare*float64(stations) || fellows >= clusterShare*near
}

// confirm compares the members with their neighbors outside the group. It returns those that stay members,
// and the median of their errors once converted. That is infinite if the group's edge is no jump that the conversion explains.
func (u unitSearch) confirm(members []int, anomaly, converted field) (confirmed []int, left float64) {
	outside := make([]float64, len(u.rows))
	for i := range outside {
		outside[i] = anomaly(i)
	}
	for _, i := range members {
		outside[i] = math.NaN()
	}
	others := func(i int) float64 { return outside[i] }
	networkError := u.localError(others) * (1 + 16/float64(len(u.rows))) // few stations can agree by chance
	var jumps, errors []float64
	for _, i := range members {
		around, usualError := u.localMedian(others, i), max(networkError, u.errorAround(others, i)) // Siberia scatters more than the tropics
		jump, err := math.Abs(anomaly(i)-around)/usualError, math.Abs(converted(i)-around)/usualError
		jumps, errors = append(jumps, jump), append(errors, err)
		// Inside the group there is no edge to judge by. The conversion must at least matter, as it does not near −40 °F.
		if step := math.Abs(anomaly(i)-converted(i)) / usualError; math.IsNaN(around) && step > 2*leastJump || jump > max(leastJump/2, 2*err) {
			confirmed = append(confirmed, i)
		}
	}
	jump, left := robust.Median(jumps), robust.Median(errors)
	if !(networkError > 0 && jump > max(leastJump, 4*left) && left < mostLeft) {
		return nil, math.Inf(1)
	}
	return confirmed, left
}
