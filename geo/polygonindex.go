package geo

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"
	orbgeo "github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/internal/parallel"
)

// polygonIndex finds the area that holds a point, or is nearest to it. Where several
// do, the smallest wins, and then the first.
type polygonIndex struct {
	space Space
	ranks []int // each area's place in that order
	parts []part
	tree  *boxTree // of the parts
}

// part is one polygon of an area, holes included.
type part struct {
	area  int
	edges []edge
	tree  *boxTree
}

func newPolygonIndex(space Space, areas []Area) *polygonIndex {
	a := &polygonIndex{space: space, ranks: make([]int, len(areas))}
	sizes, order := make([]float64, len(areas)), make([]int, len(areas))
	for i, area := range areas {
		order[i] = i
		for _, polygon := range area.Shape {
			edges := edgesOf(polygon)
			if len(edges) == 0 {
				continue
			}
			a.parts = append(a.parts, part{area: i, edges: edges})
			if space == Sphere {
				sizes[i] += math.Abs(orbgeo.Area(polygon))
			} else {
				sizes[i] += math.Abs(planar.Area(polygon))
			}
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(sizes[i], sizes[j]) })
	for rank, i := range order {
		a.ranks[i] = rank
	}
	parallel.Each(len(a.parts), 16, func(i int) { a.parts[i].index() })
	a.tree = newBoxTree(len(a.parts), func(i int) orb.Bound { return a.parts[i].tree.bound() })
	return a
}

// locate returns the area that holds the point, its border included, or −1.
func (a *polygonIndex) locate(point orb.Point) int {
	best := -1
	for _, turn := range turns {
		at := orb.Point{point[0] + turn, point[1]}
		a.tree.overlapping(at.Bound(), func(i int) {
			if part := &a.parts[i]; (best < 0 || a.ranks[part.area] < a.ranks[best]) && part.contains(at) {
				best = part.area
			}
		})
		if a.space == Plane {
			break
		}
	}
	return best
}

// index readies the part for queries, and reverses some of its edges.
func (p *part) index() {
	for i, e := range p.edges {
		// Both sides of a border then round alike, and leave no crack.
		if comparePoints(e.a, e.b) > 0 {
			p.edges[i] = edge{e.b, e.a}
		}
	}
	p.tree = newBoxTree(len(p.edges), func(i int) orb.Bound { return p.edges[i].bound() })
}

// contains counts the edges that a ray to the east crosses.
func (p *part) contains(point orb.Point) bool {
	inside, onBorder := false, false
	p.tree.overlapping(orb.Bound{Min: point, Max: orb.Point{math.Inf(1), point[1]}}, func(i int) {
		e := p.edges[i]
		side := cross(e.a, e.b, point)
		onBorder = onBorder || side == 0 && e.a[0] <= point[0]
		if (e.a[1] > point[1]) != (e.b[1] > point[1]) && (side > 0) == (e.b[1] > e.a[1]) {
			inside = !inside
		}
	})
	return inside || onBorder
}

// nearest returns the area whose border comes closest to the point.
func (a *polygonIndex) nearest(point orb.Point) int {
	from := queryPoint{a.space, point, 1}
	if a.space == Sphere {
		from.shrink = math.Cos(point[1] * degree)
	}
	best, least, reach := -1, math.Inf(1), math.Inf(1)
	a.tree.closest(from.gapToBox, &reach, func(i int) {
		part := &a.parts[i]
		if from.gapToBox(part.tree.bound()) > reach {
			return
		}
		part.tree.closest(from.gapToBox, &reach, func(k int) {
			gap := from.gapToEdge(part.edges[k])
			if best < 0 || gap < least || gap == least && a.ranks[part.area] < a.ranks[best] {
				best, least, reach = part.area, gap, gap*tieFactor
			}
		})
	})
	return best
}

// queryPoint measures gaps from one point. A gap grows with the distance: it is
// its square on the plane, and its haversine on the sphere.
type queryPoint struct {
	space  Space
	at     orb.Point
	shrink float64 // the length of a step in x over that of a step in y
}

func (v *queryPoint) gap(dx, dy, y float64) float64 {
	if v.space == Plane {
		return dx*dx + dy*dy
	}
	sinX, sinY := math.Sin(dx*degree/2), math.Sin(dy*degree/2)
	return sinY*sinY + v.shrink*math.Cos(y*degree)*sinX*sinX
}

// facing returns the queryPoint's x, on the sphere within 180° of the given one.
func (v *queryPoint) facing(x float64) float64 {
	if v.space == Plane {
		return v.at[0]
	}
	return v.at[0] + 360*math.Round((x-v.at[0])/360)
}

// gapToBox returns a lower bound for all points of the box.
func (v *queryPoint) gapToBox(box orb.Bound) float64 {
	x, y := v.facing(box.Center()[0]), v.at[1]
	return v.gap(max(box.Min[0]-x, x-box.Max[0], 0), max(box.Min[1]-y, y-box.Max[1], 0), min(max(-box.Min[1], box.Max[1]), 90))
}

// gapToEdge finds the edge's closest point on a flat map around the queryPoint.
func (v *queryPoint) gapToEdge(e edge) float64 {
	x, y := v.facing(e.middle()[0]), v.at[1]
	dx, dy := (e.b[0]-e.a[0])*v.shrink, e.b[1]-e.a[1]
	foot := e.a
	if share := (dx*(x-e.a[0])*v.shrink + dy*(y-e.a[1])) / (dx*dx + dy*dy); share >= 1 {
		foot = e.b
	} else if share > 0 {
		foot = orb.Point{e.a[0] + share*(e.b[0]-e.a[0]), e.a[1] + share*dy}
	}
	return v.gap(foot[0]-x, foot[1]-y, foot[1])
}
