package prepare

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline/internal/format"
)

func (n *Network) findNeighbors(ctx context.Context) (err error) {
	n.Index = geo.NewIndex(n.Space, n.Points, n.Complete)
	if n.Options.Radius > 0 {
		within := func(index *geo.Index) ([][]int32, error) { return index.Within(ctx, n.MaxDistance()) }
		n.Neighbors, err = n.search(n.Rows, n.Points, n.Complete, n.Index, within)
	} else {
		n.Neighbors, err = n.Nearest(ctx, n.Options.K)
	}
	return err
}

// Nearest returns each station's k nearest complete neighbors.
func (n *Network) Nearest(ctx context.Context, k int) ([][]int32, error) {
	return n.search(n.Rows, n.Points, n.Complete, n.Index, func(index *geo.Index) ([][]int32, error) { return index.Nearest(ctx, k) })
}

// NearestAmong lists for each of the rows its k nearest members, as indexes into rows.
func (s *Stations) NearestAmong(ctx context.Context, rows []int, member []bool, k int) ([][]int32, error) {
	points := make([]orb.Point, len(rows))
	for i, row := range rows {
		points[i] = s.Point(row)
	}
	return s.search(rows, points, member, nil, func(index *geo.Index) ([][]int32, error) { return index.Nearest(ctx, k) })
}

// search runs a query within each class, and drops the neighbors beyond [Stations.MaxDistance].
// index, if not nil, is that of all the members.
func (s *Stations) search(rows []int, points []orb.Point, member []bool, index *geo.Index, query func(*geo.Index) ([][]int32, error)) (neighbors [][]int32, err error) {
	switch {
	case s.Readings.Class != nil:
		neighbors, err = s.searchByClass(rows, points, member, query)
	case index == nil:
		neighbors, err = query(geo.NewIndex(s.Space, points, member))
	default:
		neighbors, err = query(index)
	}
	limit := s.MaxDistance()
	if err != nil || math.IsInf(limit, 1) {
		return neighbors, err
	}
	for station, near := range neighbors {
		for len(near) > 0 && s.Space.Distance(points[station], points[near[len(near)-1]]) > limit*(1+1e-9) {
			near = near[:len(near)-1]
		}
		neighbors[station] = near
	}
	return neighbors, nil
}

func (s *Stations) searchByClass(rows []int, points []orb.Point, member []bool, query func(*geo.Index) ([][]int32, error)) ([][]int32, error) {
	classes := map[string][]int{}
	for station, row := range rows {
		classes[s.Readings.Class[row]] = append(classes[s.Readings.Class[row]], station)
	}
	neighbors := make([][]int32, len(rows))
	for _, class := range slices.Sorted(maps.Keys(classes)) {
		stations := classes[class]
		members := Gather(member, stations)
		if !slices.Contains(members, true) {
			continue
		}
		lists, err := query(geo.NewIndex(s.Space, Gather(points, stations), members))
		if err != nil {
			return nil, err
		}
		for i, near := range lists {
			for j, other := range near {
				near[j] = int32(stations[other])
			}
			neighbors[stations[i]] = near
		}
	}
	return neighbors, nil
}

// Point returns a row's position.
func (s *Stations) Point(row int) orb.Point { return orb.Point{s.Readings.X[row], s.Readings.Y[row]} }

// Distance returns how far two stations lie apart.
func (n *Network) Distance(station int, other int32) float64 {
	return n.Space.Distance(n.Points[station], n.Points[other])
}

// MaxDistance is the distance beyond which a station is no neighbor.
func (s *Stations) MaxDistance() float64 {
	return min(cmp.Or(s.Options.Radius, math.Inf(1)), cmp.Or(s.Options.MaxDistance, math.Inf(1)))
}

// FormatDistance writes a distance to two digits, with its unit if that is known.
func (s *Stations) FormatDistance(distance float64) string {
	text := format.Rounded(distance, distance/20)
	switch {
	case s.Space == geo.Sphere:
		return text + " km"
	case s.Readings.Projected:
		return text
	}
	return text + "°"
}
