// Package prepare puts a period's stations into a canonical order, and finds
// their neighborhoods and their neighbors.
package prepare

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/format"
)

// Options are the fields of pipeline.Settings that decide neighborhoods and neighbors.
type Options struct {
	Polygons            []geo.Area
	PolygonsCRS         string
	Grid                [2]int
	GridLon, GridLat    []float64
	CellSize, MinSize   int
	Links               []geo.Link
	Borders, Planar     bool
	K                   int
	Radius, MaxDistance float64
}

// Network holds the stations that enter the paper's fit: those with a value in
// a fitted variable. Twins are counted once. Later stages only read it.
type Network struct {
	*Stations

	Rows      []int // each station's row in Readings
	Twins     []Twin
	Variables []string   // those that are fitted, sorted by name
	Columns   []int      // each variable's index in Readings
	X         *mat.Dense // stations × variables; NaN where a value is missing
	Complete  []bool
	Points    []orb.Point

	Partition geo.Partition
	Weights   estimator.Weights
	Index     *geo.Index // of the complete stations
	Neighbors [][]int32  // each station's complete neighbors, nearest first

	Resolutions []float64 // by variable; 0 unless its values often tie
	Warnings    []string
}

// New prepares the stations for the paper's fit. Its errors name what they lack.
// common, which may be nil, can spare it a search.
func New(ctx context.Context, stations *Stations, common *Common) (*Network, error) {
	n := &Network{Stations: stations}
	if err := n.placeStations(); err != nil {
		return nil, err
	}
	var neighborhoodsErr, neighborsErr error
	parallel.All(func() { neighborhoodsErr = n.buildNeighborhoods(ctx) }, func() { neighborsErr = n.findNeighbors(ctx, common) })
	if err := errors.Join(neighborhoodsErr, neighborsErr); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(n.Neighbors, func(near []int32) bool { return len(near) > 0 }) {
		n.warnf("no station has a neighbor within %s", n.FormatDistance(n.MaxDistance()))
	}
	n.findResolutions()
	return n, nil
}

func (n *Network) warnf(format string, args ...any) {
	n.Warnings = append(n.Warnings, fmt.Sprintf(format, args...))
}

// stationsPerTask is the least number of stations that repays waking another core.
const stationsPerTask = 8192

// EachStation calls visit for every station and its row, on all cores. It may write only what belongs to that station.
func (n *Network) EachStation(visit func(station, row int)) {
	parallel.Do(len(n.Rows), stationsPerTask, func(from, to int) {
		for station := from; station < to; station++ {
			visit(station, n.Rows[station])
		}
	})
}

func (n *Network) placeStations() (err error) {
	readings := n.Readings
	if n.Located < leastComplete {
		return fmt.Errorf("too few stations: %d of %d have a position, and a fit needs %d", n.Located, len(readings.ID), leastComplete)
	}
	n.Columns, n.Warnings, err = chooseVariables(readings, n.Located)
	if err != nil {
		return err
	}
	columns := Gather(readings.Values, n.Columns)
	n.Variables = Gather(readings.Variables, n.Columns)
	n.Rows, n.Twins = n.Distinct(n.Columns)
	if len(n.Twins) > 0 {
		first := n.Twins[0]
		n.warnf("%s the position and values of another and its verdict, such as %s with %s",
			format.Count(len(n.Twins), "station shares", "stations share"), readings.ID[first.Row], readings.ID[n.Rows[first.Station]])
	}

	n.X = mat.NewDense(len(n.Rows), len(columns), nil)
	n.Points = make([]orb.Point, len(n.Rows))
	n.Complete = make([]bool, len(n.Rows))
	n.EachStation(func(station, row int) {
		n.Points[station], n.Complete[station] = n.Point(row), true
		values := n.X.RawRowView(station)
		for v, column := range columns {
			values[v] = column[row]
			if !finite.Is(values[v]) {
				values[v], n.Complete[station] = math.NaN(), false
			}
		}
	})
	switch complete := n.CountComplete(); {
	case complete < leastComplete:
		return fmt.Errorf("too few stations: %d have a position and values, and a fit needs %d", complete, leastComplete)
	case complete < amplyComplete:
		n.warnf("only %d stations are complete: with fewer than %d, chance alone flags some", complete, amplyComplete)
	}
	return nil
}

// CountComplete returns the number of stations that report every fitted variable.
func (n *Network) CountComplete() int {
	return countFunc(n.Complete, func(complete bool) bool { return complete })
}

// StationOfRows returns each row's station, which twins share, or −1 for a row that is not fitted.
func (n *Network) StationOfRows() []int32 {
	stations := slices.Repeat([]int32{-1}, len(n.Readings.ID))
	for station, row := range n.Rows {
		stations[row] = int32(station)
	}
	for _, twin := range n.Twins {
		stations[twin.Row] = int32(twin.Station)
	}
	return stations
}
