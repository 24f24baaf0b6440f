package geo

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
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
			sum += entry.Value
			if entry.To == cell || !(entry.Value > 0) || i > 0 && entry.To <= row[i-1].To {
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

func TestCellsDoNotDependOnTheOrderOfPoints(t *testing.T) {
	for _, n := range networks() {
		for _, divide := range []func([]orb.Point) Partition{
			func(points []orb.Point) Partition { return Adaptive(n.space, points, nil, 12) },
			func(points []orb.Point) Partition { return ByGrid(n.space, points, 4, 3) },
		} {
			p, q := divide(n.points), divide(shuffled(n.points))
			if !slices.Equal(shuffled(p.Of), q.Of) || !cmp.Equal(p.Cells, q.Cells) {
				t.Errorf("%s: shuffling changed the cells", n.name)
			}
		}
	}
}

func TestGridEdgesAreClosedAbove(t *testing.T) {
	points := []orb.Point{{0, 0}, {0.1, 0}, {0.11, 1}, {0.2, 1.01}, {0.3, 2}}
	want := []string{"c1r1", "c1r1", "c2r1", "c2r2", "c3r2"}
	for _, p := range []Partition{ByGrid(Plane, points, 3, 2), ByCuts(Plane, points, []float64{0, 0.1, 0.2, 0.3}, []float64{1})} {
		if !slices.Equal(ids(p), want) || p.Outside != 0 {
			t.Errorf("got %v with %d outside, want %v", ids(p), p.Outside, want)
		}
	}
}

func TestPointsBeyondTheCutsJoinTheNearestCell(t *testing.T) {
	p := ByCuts(Sphere, []orb.Point{{175, 1}, {-175, 1}, {-160, 1}, {160, 9}}, []float64{170, 180, 190}, []float64{0, 2, 4})
	if want := []string{"c1r1", "c2r1", "c2r1", "c1r2"}; !slices.Equal(ids(p), want) || p.Outside != 2 {
		t.Errorf("got %v with %d outside, want %v with 2", ids(p), p.Outside, want)
	}
	if want := (orb.MultiPolygon{{box(-180, 0, -170, 2)}}); p.Cells[1].Shape.Bound() != want.Bound() {
		t.Errorf("got the shape %v, want %v", p.Cells[1].Shape, want)
	}
}

func TestTheAntimeridianChangesNothing(t *testing.T) {
	atHome := scatter(600, -8, -20, 14, 6)
	abroad := slices.Clone(atHome)
	for i := range abroad {
		abroad[i][0] += 180
	}
	home, away := network{"", Sphere, atHome}.partitions(), network{"", Sphere, wrapped(abroad)}.partitions()
	for kind, p := range home {
		q := away[kind]
		if !slices.Equal(p.Of, q.Of) || !cmp.Equal(p.adjacent(Sphere), q.adjacent(Sphere)) {
			t.Errorf("%s: the cells or their borders differ", kind)
		}
		for i, cell := range p.Cells {
			if want, got := planar.Area(cell.Shape), planar.Area(q.Cells[i].Shape); math.Abs(got-want) > 1e-9 {
				t.Errorf("%s: %s has the area %v, want %v", kind, cell.ID, got, want)
			}
		}
	}
}

func TestAdaptiveCellsAreBalanced(t *testing.T) {
	for _, n := range []network{
		{"world", Sphere, scatter(30_000, -180, -90, 360, 180)},
		{"towns", Sphere, towns(5000)},
		{"lattice", Plane, lattice(60, 0, 0, 1)},
	} {
		counted := masks(len(n.points))[1]
		if sizes := sizes(Adaptive(n.space, n.points, counted, 40), counted); slices.Min(sizes) < 26 || slices.Max(sizes) > 60 {
			t.Errorf("%s: the cells hold %d to %d points, want about 40", n.name, slices.Min(sizes), slices.Max(sizes))
		}
	}
}

func TestAdaptiveSetsACrowdApart(t *testing.T) {
	p := Adaptive(Plane, append(scatter(5000, 5, 5, 0, 0), scatter(1000, 0, 0, 10, 10)...), nil, 40)
	if sizes := sizes(p, nil); sizes[p.Of[0]] < 5000 || sizes[p.Of[0]] > 5040 || len(sizes) < 20 {
		t.Errorf("the cells hold %v points", sizes)
	}
}

func TestByLabel(t *testing.T) {
	points := []orb.Point{{0, 0}, {4, 0}, {1, 1}, {0, 4}, {9, 9}, {8, 9}}
	want := Partition{
		Of:      []int{1, 1, 1, 1, 0, 0},
		Cells:   []Cell{{Area: Area{ID: "east"}}, {Area: region("west", orb.Ring{{0, 0}, {4, 0}, {0, 4}})}},
		Outside: 1,
	}
	if diff := cmp.Diff(want, ByLabel(Plane, points, []string{"west", "west", "west", "west", "east", ""})); diff != "" {
		t.Error(diff)
	}
}

func TestSmallCellsJoinTheNearest(t *testing.T) {
	points := []orb.Point{{0, 0}, {0, 1}, {0, 2}, {3, 1}, {7, 1}, {10, 0}, {10, 1}, {10, 2}, {50, 0}, {51, 0}, {52, 0}}
	p := ByLabel(Plane, points, strings.Split("aaabcdddeff", "")).MergeSmall(Plane, points, nil, 3)
	if got := strings.Join(ids(p), ""); got != "aaaaddddfff" {
		t.Errorf("got %s", got)
	}
}

func TestUnion(t *testing.T) {
	squares := func(corners ...orb.Point) (shape orb.MultiPolygon) {
		for _, c := range corners {
			shape = append(shape, orb.Polygon{box(c[0], c[1], c[0]+2, c[1]+2)})
		}
		return shape
	}
	around := []orb.Point{{2, 0}, {4, 0}, {4, 2}, {4, 4}, {2, 4}, {0, 4}, {0, 2}, {0, 0}}
	for name, c := range map[string]struct {
		shape orb.MultiPolygon
		rings []int // of each polygon, the smallest first
		area  float64
	}{
		"side by side":       {squares(orb.Point{0, 0}, orb.Point{2, 0}), []int{1}, 8},
		"staggered":          {squares(orb.Point{0, 0}, orb.Point{2, 1}), []int{1}, 8},
		"overlapping":        {squares(orb.Point{0, 0}, orb.Point{1, 1}), []int{1}, 7},
		"along one line":     {squares(orb.Point{0, 0}, orb.Point{1, 0}), []int{1}, 6},
		"twice":              {squares(orb.Point{0, 0}, orb.Point{0, 0}), []int{1}, 4},
		"corner to corner":   {squares(orb.Point{2, 0}, orb.Point{4, 2}, orb.Point{2, 4}, orb.Point{0, 2}), []int{1, 1, 1, 1}, 16},
		"around a hole":      {squares(around...), []int{2}, 32},
		"closed by a corner": {squares(around[:7]...), []int{2}, 28},
		"island in a hole":   {append(squares(around...), orb.Polygon{box(2.5, 2.5, 3.5, 3.5)}), []int{1, 2}, 33},
		"one within":         {append(squares(orb.Point{0, 0}), orb.Polygon{box(0.5, 0.5, 1, 1)}), []int{1}, 4},
	} {
		got := union(c.shape)
		checkShape(t, Plane, Area{name, got})
		var rings []int
		for _, polygon := range got {
			rings = append(rings, len(polygon))
		}
		if !slices.Equal(rings, c.rings) || planar.Area(got) != c.area {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestAbsurdCoordinatesStillGiveWeightsAndNeighbors(t *testing.T) {
	for _, extreme := range []float64{math.MaxFloat64, 1e200, 1e-200, math.SmallestNonzeroFloat64} {
		n := network{"", Plane, slices.Concat(scatter(40, -extreme/2, 0, extreme, extreme), lattice(5, 0, 0, 1), []orb.Point{{-extreme, extreme}, {extreme, -extreme}})}
		for _, p := range n.partitions() {
			p = p.MergeSmall(Plane, n.points, nil, 3)
			for _, weights := range []estimator.Weights{p.InverseDistance(Plane, n.points), p.SharedBorders(Plane, n.points)} {
				for cell, row := range weights {
					if slices.ContainsFunc(row, func(w estimator.Weight) bool { return !(w.Value >= 0 && w.Value <= 1) || w.To == cell }) {
						t.Fatalf("around %g, row %d is %v", extreme, cell, row)
					}
				}
			}
		}
		for row, list := range nearestOf(Plane, n.points, nil, 3) {
			if len(list) < 3 || slices.Contains(list, int32(row)) {
				t.Fatalf("around %g, point %d has the neighbors %v", extreme, row, list)
			}
		}
	}
}
