package geo

import (
	"maps"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/internal/parallel"
)

// borderSlack is the gap that two sides of a border may leave, as a share of
// the smaller polygon's diagonal. It makes up for rounded coordinates.
const borderSlack = 1e-4

// SharedBorders gives equal weight to the cells whose shapes share a stretch of
// border with a cell, across the antimeridian too. A corner is not enough. A
// cell that borders none takes the one with the nearest centroid.
func (p Partition) SharedBorders(space Space, points []orb.Point) estimator.Weights {
	weights := make(estimator.Weights, len(p.Cells))
	if len(p.Cells) < 2 {
		return weights
	}
	var nearest [][]int32
	for cell, others := range p.adjacent(space) {
		if len(others) == 0 {
			if nearest == nil {
				nearest = nearestOf(space, p.centroids(space, points), nil, 1)
			}
			others = []int{int(nearest[cell][0])}
		}
		for _, other := range others {
			weights[cell] = append(weights[cell], estimator.Weight{To: other, Value: 1 / float64(len(others))})
		}
	}
	return weights
}

// borderEdge is an edge of a cell's outline.
type borderEdge struct {
	edge
	cell  int
	slack float64
}

// adjacent lists the cells that border each cell, in ascending order.
func (p Partition) adjacent(space Space) [][]int {
	var edges []borderEdge
	starts := make([]int, len(p.Cells)+1)
	for i, cell := range p.Cells {
		for _, polygon := range cell.Shape {
			bound := polygon.Bound()
			slack := borderSlack * planar.Distance(bound.Min, bound.Max)
			for _, e := range edgesOf(polygon) {
				if space == Sphere && e.a[0] == -180 && e.b[0] == -180 {
					e.a[0], e.b[0] = 180, 180
				}
				edges = append(edges, borderEdge{e, i, slack})
			}
		}
		starts[i+1] = len(edges)
	}
	tree := newBoxTree(len(edges), func(i int) orb.Bound { return edges[i].bound() })

	later := make([][]int, len(p.Cells)) // each pair is judged once, so both agree
	parallel.Each(len(p.Cells), 16, func(cell int) {
		shared := map[int]float64{} // the length of each border, in slacks
		for _, own := range edges[starts[cell]:starts[cell+1]] {
			tree.overlapping(own.bound().Pad(own.slack), func(i int) {
				if other := edges[i]; other.cell > cell {
					slack := min(own.slack, other.slack)
					shared[other.cell] += own.alongside(other.edge, slack) / slack
				}
			})
		}
		// Edges that meet in a corner run alongside each other for a few slacks.
		maps.DeleteFunc(shared, func(_ int, length float64) bool { return !(length > 4) })
		later[cell] = slices.Sorted(maps.Keys(shared))
	})
	adjacent := make([][]int, len(p.Cells))
	for cell, others := range later {
		adjacent[cell] = append(adjacent[cell], others...)
		for _, other := range others {
			adjacent[other] = append(adjacent[other], cell)
		}
	}
	return adjacent
}

// alongside returns the length of the part of e that faces the other edge, if
// the two stay within slack of each other all along it.
func (e edge) alongside(other edge, slack float64) float64 {
	length := planar.Distance(e.a, e.b)
	// The ends of other, measured along e and across it.
	from, to := e.along(other.a)/length, e.along(other.b)/length
	fromGap, toGap := cross(e.a, e.b, other.a)/length, cross(e.a, e.b, other.b)/length
	low, high := max(min(from, to), 0), min(max(from, to), length)
	gapAt := func(position float64) float64 {
		return math.Abs(fromGap + (toGap-fromGap)*(position-from)/(to-from))
	}
	if low < high && gapAt(low) <= slack && gapAt(high) <= slack {
		return high - low
	}
	return 0
}
