package geo

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"

	"github.com/geostray/geostray/geo/crs"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
)

// An edge that is straight in one coordinate system is curved in another. Pieces
// of these lengths follow the curve to about a metre.
const (
	pieceOnPlane   = 5000 // metres or feet
	pieceInDegrees = 0.05
	mostPieces     = 1000 // of one edge
)

// areaMargin is how many degrees of a polygon are kept around projected
// stations. Farther out, their projection may not be defined.
const areaMargin = 10

// FitAreas brings areas into the coordinate system of the points. Both systems
// are definitions for [crs.Parse], or empty if they are not known.
//
// Areas without a system count as longitude and latitude if their coordinates
// allow it. Where a projected system is not known, the areas stay as they are.
func FitAreas(areas []Area, areasCRS string, projected bool, pointsCRS string, points []orb.Point) ([]Area, error) {
	if !projected {
		pointsCRS = crs.WGS84
	}
	if areasCRS == "" && !slices.ContainsFunc(areas, func(a Area) bool { return !inDegrees(a.Shape.Bound()) }) {
		areasCRS = crs.WGS84
	}
	if areasCRS == "" || pointsCRS == "" || areasCRS == pointsCRS || len(points) == 0 {
		return areas, nil
	}
	from, fromErr := crs.Parse(areasCRS)
	to, toErr := crs.Parse(pointsCRS)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return nil, fmt.Errorf("the polygons cannot be reprojected: %w", err)
	}
	project := func(shape orb.MultiPolygon) orb.MultiPolygon { return shape }
	if projected {
		project = projector(to, points)
	}
	fitted := make([]Area, len(areas))
	parallel.Each(len(areas), 1, func(i int) {
		fitted[i] = Area{areas[i].ID, project(ShapeInLonLat(areas[i].Shape, from))}
	})
	fitted = slices.DeleteFunc(fitted, func(a Area) bool { return len(a.Shape) == 0 })
	if len(fitted) == 0 {
		return nil, errors.New("no polygon lies near the stations: they cover another region, or one of the two coordinate systems is wrong")
	}
	return fitted, nil
}

// ShapeInLonLat returns a shape of the given system in longitude and latitude, cut at the antimeridian.
func ShapeInLonLat(shape orb.MultiPolygon, system *crs.System) orb.MultiPolygon {
	if system.IsLonLat() {
		return shape
	}
	piece := pieceInDegrees
	if system.Projected() {
		piece = pieceOnPlane
	}
	converted := convertShape(shape, piece, system.ToLonLat)
	for _, polygon := range converted {
		for i := range polygon {
			polygon[i] = unwrap(polygon[i], polygon[0][0][0])
		}
	}
	return Sphere.wrap(converted)
}

// unwrap lets a ring's longitudes run on from the given one without a jump at
// the antimeridian. A ring around a pole is closed along that pole.
func unwrap(ring orb.Ring, longitude float64) orb.Ring {
	for i := range ring {
		ring[i][0] += 360 * math.Round((longitude-ring[i][0])/360)
		longitude = ring[i][0]
	}
	first, last := ring[0], ring[len(ring)-1]
	if math.Abs(last[0]-first[0]) > 180 {
		pole := math.Copysign(90, first[1])
		ring = append(ring, orb.Point{last[0], pole}, orb.Point{first[0], pole}, first)
	}
	return ring
}

// projector returns a function that projects the part of a shape which lies around the points.
func projector(system *crs.System, points []orb.Point) func(orb.MultiPolygon) orb.MultiPolygon {
	var placed []orb.Point
	var onPlane orb.MultiPoint
	for _, point := range points {
		if lonLat := system.ToLonLat(point); finite.Is(lonLat[0]) {
			placed, onPlane = append(placed, lonLat), append(onPlane, point)
		}
	}
	window, center := newFrame(Sphere, placed).bound.Pad(areaMargin), onPlane.Bound().Center()
	window.Max[0] = min(window.Max[0], window.Min[0]+360)
	return func(shape orb.MultiPolygon) (projected orb.MultiPolygon) {
		for _, turn := range turns {
			turned := window
			turned.Min[0], turned.Max[0] = window.Min[0]+turn, window.Max[0]+turn
			projected = append(projected, convertShape(clip.MultiPolygon(turned, shape.Clone()), pieceInDegrees,
				func(vertex orb.Point) orb.Point { return system.FromLonLat(vertex, center) })...)
		}
		return Plane.wrap(projected)
	}
}

// convertShape divides long edges and converts each vertex. It drops the vertices that convert to NaN.
func convertShape(shape orb.MultiPolygon, piece float64, convert func(orb.Point) orb.Point) (converted orb.MultiPolygon) {
	for _, polygon := range shape {
		var rings orb.Polygon
		for i, ring := range polygon {
			vertices := divideEdges(ring, piece)
			for j, vertex := range vertices {
				vertices[j] = convert(vertex)
			}
			vertices = slices.DeleteFunc(vertices, func(vertex orb.Point) bool { return !finite.Is(vertex[0]) })
			if len(vertices) > 0 && (i == 0 || rings != nil) {
				rings = append(rings, vertices)
			}
		}
		if rings != nil {
			converted = append(converted, rings)
		}
	}
	return converted
}

// divideEdges adds the same vertices to an edge whichever way it runs, so that
// polygons which share a border still do.
func divideEdges(ring orb.Ring, piece float64) (divided orb.Ring) {
	for i, to := range ring {
		from := ring[max(i-1, 0)]
		count := min(math.Ceil(Plane.Distance(from, to)/piece), mostPieces)
		between := func(axis int, k float64) float64 {
			return (float64(from[axis]*(count-k)) + float64(to[axis]*k)) / count // the conversions forbid a fused multiply-add
		}
		for k := 1.0; k < count; k++ {
			divided = append(divided, orb.Point{between(0, k), between(1, k)})
		}
		divided = append(divided, to)
	}
	return divided
}
