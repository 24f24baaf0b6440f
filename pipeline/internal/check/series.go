package check

import (
	"context"
	"iter"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/estimator/robust"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

const (
	// Predictors is the number of neighbors that predict what a station should have reported.
	Predictors = 15
	// A variable takes its neighbors from those of all stations, instead of a search of its own,
	// if commonShare of the stations report it and each is left with leastPredictors.
	commonShare, leastPredictors = 0.85, 5
	// leastStations must report a variable for a wrong value to stand out from the rest.
	leastStations = 4
	// rowsPerTask is the least number of rows that repays waking another core.
	rowsPerTask = 8192
	// ManyRows is the number of rows from which a single variable, or the fit alone, keeps all cores busy.
	ManyRows = 250_000
)

// neighborSearch finds neighbors among the located stations, and keeps its results for variables with the same gaps.
type neighborSearch struct {
	*prepare.Common
	twinOf map[int]int // for each twin, the row whose position and values it shares
	reach  []float64   // by row, from the common neighbors

	mu       sync.Mutex
	searches []search
}

type search struct {
	member    []bool // by station
	neighbors [][]int32
}

const absent = -1

func newNeighborSearch(common *prepare.Common) *neighborSearch {
	n := &neighborSearch{Common: common, twinOf: map[int]int{}, reach: make([]float64, common.Located)}
	for _, twin := range common.Twins {
		n.twinOf[twin.Row] = twin.Station
	}
	n.dropTwins(common.Neighbors, common.Rows)
	parallel.Each(n.Located, rowsPerTask, func(row int) {
		if near := common.Neighbors[row]; len(near) > 0 {
			n.reach[row] = n.Distance(row, reachNeighbor(near))
		}
	})
	return n
}

// reachNeighbor is the neighbor whose distance says how isolated a station is.
func reachNeighbor(near []int32) int { return int(near[min(len(near), 3)-1]) }

// reaches returns the distance of each station of a series to its [reachNeighbor].
func (n *neighborSearch) reaches(s *series) []float64 {
	if len(s.rows) == n.Located && &s.neighbors[0] == &n.Neighbors[0] {
		return n.reach
	}
	reach := make([]float64, len(s.rows))
	parallel.Each(len(reach), rowsPerTask, func(i int) {
		if len(s.neighbors[i]) == 0 {
			return
		}
		row, other := s.rows[i], s.rows[reachNeighbor(s.neighbors[i])]
		if common := n.Neighbors[row]; len(common) > 0 && reachNeighbor(common) == other {
			reach[i] = n.reach[row]
		} else {
			reach[i] = n.Distance(row, other)
		}
	})
	return reach
}

// dropTwins takes from each twin's list the station that it copies. The lists belong to the rows, which ascend, and index them.
func (n *neighborSearch) dropTwins(lists [][]int32, rows []int) {
	for twin, original := range n.twinOf {
		if i, found := slices.BinarySearch(rows, twin); found {
			lists[i] = slices.DeleteFunc(lists[i], func(other int32) bool { return rows[other] == original })
		}
	}
}

// of returns a row's neighbors among all stations.
func (n *neighborSearch) of(row int) []int32 {
	if row >= n.Located {
		return nil
	}
	return n.Neighbors[row]
}

// around yields the sound values at a row's neighbors among all stations.
func (e *evidence) around(v, row int) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		for _, other := range e.neighbors.of(row) {
			if e.sound(v, int(other)) && !yield(e.Readings.Values[v][other]) {
				return
			}
		}
	}
}

// series is one variable at the stations that report it, or at all stations if most do.
type series struct {
	rows      []int     // ascending
	values    []float64 // NaN unless the value is sound; read-only, since they may be the readings themselves
	altitude  []float64 // nil if unknown
	neighbors [][]int32 // indexes into rows; all are sound
}

// series gathers a variable as the checks so far have left it. It returns nil if too few stations report it.
func (e *evidence) series(ctx context.Context, v int) (s *series, err error) {
	member, members, reported, known := e.soundRows(v)
	s = &series{rows: e.Rows, values: e.Readings.Values[v][:e.Located]}
	if members < known {
		s.values = slices.Clone(s.values)
		for row, isMember := range member {
			if !isMember {
				s.values[row] = math.NaN()
			}
		}
	}
	for twin := range e.neighbors.twinOf {
		if member[twin] {
			member[twin], members = false, members-1
		}
	}
	if reported < leastStations || members < leastStations-1 {
		return nil, nil
	}
	if e.Readings.Alt != nil {
		s.altitude = e.Readings.Alt[:e.Located]
	}
	if 2*reported < e.Located {
		s.rows = make([]int, 0, reported)
		for row, value := range e.Readings.Values[v][:e.Located] {
			if finite.Is(value) {
				s.rows = append(s.rows, row)
			}
		}
		s.values = prepare.Gather(s.values, s.rows)
		if s.altitude != nil {
			s.altitude = prepare.Gather(s.altitude, s.rows)
		}
	}
	if float64(members) >= commonShare*float64(e.Located) {
		s.neighbors = e.neighbors.narrow(member)
	}
	if s.neighbors == nil {
		s.neighbors, err = e.neighbors.among(ctx, s.rows, member)
	}
	return s, err
}

// soundRows marks the located rows whose value is sound. It counts those, the finite values, and all but NaN.
func (e *evidence) soundRows(v int) (isSound []bool, sound, reported, known int) {
	isSound = make([]bool, e.Located)
	var totals sync.Mutex
	parallel.Do(e.Located, rowsPerTask, func(from, to int) {
		var soundHere, reportedHere, infinite int
		reasons := e.reasons[v][from:to]
		for i, value := range e.Readings.Values[v][from:to] {
			switch {
			case finite.Is(value):
				reportedHere++
				if reasons[i] == None {
					isSound[from+i] = true
					soundHere++
				}
			case !math.IsNaN(value):
				infinite++
			}
		}
		totals.Lock()
		defer totals.Unlock()
		sound, reported, known = sound+soundHere, reported+reportedHere, known+reportedHere+infinite
	})
	return isSound, sound, reported, known
}

// narrow returns the common neighbors that are members, or nil if that leaves a station with too few.
func (n *neighborSearch) narrow(member []bool) [][]int32 {
	if !slices.Contains(member, false) {
		return n.Neighbors
	}
	outside := func(other int32) bool { return !member[other] }
	lists := make([][]int32, len(member))
	var tooFew atomic.Bool
	parallel.Each(len(lists), rowsPerTask, func(row int) {
		lists[row] = n.Neighbors[row]
		if slices.ContainsFunc(lists[row], outside) {
			lists[row] = slices.DeleteFunc(slices.Clone(lists[row]), outside)
			if len(lists[row]) < leastPredictors {
				tooFew.Store(true)
			}
		}
	})
	if tooFew.Load() {
		return nil
	}
	return lists
}

// among searches the rows' nearest members.
func (n *neighborSearch) among(ctx context.Context, rows []int, member []bool) ([][]int32, error) {
	inSeries := make([]bool, 2*len(member)) // whether a station is among the rows, then whether it is a member
	isMember := make([]bool, len(rows))
	for i, row := range rows {
		isMember[i] = member[row]
		inSeries[2*row], inSeries[2*row+1] = true, member[row]
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, earlier := range n.searches {
		if slices.Equal(earlier.member, inSeries) {
			return earlier.neighbors, nil
		}
	}
	lists, err := n.NearestAmong(ctx, rows, isMember, Predictors)
	if err != nil {
		return nil, err
	}
	n.dropTwins(lists, rows)
	n.searches = append(n.searches, search{inSeries, lists})
	return lists, nil
}

// slope returns the change of the values per unit of altitude, or 0 if it is unknown.
func (s *series) slope() float64 {
	return (&residual.Series{Now: s.values, Altitude: s.altitude, Neighbors: s.neighbors}).AltitudeSlope()
}

// field gives a number for each station of a series, or NaN.
type field func(i int) float64

func (s *series) value(i int) float64 { return s.values[i] }

// localMedian returns the median of the field at a station's nearest neighbors, passing over NaN.
func (s *series) localMedian(f field, i int) float64 {
	var nearest [7]float64
	values := nearest[:0]
	for _, other := range s.neighbors[i] {
		if len(values) == len(nearest) {
			break
		}
		if value := f(int(other)); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	return robust.Median(values)
}

// localError estimates the standard deviation of the field about its local medians.
func (s *series) localError(f field) float64 {
	var errors []float64
	for i := 0; i < len(s.rows); i += stride(len(s.rows)) {
		errors = append(errors, math.Abs(f(i)-s.localMedian(f, i)))
	}
	return 1.4826 * robust.Median(errors)
}

// errorAround is [series.localError] at one station's neighbors. It is 0 if none of them has a value.
func (s *series) errorAround(f field, i int) float64 {
	errors := make([]float64, 0, Predictors)
	for _, other := range s.neighbors[i] {
		if err := math.Abs(f(int(other)) - s.localMedian(f, int(other))); !math.IsNaN(err) {
			errors = append(errors, err)
		}
	}
	if len(errors) == 0 {
		return 0
	}
	return 1.4826 * robust.Median(errors)
}
