package aggregate

import (
	"maps"
	"math"
	"slices"

	"github.com/geostray/geostray/internal/parallel"
)

// Lengths of time, in seconds.
const (
	minute = 60
	day    = 24 * 60 * minute
	month  = 30*day + day/2
	// never is the interval of a station with at most one reading in each period.
	never = math.MaxInt64
)

// Gap is a value that was dropped for too few readings.
type Gap struct {
	Group           *Group
	Variable        int
	Readings, Usual int
}

// DropIncomplete empties the values that have less than a share of their
// station's usual number of readings, and returns them in no particular order.
//
// The usual number is the period's length over the station's interval, the
// commonest time between its readings. That needs no other period, so a batch
// that is cut short is found on its own. It is lowered for a station that
// reaches its highest rate in three periods, such as one that rests at night.
func (t *Table) DropIncomplete(share float64) []Gap {
	stations := slices.Collect(maps.Values(t.stations))
	intervals := make([][]interval, len(stations))
	parallel.Each(len(stations), parallel.Grain(1000*len(t.Groups)/max(1, len(stations))), func(i int) {
		intervals[i] = t.intervalsOf(stations[i])
	})
	var gaps []Gap
	for v := range t.Variables {
		network := medianInterval(intervals, v)
		for i, s := range stations {
			seconds, rate := usualInterval(intervals[i], v, network), steadyRate(s, v)
			for _, g := range s.groups {
				sum := &g.totals[v]
				usual := max(1, math.Round(min(g.seconds()/float64(seconds), g.seconds()*rate)))
				if sum.count > 0 && float64(sum.count) < share*usual-1e-9 {
					gaps = append(gaps, Gap{g, v, int(sum.count), int(usual)})
					sum.count = 0
				}
			}
		}
	}
	return gaps
}

func (g *Group) seconds() float64 { return g.Period.End().Sub(g.Period.Start()).Seconds() }

// interval is the commonest time between a station's readings of a variable.
type interval struct {
	seconds int64 // 0 without readings
	times   int   // how often it occurs
}

func (i interval) isSure() bool { return i.times >= 2 }

func (t *Table) intervalsOf(s *station) []interval {
	intervals := make([]interval, len(t.Variables))
	var offsets []int64
	for v := range intervals {
		counts := map[int64]int{}
		for _, g := range s.groups {
			offsets = offsets[:0]
			for slot := range g.totals[v].slots.all() {
				offsets = append(offsets, t.offsets[slot])
			}
			if len(offsets) > 0 {
				intervals[v].seconds = never
			}
			slices.Sort(offsets)
			for i, run := 1, 1; i < len(offsets); i, run = i+1, run+1 {
				if step := offsets[i] - offsets[i-1]; i == len(offsets)-1 || offsets[i+1]-offsets[i] != step {
					counts[roundInterval(step)] += run
					run = 0
				}
			}
		}
		for seconds, times := range counts {
			if best := intervals[v]; times > best.times || times == best.times && seconds < best.seconds {
				intervals[v] = interval{seconds, times}
			}
		}
	}
	return intervals
}

// roundInterval evens out a logger's jitter, and the lengths of the months.
func roundInterval(seconds int64) int64 {
	switch {
	case seconds >= 27*day && seconds <= 32*day:
		return month
	case seconds >= 5*minute:
		return (seconds + minute/2) / minute * minute
	}
	return seconds
}

// medianInterval returns the network's interval for a variable.
func medianInterval(intervals [][]interval, v int) int64 {
	var all []int64
	for _, station := range intervals {
		if station[v].seconds > 0 {
			all = append(all, station[v].seconds)
		}
	}
	if len(all) == 0 {
		return never
	}
	slices.Sort(all)
	return all[(len(all)-1)/2]
}

// usualInterval returns a station's interval for a variable. The variable may
// be rarer than the station's other variables only as far as it is in the
// network: rain every six hours is usual, but losing every other reading is not.
// Too few readings to tell take the network's interval.
func usualInterval(station []interval, v int, network int64) int64 {
	finest := int64(never)
	for _, i := range station {
		if i.isSure() {
			finest = min(finest, i.seconds)
		}
	}
	switch {
	case finest == never:
		return network
	case station[v].isSure():
		return min(station[v].seconds, max(finest, network))
	}
	return max(finest, network)
}

// steadyRate returns a station's most readings per second in any period, if it
// comes within a tenth of that in three periods. Otherwise it is infinite.
func steadyRate(s *station, v int) float64 {
	const leastPeriods = 3
	rates := make([]float64, 0, len(s.groups))
	for _, g := range s.groups {
		rates = append(rates, float64(g.totals[v].count)/g.seconds())
	}
	slices.Sort(rates)
	if n := len(rates); n >= leastPeriods && rates[n-leastPeriods] >= 0.9*rates[n-1] {
		return rates[n-1]
	}
	return math.Inf(1)
}
