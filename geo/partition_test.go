package geo

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/estimator"
)

// partitions divides a network in every way that needs no polygons.
func (n network) partitions() map[string]Partition {
	labels := make([]string, len(n.points))
	for row, cell := range ByGrid(n.space, n.points, 3, 2).Of {
		if row%7 > 0 {
			labels[row] = strconv.Itoa(cell)
		}
	}
	return map[string]Partition{
		"grid":     ByGrid(n.space, n.points, 5, 4),
		"fine":     ByGrid(n.space, n.points, 40, 40),
		"cuts":     ByCuts(n.space, n.points, nil, []float64{n.points[0][1]}),
		"adaptive": Adaptive(n.space, n.points, masks(len(n.points))[1], 12),
		"labels":   ByLabel(n.space, n.points, labels),
	}
}

func sizes(p Partition, counted []bool) []int {
	sizes := make([]int, len(p.Cells))
	for row, cell := range p.Of {
		if chosen(counted, row) {
			sizes[cell]++
		}
	}
	return sizes
}

func ids(p Partition) []string {
	ids := make([]string, len(p.Of))
	for row, cell := range p.Of {
		ids[row] = p.Cells[cell].ID
	}
	return ids
}

// checkShape holds a shape to RFC 7946.
func checkShape(t *testing.T, space Space, area Area) {
	t.Helper()
	world := orb.Bound{Min: orb.Point{-180, -90}, Max: orb.Point{180, 90}}
	for _, polygon := range area.Shape {
		for i, ring := range polygon {
			if len(ring) < 4 || !ring.Closed() || (ring.Orientation() == orb.CCW) != (i == 0) {
				t.Errorf("%s: ring %d is open or wound wrongly: %v", area.ID, i, ring)
			}
			if space == Sphere && world.Union(ring.Bound()) != world {
				t.Errorf("%s leaves the world: %v", area.ID, ring.Bound())
			}
		}
	}
}

func checkWeights(t *testing.T, weights estimator.Weights, cells int) {
	t.Helper()
	if len(weights) != cells {
		t.Fatalf("%d rows of weights for %d cells", len(weights), cells)
	}
	for cell, row := range weights {
		sum := 0.0
		for i, entry := range row {
			if sum += entry.Value; entry.To == cell || !(entry.Value > 0) || i > 0 && entry.To <= row[i-1].To {
				t.Fatalf("row %d is %v", cell, row)
			}
		}
		if math.Abs(sum-float64(min(cells-1, 1))) > 1e-12 {
			t.Fatalf("row %d of %d sums to %v", cell, cells, sum)
		}
	}
}

func covers(shape orb.MultiPolygon, point orb.Point) bool {
	for _, turn := range turns {
		if at := (orb.Point{point[0] + turn, point[1]}); planar.MultiPolygonContains(shape, at) || planar.DistanceFrom(shape, at) < 1e-6 {
			return true
		}
	}
	return false
}

func (n network) check(t *testing.T, p Partition) {
	t.Helper()
	if slices.Min(sizes(p, nil)) == 0 {
		t.Error("a cell is empty")
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(ids(p)))); len(distinct) != len(p.Cells) {
		t.Errorf("%d ids for %d cells", len(distinct), len(p.Cells))
	}
	for _, cell := range p.Cells {
		checkShape(t, n.space, cell.Area)
	}
	for row, point := range n.points {
		if cell := p.Cells[p.Of[row]]; len(cell.Shape) > 0 && cell.Merged == nil && !covers(cell.Shape, point) {
			t.Fatalf("%v lies outside its cell %v", point, cell)
		}
	}
	checkWeights(t, p.InverseDistance(n.space, n.points), len(p.Cells))
	checkWeights(t, p.SharedBorders(n.space, n.points), len(p.Cells))
}

func TestPartitionsAreSoundBeforeAndAfterMerging(t *testing.T) {
	for _, n := range networks() {
		for kind, p := range n.partitions() {
			t.Run(n.name+"/"+kind, func(t *testing.T) {
				counted, before := masks(len(n.points))[1], ids(p)
				merged := p.MergeSmall(n.space, n.points, counted, 8)
				n.check(t, p)
				n.check(t, merged)
				if least := slices.Min(sizes(merged, counted)); least < 8 && len(merged.Cells) > 1 {
					t.Errorf("a merged cell has %d counted points", least)
				}
				for row, id := range before {
					if cell := merged.Cells[merged.Of[row]]; cell.ID != id && !slices.Contains(cell.Merged, id) {
						t.Fatalf("%s does not list %s as merged", cell.ID, id)
					}
				}
			})
		}
	}
}
