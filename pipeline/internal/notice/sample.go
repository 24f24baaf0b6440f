package notice

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// sample is some of a batch's stations, with their rows in the earlier periods.
// Comparing the same stations keeps a regional piece from looking shifted.
type sample struct {
	rows    []int     // in the batch, ordered by the hash of the id
	earlier [][]int32 // by period and station; −1 where it has no row
}

// variable is one of the batch's variables at the stations of a sample.
type variable struct {
	name     string
	sample   *sample
	stations []int       // those of the sample that stand for this variable
	now      []float64   // the batch's column
	earlier  [][]float64 // each earlier period's column, or nil
}

// sampleVariables returns the variables that have any value in the sample, by name.
func sampleVariables(now *prepare.Readings, earlier []*prepare.Readings) []*variable {
	s := newSample(now, earlier)
	var variables []*variable
	for i, name := range now.Variables {
		v := &variable{name: name, sample: s, now: now.Values[i]}
		for station, row := range s.rows {
			if len(v.stations) < variableStations && finite.Is(v.now[row]) {
				v.stations = append(v.stations, station)
			}
		}
		for _, period := range earlier {
			v.earlier = append(v.earlier, column(period, name))
		}
		if len(v.stations) > 0 {
			variables = append(variables, v)
		}
	}
	slices.SortFunc(variables, func(a, b *variable) int { return strings.Compare(a.name, b.name) })
	return variables
}

// newSample takes the stations whose ids have the lowest hashes, which owes nothing to the order of the rows.
func newSample(now *prepare.Readings, earlier []*prepare.Readings) *sample {
	limit := uint64(math.MaxUint64)
	if len(now.ID) > sampleStations {
		limit = limit / uint64(len(now.ID)) * sampleStations
	}
	type hashed struct {
		hash uint64
		row  int
	}
	var chosen []hashed
	for row, id := range now.ID {
		if h := hash(id); h <= limit {
			chosen = append(chosen, hashed{h, row})
		}
	}
	slices.SortFunc(chosen, func(a, b hashed) int {
		if a.hash != b.hash {
			return cmp.Compare(a.hash, b.hash)
		}
		return strings.Compare(now.ID[a.row], now.ID[b.row])
	})
	s := &sample{earlier: make([][]int32, len(earlier))}
	stationOf, sameRows := make(map[string]int, len(chosen)), make([]int32, len(chosen))
	for station, c := range chosen {
		s.rows = append(s.rows, c.row)
		stationOf[now.ID[c.row]], sameRows[station] = station, int32(c.row)
	}
	parallel.Each(len(earlier), parallel.Grain(10*len(now.ID)), func(age int) {
		ids := earlier[age].ID
		if !slices.ContainsFunc(s.rows, func(row int) bool { return row >= len(ids) || ids[row] != now.ID[row] }) {
			s.earlier[age] = sameRows
			return
		}
		s.earlier[age] = slices.Repeat([]int32{-1}, len(chosen))
		for row, id := range ids {
			if hash(id) > limit {
				continue
			}
			if station, found := stationOf[id]; found {
				s.earlier[age][station] = int32(row)
			}
		}
	})
	return s
}

// hash is FNV-1a with a last multiplication, which spreads ids that differ in their last digit.
func hash(id string) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(id) {
		h = (h ^ uint64(id[i])) * 1099511628211
	}
	return (h ^ h>>32) * 0x9e3779b97f4a7c15
}

// current is the age of the batch itself. The latest earlier period has the age 0.
const current = -1

// at returns a station's value in the period of the given age, or NaN.
func (v *variable) at(age, station int) float64 {
	if age == current {
		return v.now[v.sample.rows[station]]
	}
	row := v.sample.earlier[age][station]
	if row < 0 || v.earlier[age] == nil {
		return math.NaN()
	}
	return v.earlier[age][row]
}

// pairs returns the values in two periods at the variable's stations that have both.
func (v *variable) pairs(age, otherAge int) (values, others []float64) {
	values, others = make([]float64, 0, len(v.stations)), make([]float64, 0, len(v.stations))
	for _, station := range v.stations {
		if a, b := v.at(age, station), v.at(otherAge, station); finite.Is(a) && finite.Is(b) {
			values, others = append(values, a), append(others, b)
		}
	}
	return values, others
}

// quantiles are the lowest decile, the median and the highest decile.
type quantiles struct{ low, median, high float64 }

// quantilesOf needs at least one value.
func quantilesOf(values []float64) quantiles {
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	n := len(sorted)
	return quantiles{sorted[(n+5)/10], sorted[(n-1)/2]/2 + sorted[n/2]/2, sorted[n-1-(n+5)/10]}
}

func (q quantiles) spread() float64    { return q.high - q.low }
func (q quantiles) magnitude() float64 { return max(-q.low, q.high) }
func (q quantiles) mostlyZero() bool   { return q.low == 0 && q.median == 0 }
