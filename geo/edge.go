package geo

import (
	"cmp"

	"github.com/paulmach/orb"
)

// edge is a straight piece of a ring.
type edge struct{ a, b orb.Point }

func edgesOf(polygon orb.Polygon) []edge {
	var edges []edge
	for _, ring := range polygon {
		for i, vertex := range ring {
			if next := ring[(i+1)%len(ring)]; next != vertex {
				edges = append(edges, edge{vertex, next})
			}
		}
	}
	return edges
}

func (e edge) bound() orb.Bound { return e.a.Bound().Extend(e.b) }

func (e edge) middle() orb.Point { return e.bound().Center() }

// along returns the dot product of the edge with the way from its start to p.
func (e edge) along(p orb.Point) float64 {
	return (e.b[0]-e.a[0])*(p[0]-e.a[0]) + (e.b[1]-e.a[1])*(p[1]-e.a[1])
}

// passes reports whether p lies on the edge, strictly between its ends.
func (e edge) passes(p orb.Point) bool {
	return p != e.a && p != e.b && cross(e.a, e.b, p) == 0 && e.bound().Contains(p)
}

// crossing returns the point where two edges cross, away from their ends.
func (e edge) crossing(other edge) (at orb.Point, crosses bool) {
	before, after := cross(other.a, other.b, e.a), cross(other.a, other.b, e.b)
	if before*after >= 0 || cross(e.a, e.b, other.a)*cross(e.a, e.b, other.b) >= 0 {
		return at, false
	}
	// Clamping keeps the point exactly on an edge that runs along an axis.
	box := other.bound()
	for axis := range at {
		at[axis] = e.a[axis] + (e.b[axis]-e.a[axis])*before/(before-after)
		at[axis] = min(max(at[axis], box.Min[axis]), box.Max[axis])
	}
	return at, true
}

// cross is positive if p lies to the left of the line from a to b, and zero on it.
func cross(a, b, p orb.Point) float64 {
	// The conversions forbid a fused multiply-add, with which equal products would not cancel.
	return float64((b[0]-a[0])*(p[1]-a[1])) - float64((b[1]-a[1])*(p[0]-a[0]))
}

func comparePoints(a, b orb.Point) int {
	if a[0] != b[0] {
		return cmp.Compare(a[0], b[0])
	}
	return cmp.Compare(a[1], b[1])
}
