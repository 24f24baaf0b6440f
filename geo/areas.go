package geo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/internal/parallel"
)

// ByAreas makes a cell of each area that holds points, in the order of their
// ids. Where areas overlap, the smallest wins. A point in none joins the area
// with the nearest border.
//
// It fails if points and areas do not seem to share a map: if their axes look
// swapped, their coordinate systems differ, or they lie far apart.
func ByAreas(ctx context.Context, space Space, points []orb.Point, areas []Area) (Partition, error) {
	areas = slices.Clone(areas)
	slices.SortStableFunc(areas, func(a, b Area) int { return strings.Compare(a.ID, b.ID) })
	index := newPolygonIndex(space, areas)
	if len(index.parts) == 0 {
		return Partition{}, errors.New("there is no polygon to make neighborhoods from")
	}
	keys, outside, err := index.locateAll(ctx, points)
	if err != nil {
		return Partition{}, err
	}
	if err := index.checkMatch(ctx, points, len(points)-outside); err != nil {
		return Partition{}, err
	}
	err = parallel.For(ctx, len(points), queryGrain, func(from, to int) {
		for row := from; row < to; row++ {
			if keys[row] < 0 {
				keys[row] = index.nearest(points[row])
			}
		}
	})
	if err != nil {
		return Partition{}, err
	}
	partition := occupied(keys, func(i int) Area { return Area{areas[i].ID, space.wrap(areas[i].Shape)} })
	partition.Outside = outside
	return partition, nil
}

// locateAll returns the area of each point, or −1, and the number of the latter.
func (a *polygonIndex) locateAll(ctx context.Context, points []orb.Point) (areas []int, outside int, err error) {
	areas = make([]int, len(points))
	err = parallel.For(ctx, len(points), queryGrain, func(from, to int) {
		for row := from; row < to; row++ {
			areas[row] = a.locate(points[row])
		}
	})
	for _, area := range areas {
		if area < 0 {
			outside++
		}
	}
	return areas, outside, err
}

// checkMatch looks for signs that the points, of which some lie inside the
// areas, are on another map.
func (a *polygonIndex) checkMatch(ctx context.Context, points []orb.Point, inside int) error {
	if len(points) == 0 {
		return nil
	}
	stations, polygons := newFrame(Plane, points).bound, a.tree.bound()
	extents := fmt.Sprintf("the stations span %s, the polygons %s", describe(stations), describe(polygons))
	if inside*10 < len(points) {
		swapped := make([]orb.Point, len(points))
		for i, point := range points {
			swapped[i] = orb.Point{point[1], point[0]}
		}
		_, outside, err := a.locateAll(ctx, swapped)
		if err != nil {
			return err
		}
		if would := len(points) - outside; 2*would > len(points) || inside == 0 && 10*would > len(points) {
			return fmt.Errorf("the axes look swapped: %d of %d stations lie in a polygon, but %d would with longitude and latitude (x and y) exchanged; "+
				"%s; check the position columns, and that the polygons give longitude first", inside, len(points), would, extents)
		}
	}

	// On a plane, small coordinates need not be degrees; it takes a second sign.
	vast := polygons.Right()-polygons.Left() > 10_000
	switch {
	case !inDegrees(polygons) && (a.space == Sphere || inDegrees(stations) && (inside == 0 || vast)):
		return fmt.Errorf("the polygons are in another coordinate system than the stations: %s; "+
			"convert them to longitude and latitude, as with ogr2ogr -t_srs EPSG:4326", extents)
	case inside == 0 && inDegrees(polygons) && !inDegrees(stations):
		return fmt.Errorf("the polygons are in another coordinate system than the stations: %s; "+
			"convert them from longitude and latitude to the stations' projection, as with ogr2ogr -t_srs", extents)
	case inside == 0 && !stations.Intersects(polygons.Pad((polygons.Right()-polygons.Left())/10)):
		return fmt.Errorf("no station lies in or near a polygon: %s; they cover another region or are in another coordinate system", extents)
	}
	return nil
}

// inDegrees reports whether a bound could be in longitude (from −180 or from 0) and latitude.
func inDegrees(bound orb.Bound) bool {
	degrees := orb.Bound{Min: orb.Point{-361, -91}, Max: orb.Point{361, 91}}
	return degrees.Contains(bound.Min) && degrees.Contains(bound.Max)
}

func describe(bound orb.Bound) string {
	return fmt.Sprintf("x %.8g to %.8g and y %.8g to %.8g", bound.Left(), bound.Right(), bound.Bottom(), bound.Top())
}
