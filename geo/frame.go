package geo

import (
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/planar"
)

// frame is a flat map on which a network lies in one piece: where it straddles
// the antimeridian, longitudes run on past 180.
type frame struct {
	seam  float64   // longitudes below it gain 360
	bound orb.Bound // of the points on this map
}

// worthwhileGap is how many degrees narrower a network must become for its map
// to be cut elsewhere than at the antimeridian. A worldwide one gains less.
const worthwhileGap = 20

func newFrame(space Space, points []orb.Point) frame {
	f := frame{seam: math.Inf(-1)}
	if len(points) == 0 {
		return f
	}
	if space == Sphere {
		f.seam = widestGap(points)
	}
	first := f.place(points[0])
	f.bound = first.Bound()
	for _, point := range points {
		f.bound = f.bound.Extend(f.place(point))
	}
	return f
}

// widestGap returns the longitude at the eastern end of the widest gap between
// the points, to a degree, or −∞ if the gap around the antimeridian will do.
func widestGap(points []orb.Point) float64 {
	var taken [361]bool
	for _, point := range points {
		taken[min(max(int(point[0]+180), 0), 360)] = true
	}
	first, last, widest, end := -1, -1, 0, 0
	for meridian, isTaken := range taken {
		if !isTaken {
			continue
		}
		if first < 0 {
			first = meridian
		} else if meridian-last > widest {
			widest, end = meridian-last, meridian
		}
		last = meridian
	}
	if widest < first+360-last+worthwhileGap {
		return math.Inf(-1)
	}
	return float64(end) - 180.5
}

func (f frame) place(point orb.Point) orb.Point {
	if point[0] < f.seam {
		point[0] += 360
	}
	return point
}

// rectangle returns the shape of a bound whose longitudes may run past ±180.
func (s Space) rectangle(bound orb.Bound) orb.MultiPolygon {
	if s == Sphere {
		bound.Min[1], bound.Max[1] = max(bound.Min[1], -90), min(bound.Max[1], 90)
	}
	if bound.Min[0] >= bound.Max[0] || bound.Min[1] >= bound.Max[1] {
		return nil
	}
	return s.wrap(orb.MultiPolygon{bound.ToPolygon()})
}

// wrap returns a tidy copy of a shape. On the sphere, it cuts the shape at the
// antimeridian and brings its longitudes into [−180, 180], as RFC 7946 asks.
func (s Space) wrap(shape orb.MultiPolygon) orb.MultiPolygon {
	var wrapped orb.MultiPolygon
	for _, polygon := range shape {
		polygon = tidy(polygon)
		if polygon == nil {
			continue
		}
		if bound := polygon.Bound(); s == Plane || bound.Min[0] >= -180 && bound.Max[0] <= 180 {
			wrapped = append(wrapped, polygon)
			continue
		}
		for _, turn := range turns {
			// An overshoot by rounding, as in 180.00000000000006, leaves no sliver.
			if piece := pieceAround(turn, polygon); piece != nil && piece.Bound().Right()-piece.Bound().Left() > 1e-9 {
				wrapped = append(wrapped, piece)
			}
		}
	}
	return wrapped
}

// pieceAround returns the part of a polygon within 180° of a longitude, which becomes 0.
func pieceAround(longitude float64, polygon orb.Polygon) orb.Polygon {
	window := orb.Bound{Min: orb.Point{longitude - 180, -90}, Max: orb.Point{longitude + 180, 90}}
	piece := clip.Polygon(window, polygon.Clone())
	for _, ring := range piece {
		for i := range ring {
			ring[i][0] -= longitude
		}
	}
	return tidy(piece)
}

// turns are the shifts in longitude that leave a place where it is.
var turns = [...]float64{0, 360, -360}

// tidy closes a polygon's rings, drops repeated vertices and rings without
// area, and winds the exterior counterclockwise and the holes clockwise. It
// returns nil if the exterior has no area.
func tidy(polygon orb.Polygon) orb.Polygon {
	var tidied orb.Polygon
	for i, given := range polygon {
		ring := make(orb.Ring, 0, len(given)+1)
		for _, vertex := range given {
			if len(ring) == 0 || vertex != ring[len(ring)-1] {
				ring = append(ring, vertex)
			}
		}
		if len(ring) > 0 && ring[0] != ring[len(ring)-1] {
			ring = append(ring, ring[0])
		}
		if len(ring) < 4 || planar.Area(ring) == 0 {
			if i == 0 {
				return nil
			}
			continue
		}
		if (ring.Orientation() == orb.CCW) != (i == 0) {
			ring.Reverse()
		}
		tidied = append(tidied, ring)
	}
	return tidied
}
