// Package aggregate sums up readings by station and period as they pass by. It
// keeps a few numbers for each station, period and variable, and a bit for each
// time that has a reading. The results do not depend on the order of the readings.
package aggregate

import (
	"math"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

// Statistic says how the readings of a period become one value.
type Statistic string

// The statistics.
const (
	Mean      Statistic = "mean"
	Sum       Statistic = "sum"
	Min       Statistic = "min"
	Max       Statistic = "max"
	Direction Statistic = "direction" // of the mean of unit vectors, in degrees
)

// Variable counts what happened to the readings of one variable.
type Variable struct {
	// Statistic may change between Mean and Sum at any time, and else only before the first reading.
	Statistic Statistic

	Readings, Zeros int
	Least, Most     float64
	Conflicts       int // times at which a station has readings that differ
	Invalid         int // directions beyond 0 to 360
}

// Group is the readings of one station in one period.
type Group struct {
	Period cell.Date
	Index  int // in [Table.Groups]

	totals []total // by variable
}

// Table holds the groups. The zero value is empty.
type Table struct {
	Variables []*Variable
	Groups    []*Group

	stations map[string]*station
	// A slot numbers a time within a period, in the order of first appearance.
	slotOf  map[int64]int32
	offsets []int64 // by slot, in seconds

	// repeats holds, on a second pass, the value at each time that has several readings, or NaN if they differ.
	repeats    map[repeat]reading
	hasRepeats bool
}

type station struct {
	groups map[cell.Date]*Group
	last   *Group
}

type repeat struct {
	group          *Group
	variable, slot int32
}

type reading struct {
	value float64
	below bool
}

// AddVariable returns the index of a new variable.
func (t *Table) AddVariable(statistic Statistic) int {
	t.Variables = append(t.Variables, newVariable(statistic))
	return len(t.Variables) - 1
}

func newVariable(statistic Statistic) *Variable {
	return &Variable{Statistic: statistic, Least: math.Inf(1), Most: math.Inf(-1)}
}

// Group returns the group of a station and period, which it adds if it is new.
func (t *Table) Group(id string, period cell.Date) *Group {
	s := t.stations[id]
	if s == nil {
		if t.stations == nil {
			t.stations, t.slotOf = map[string]*station{}, map[int64]int32{}
		}
		s = &station{groups: map[cell.Date]*Group{}}
		t.stations[strings.Clone(id)] = s
	}
	if s.last == nil || s.last.Period != period {
		s.last = s.groups[period]
	}
	if s.last == nil {
		s.last = &Group{Period: period, Index: len(t.Groups), totals: make([]total, len(t.Variables))}
		s.groups[period], t.Groups = s.last, append(t.Groups, s.last)
	}
	return s.last
}

// Slot numbers the time that lies so many seconds after its period's start.
func (t *Table) Slot(offset int64) int32 {
	slot, ok := t.slotOf[offset]
	if !ok {
		slot = int32(len(t.offsets))
		t.slotOf[offset], t.offsets = slot, append(t.offsets, offset)
	}
	return slot
}

// Add takes a finite reading. below marks one that is half of a detection limit.
func (t *Table) Add(g *Group, variable int, slot int32, value float64, below bool) {
	for len(g.totals) <= variable {
		g.totals = append(g.totals, total{})
	}
	v, sum := t.Variables[variable], &g.totals[variable]
	switch {
	case v.Statistic == Direction && (value < 0 || value > 360):
		v.Invalid++
	case t.repeats != nil && sum.repeated != nil && sum.repeated.has(slot):
		key := repeat{g, int32(variable), slot}
		if first, ok := t.repeats[key]; ok {
			below = below && first.below
			if first.value != value {
				value = math.NaN()
			}
		}
		t.repeats[key] = reading{value, below}
	case sum.slots.add(slot):
		sum.add(v, reading{value, below})
	default:
		if sum.repeated == nil {
			sum.repeated = new(slotSet)
		}
		sum.repeated.add(slot)
		t.hasRepeats = true
	}
}

// HasRepeats reports whether a station has several readings for one time. The
// first of them was not kept to compare with, so all readings must be added again after [Table.Restart].
func (t *Table) HasRepeats() bool { return t.hasRepeats }

// Restart forgets the readings, but not which times were repeated.
func (t *Table) Restart() {
	for _, g := range t.Groups {
		for v, sum := range g.totals {
			g.totals[v] = total{slots: sum.slots[:0], repeated: sum.repeated}
		}
	}
	for i, v := range t.Variables {
		t.Variables[i] = newVariable(v.Statistic)
	}
	t.repeats, t.hasRepeats = map[repeat]reading{}, false
}

// Close ends the adding. Repeated readings count once if they agree, and not at
// all if they differ. It returns how many agree.
func (t *Table) Close() (agreeing int) {
	for key, r := range t.repeats {
		v, sum := t.Variables[key.variable], &key.group.totals[key.variable]
		if math.IsNaN(r.value) {
			v.Conflicts++
			continue
		}
		sum.slots.add(key.slot)
		sum.add(v, r)
		agreeing++
	}
	t.repeats = nil
	for _, g := range t.Groups {
		g.totals = append(g.totals, make([]total, len(t.Variables)-len(g.totals))...)
	}
	return agreeing
}

// Value returns a group's statistic of a variable, to nine digits, or NaN if it
// has none. below is set if it is a bound, as all of its readings were.
func (t *Table) Value(g *Group, variable int) (value float64, below bool) {
	sum, statistic := &g.totals[variable], t.Variables[variable].Statistic
	if sum.count == 0 {
		return math.NaN(), false
	}
	value = sum.first.value()
	switch statistic {
	case Mean:
		value /= float64(sum.count)
	case Direction:
		north := sum.second.value()
		if math.Hypot(value, north) < 1e-9*float64(sum.count) { // the directions cancel out
			return math.NaN(), false
		}
		value = math.Mod(math.Round(math.Atan2(value, north)*180/math.Pi*1e6)/1e6+360, 360)
	}
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', 8, 64), 64)
	return value, sum.below == sum.count
}

// total sums up one variable in one group.
type total struct {
	// first is the sum, the extreme, or the eastward part of the directions. second is their northward part.
	first, second exactSum
	count, below  int32
	slots         slotSet
	repeated      *slotSet
}

func (t *total) add(v *Variable, r reading) {
	switch v.Statistic {
	case Direction:
		east, north := math.Sincos(r.value * math.Pi / 180)
		t.first.add(east)
		t.second.add(north)
	case Min, Max:
		if t.count == 0 || (r.value > t.first.rounded) == (v.Statistic == Max) {
			t.first.rounded = r.value
		}
	default:
		t.first.add(r.value)
	}
	t.count++
	if r.below {
		t.below++
	}
	v.Readings++
	if r.value == 0 {
		v.Zeros++
	}
	v.Least, v.Most = min(v.Least, r.value), max(v.Most, r.value)
}

// exactSum carries the rounding errors along (Knuth's TwoSum), so the order of its terms does not matter.
type exactSum struct{ rounded, lost float64 }

func (s *exactSum) add(term float64) {
	sum := s.rounded + term
	taken := sum - s.rounded
	s.rounded, s.lost = sum, s.lost+((s.rounded-(sum-taken))+(term-taken))
}

func (s exactSum) value() float64 { return s.rounded + s.lost }
