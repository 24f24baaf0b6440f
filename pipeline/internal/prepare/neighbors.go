package prepare

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/format"
)

// Common holds the neighbors among all located stations, whichever variables they report.
// Later searches start from it.
type Common struct {
	*Stations
	Rows      []int     // all located rows: 0, 1, 2, …
	Twins     []Twin    // Station is a row here
	Neighbors [][]int32 // by row; they have a value and are no twins

	k       int
	members int
	index   *geo.Index // nil if the search went class by class
}

// FindCommon finds each located row's k nearest neighbors.
func FindCommon(ctx context.Context, s *Stations, k int) (c *Common, err error) {
	rows, twins := s.Distinct(s.Readings.SortedColumns())
	c = &Common{Stations: s, Rows: make([]int, s.Located), Twins: twins, k: k, members: len(rows)}
	for i, twin := range twins {
		twins[i].Station = rows[twin.Station]
	}
	member, points := make([]bool, s.Located), make([]orb.Point, s.Located)
	for _, row := range rows {
		member[row] = true
	}
	parallel.Each(s.Located, stationsPerTask, func(row int) { c.Rows[row], points[row] = row, s.Point(row) })
	if s.Readings.Class == nil {
		c.index = geo.NewIndex(s.Space, points, member)
	}
	c.Neighbors, err = s.search(c.Rows, points, member, c.index, func(index *geo.Index) ([][]int32, error) { return index.Nearest(ctx, k) })
	return c, err
}

// Distance returns how far two located rows lie apart.
func (c *Common) Distance(a, b int) float64 {
	if c.index == nil {
		return c.Space.Distance(c.Point(a), c.Point(b))
	}
	return c.index.Distance(a, b)
}

// covers reports whether a network's neighbors are the nearest of the common ones:
// it has the same stations in the same order, all are complete, and no setting limits the search.
func (c *Common) covers(n *Network) bool {
	return c != nil && c.index != nil && c.members == c.Located && n.Options.K < c.k && math.IsInf(n.MaxDistance(), 1) &&
		slices.Equal(n.Rows, c.Rows) && !slices.Contains(n.Complete, false)
}

func (n *Network) findNeighbors(ctx context.Context, common *Common) (err error) {
	if common.covers(n) {
		n.Index = common.index
		n.Neighbors, err = n.Index.Narrow(ctx, common.Neighbors, n.Options.K)
		return err
	}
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
	return n.Index.Distance(station, int(other))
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
