package check

import (
	"context"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/estimator/robust"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

const (
	// predictors is the number of neighbors that predict what a station should have reported.
	predictors = 15
	// A variable takes its neighbors from those of all stations, instead of a search of its own,
	// if commonShare of the stations report it and each is left with leastPredictors.
	commonShare, leastPredictors = 0.85, 5
	// leastStations must report a variable for a wrong value to stand out from the rest.
	leastStations = 4
)

// neighborSearch finds neighbors among the located stations, and keeps its results for variables with the same gaps.
type neighborSearch struct {
	*prepare.Stations
	stationOf []int32   // by row, an index into Located; absent if there is none
	twinOf    []int32   // by station, the one whose position and values it shares; else itself
	common    [][]int32 // by station, among all stations

	mu       sync.Mutex
	searches []search
}

type search struct {
	member    []bool // by station
	neighbors [][]int32
}

const absent = -1

func newNeighborSearch(ctx context.Context, stations *prepare.Stations) (n *neighborSearch, err error) {
	n = &neighborSearch{Stations: stations, stationOf: slices.Repeat([]int32{absent}, len(stations.Readings.ID))}
	member := make([]bool, len(stations.Located))
	n.twinOf = make([]int32, len(member))
	for station, row := range stations.Located {
		n.stationOf[row], n.twinOf[station] = int32(station), int32(station)
	}
	rows, twins := stations.Distinct(stations.Readings.SortedColumns())
	for _, row := range rows {
		member[n.stationOf[row]] = true
	}
	for _, twin := range twins {
		n.twinOf[n.stationOf[twin.Row]] = n.stationOf[rows[twin.Station]]
	}
	if len(rows) == 0 {
		n.common = make([][]int32, len(member))
		return n, nil
	}
	n.common, err = stations.NearestAmong(ctx, stations.Located, member, predictors)
	n.dropTwins(n.common, func(i int) int32 { return int32(i) })
	return n, err
}

// dropTwins takes from each twin's list the station that it copies. station maps the lists' indexes to Located's.
func (n *neighborSearch) dropTwins(lists [][]int32, station func(i int) int32) {
	for i, near := range lists {
		if original := n.twinOf[station(i)]; original != station(i) {
			lists[i] = slices.DeleteFunc(near, func(other int32) bool { return station(int(other)) == original })
		}
	}
}

// of returns a row's neighbors among all stations.
func (n *neighborSearch) of(row int) []int32 {
	if n.stationOf[row] == absent {
		return nil
	}
	return n.common[n.stationOf[row]]
}

// around yields the sound values at a row's neighbors among all stations.
func (e *evidence) around(v, row int) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		for _, other := range e.neighbors.of(row) {
			if row := e.Located[other]; e.sound(v, row) && !yield(e.Readings.Values[v][row]) {
				return
			}
		}
	}
}

// series is one variable at the stations that report it, or at all stations if most do.
type series struct {
	rows      []int
	values    []float64 // NaN unless the value is sound
	altitude  []float64 // nil if unknown
	neighbors [][]int32 // indexes into rows; all are sound
}

// series gathers a variable as the checks so far have left it. It returns nil if too few stations report it.
func (e *evidence) series(ctx context.Context, v int) (s *series, err error) {
	member, members, reported := make([]bool, len(e.Located)), 0, 0
	for station, row := range e.Located {
		member[station] = e.sound(v, row) && int(e.neighbors.twinOf[station]) == station
		if member[station] {
			members++
		}
		if !math.IsNaN(e.value(v, row)) {
			reported++
		}
	}
	if reported < leastStations || members < leastStations-1 {
		return nil, nil
	}
	s = &series{rows: e.Located}
	if 2*reported < len(e.Located) {
		s.rows = slices.DeleteFunc(slices.Clone(e.Located), func(row int) bool { return math.IsNaN(e.value(v, row)) })
	}
	if float64(members) >= commonShare*float64(len(member)) {
		s.neighbors = e.neighbors.narrow(member)
	}
	if s.neighbors == nil {
		s.neighbors, err = e.neighbors.among(ctx, s.rows, member)
	}
	s.values = make([]float64, len(s.rows))
	for i, row := range s.rows {
		s.values[i] = math.NaN()
		if e.sound(v, row) {
			s.values[i] = e.Readings.Values[v][row]
		}
	}
	if e.Readings.Alt != nil {
		s.altitude = prepare.Gather(e.Readings.Alt, s.rows)
	}
	return s, err
}

// narrow returns the common neighbors that are members, or nil if that leaves a station with too few.
func (n *neighborSearch) narrow(member []bool) [][]int32 {
	if !slices.Contains(member, false) {
		return n.common
	}
	outside := func(other int32) bool { return !member[other] }
	lists := slices.Clone(n.common)
	for station, near := range lists {
		if slices.ContainsFunc(near, outside) {
			lists[station] = slices.DeleteFunc(slices.Clone(near), outside)
			if len(lists[station]) < leastPredictors {
				return nil
			}
		}
	}
	return lists
}

// among searches the rows' nearest members.
func (n *neighborSearch) among(ctx context.Context, rows []int, member []bool) ([][]int32, error) {
	inSeries := make([]bool, 2*len(member)) // whether a station is among the rows, then whether it is a member
	isMember := make([]bool, len(rows))
	for i, row := range rows {
		station := n.stationOf[row]
		isMember[i] = member[station]
		inSeries[2*station], inSeries[2*station+1] = true, isMember[i]
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, earlier := range n.searches {
		if slices.Equal(earlier.member, inSeries) {
			return earlier.neighbors, nil
		}
	}
	lists, err := n.NearestAmong(ctx, rows, isMember, predictors)
	if err != nil {
		return nil, err
	}
	n.dropTwins(lists, func(i int) int32 { return n.stationOf[rows[i]] })
	n.searches = append(n.searches, search{inSeries, lists})
	return lists, nil
}

// slope returns the change of the values per unit of altitude, or 0 if it is unknown.
func (s *series) slope() float64 {
	return (&residual.Series{Now: s.values, Altitude: s.altitude, Neighbors: s.neighbors}).AltitudeSlope()
}

// localMedian returns the median of the field at a station's nearest neighbors, passing over NaN.
func (s *series) localMedian(field []float64, i int) float64 {
	var nearest [7]float64
	values := nearest[:0]
	for _, other := range s.neighbors[i] {
		if !math.IsNaN(field[other]) && len(values) < len(nearest) {
			values = append(values, field[other])
		}
	}
	return robust.Median(values)
}

// localMaximum returns the largest of a field that is never negative, at a station's neighbors.
func (s *series) localMaximum(field []float64, i int) (largest float64) {
	for _, other := range s.neighbors[i] {
		largest = max(largest, field[other])
	}
	return largest
}

// localError estimates the standard deviation of the field about its local medians.
func (s *series) localError(field []float64) float64 {
	var errors []float64
	for i := 0; i < len(field); i += stride(len(field)) {
		errors = append(errors, math.Abs(field[i]-s.localMedian(field, i)))
	}
	return 1.4826 * robust.Median(errors)
}
