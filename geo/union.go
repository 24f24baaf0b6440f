package geo

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
)

// union returns the outline of polygons that may touch or overlap, as GIS tools
// reject a MultiPolygon whose members do. The rings must be wound as [tidy]
// leaves them. Where rounding or a tangled ring keeps the outline from closing,
// the polygons are returned as they are.
func union(polygons orb.MultiPolygon) orb.MultiPolygon {
	if len(polygons) < 2 {
		return polygons
	}
	rings, closed := trace(outline(polygons))
	if !closed {
		return polygons
	}
	var shape orb.MultiPolygon
	var holes []orb.Ring
	for _, ring := range rings {
		switch ring.Orientation() {
		case orb.CCW:
			shape = append(shape, orb.Polygon{ring})
		case orb.CW:
			holes = append(holes, ring)
		}
	}
	// A hole belongs to the smallest exterior around it.
	slices.SortStableFunc(shape, func(a, b orb.Polygon) int { return cmp.Compare(planar.Area(a), planar.Area(b)) })
	for _, hole := range holes {
		probe := edge{hole[0], hole[1]}.middle()
		owner := slices.IndexFunc(shape, func(p orb.Polygon) bool { return planar.RingContains(p[0], probe) })
		if owner < 0 {
			return polygons
		}
		shape[owner] = append(shape[owner], hole)
	}
	return shape
}

// outline returns the pieces of the polygons' edges that have the union on their left only.
func outline(polygons orb.MultiPolygon) []edge {
	parts := make([]part, len(polygons))
	var edges []edge
	var owners []int
	for i, polygon := range polygons {
		own := edgesOf(polygon)
		edges, owners = append(edges, own...), append(owners, slices.Repeat([]int{i}, len(own))...)
		parts[i].edges = own
		parts[i].index()
	}
	var pieces []edge
	ownersOf := map[edge][]int{}
	for i, stops := range junctions(edges, owners) {
		for k := range len(stops) - 1 {
			piece := edge{stops[k], stops[k+1]}
			ownersOf[piece] = append(ownersOf[piece], owners[i])
			if len(ownersOf[piece]) == 1 {
				pieces = append(pieces, piece)
			}
		}
	}
	tree := newBoxTree(len(parts), func(i int) orb.Bound { return parts[i].tree.bound() })
	return slices.DeleteFunc(pieces, func(piece edge) bool {
		_, covered := ownersOf[edge{piece.b, piece.a}]
		middle := piece.middle()
		tree.overlapping(middle.Bound(), func(i int) {
			covered = covered || !slices.Contains(ownersOf[piece], i) && parts[i].contains(middle)
		})
		return covered
	})
}

// junctions lists for each edge its ends and, in order between them, the points
// where edges of other owners meet it.
func junctions(edges []edge, owners []int) [][]orb.Point {
	stops := make([][]orb.Point, len(edges))
	tree := newBoxTree(len(edges), func(i int) orb.Bound { return edges[i].bound() })
	for i, e := range edges {
		tree.overlapping(e.bound(), func(k int) {
			if owners[k] == owners[i] {
				return
			}
			other := edges[k]
			if e.passes(other.a) { // and other.b is the start of the next edge
				stops[i] = append(stops[i], other.a)
			}
			if at, crosses := e.crossing(other); crosses && i < k {
				stops[i], stops[k] = append(stops[i], at), append(stops[k], at)
			}
		})
	}
	for i, e := range edges {
		slices.SortFunc(stops[i], func(p, q orb.Point) int { return cmp.Compare(e.along(p), e.along(q)) })
		stops[i] = slices.Compact(slices.Concat([]orb.Point{e.a}, stops[i], []orb.Point{e.b}))
	}
	return stops
}

// trace joins edges into rings that do not touch themselves. It reports whether all closed.
func trace(edges []edge) (rings []orb.Ring, closed bool) {
	leaving := map[orb.Point][]int{}
	for i, e := range edges {
		leaving[e.a] = append(leaving[e.a], i)
	}
	used := make([]bool, len(edges))
	for first := range edges {
		if used[first] {
			continue
		}
		path, onPath := orb.Ring{edges[first].a}, map[orb.Point]int{edges[first].a: 0}
		for i := first; !used[i]; {
			e := edges[i]
			used[i] = true
			if start, visited := onPath[e.b]; visited {
				rings = append(rings, append(slices.Clone(path[start:]), e.b))
				for _, vertex := range path[start+1:] {
					delete(onPath, vertex)
				}
				path = path[:start+1]
			} else {
				onPath[e.b], path = len(path), append(path, e.b)
			}
			if len(leaving[e.b]) == 0 {
				return nil, false
			}
			// The sharpest left turn keeps apart pieces that touch in a corner.
			i = slices.MaxFunc(leaving[e.b], func(p, q int) int { return cmp.Compare(e.turn(edges[p].b), e.turn(edges[q].b)) })
		}
		if len(path) > 1 {
			return nil, false
		}
	}
	return rings, len(rings) > 0
}

// turn returns the angle to the left by which one leaves the edge's end for p.
func (e edge) turn(p orb.Point) float64 {
	return math.Atan2(cross(e.a, e.b, p), e.along(p)-e.along(e.b))
}
