package geo

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/paulmach/orb"

	"github.com/geostray/geostray/estimator"
)

func checkMatrix(t *testing.T, weights estimator.Weights, want [][]float64) {
	t.Helper()
	got := make([][]float64, len(weights))
	for i, row := range weights {
		got[i] = make([]float64, len(weights))
		for _, entry := range row {
			got[i][entry.To] = entry.Value
		}
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
		t.Error(diff)
	}
}

func TestInverseDistance(t *testing.T) {
	want := [][]float64{{0, 3. / 4, 1. / 4}, {2. / 3, 0, 1. / 3}, {2. / 5, 3. / 5, 0}}
	for space, points := range map[Space][]orb.Point{
		Plane:  {{-1, 0}, {1, 0}, {1, 0}, {3, 0}},
		Sphere: {{179, 0}, {-179, 0}, {-179, 0}, {-177, 0}},
	} {
		checkMatrix(t, ByLabel(space, points, strings.Split("aabc", "")).InverseDistance(space, points), want)
	}
}

func TestCoincidentCentroids(t *testing.T) {
	points := []orb.Point{{-1, 0}, {1, 0}, {0, 0}, {2, 0}}
	weights := ByLabel(Plane, points, strings.Split("aabc", "")).InverseDistance(Plane, points)
	checkMatrix(t, weights, [][]float64{{0, .5, .5}, {.5, 0, .5}, {.5, .5, 0}})
}

func TestManyCellsKeepTheNearest32(t *testing.T) {
	for cells, want := range map[int]int{200: 199, 201: 32} {
		points := scatter(cells, 0, 0, 10, 10)
		p := Adaptive(Plane, points, nil, 1)
		row := p.InverseDistance(Plane, points)[p.Of[0]]
		reach := network{"", Plane, points}.bruteForce(0, nil)[want-1]
		for _, entry := range row {
			if distance := Plane.Distance(points[0], points[slices.Index(p.Of, entry.To)]); len(row) != want || distance > reach {
				t.Fatalf("of %d cells, the row keeps %d, one at %v; want %d up to %v", cells, len(row), distance, want, reach)
			}
		}
	}
}

func TestSharedBorders(t *testing.T) {
	areas := []Area{
		region("a", box(0, 0, 4, 4), box(1, 1, 2, 2)),
		region("b", box(4.00001, 1, 6, 3)), // a rounded border without a shared vertex
		region("c", box(1, 1, 2, 2)),       // fills the hole
		region("d", box(6, 3, 7, 4)),       // touches b in a corner, but is nearest to e
		region("e", box(7.1, 3, 8, 4)),
	}
	points := []orb.Point{{3, 3}, {5, 2}, {1.5, 1.5}, {6.5, 3.5}, {7.5, 3.5}}
	checkMatrix(t, must(ByAreas(t.Context(), Plane, points, areas)).SharedBorders(Plane, points), [][]float64{
		{0, .5, .5, 0, 0}, {1, 0, 0, 0, 0}, {1, 0, 0, 0, 0}, {0, 0, 0, 0, 1}, {0, 0, 0, 1, 0},
	})
}

func TestBordersOfAGridAroundTheWorld(t *testing.T) {
	p := ByCuts(Sphere, scatter(500, -180, -60, 360, 120), []float64{-180, -90, 0, 90, 180}, []float64{0})
	want := [][]int{{1, 3, 4}, {0, 2, 5}, {1, 3, 6}, {0, 2, 7}, {0, 5, 7}, {1, 4, 6}, {2, 5, 7}, {3, 4, 6}}
	if diff := cmp.Diff(want, p.adjacent(Sphere)); diff != "" {
		t.Error(diff)
	}
}

func TestBordersOfAdaptiveCells(t *testing.T) {
	p := Adaptive(Plane, scatter(2000, 0, 0, 30, 10), nil, 20)
	for i, got := range p.adjacent(Plane) {
		for j, other := range p.Cells {
			a, b := p.Cells[i].Shape.Bound(), other.Shape.Bound()
			width, height := min(a.Right(), b.Right())-max(a.Left(), b.Left()), min(a.Top(), b.Top())-max(a.Bottom(), b.Bottom())
			shared := 0.0
			if min(width, height) == 0 {
				shared = max(width, height)
			}
			if listed := slices.Contains(got, j); listed && shared == 0 || !listed && shared > 0.002 {
				t.Errorf("%v and %v share %v, yet listed is %t", a, b, shared, listed)
			}
		}
	}
}

func linkedCells() Partition {
	return Partition{Cells: []Cell{{Area: Area{ID: "a"}, Merged: []string{"small"}}, {Area: Area{ID: "b"}}, {Area: Area{ID: "c"}}}}
}

func TestLinksFollowMerges(t *testing.T) {
	checkMatrix(t, must(linkedCells().Linked([]Link{
		{"a", "a", 5}, {"a", "small", 5}, {"a", "b", 1}, {"small", "b", 2}, {"small", "c", 1},
		{"b", "small", 7}, {"b", "c", 0},
		{"c", "absent", 1}, {"absent", "c", 1},
	})), [][]float64{{0, .75, .25}, {1, 0, 0}, {.5, .5, 0}})
}

func TestBadLinksAreNamed(t *testing.T) {
	for want, link := range map[string]Link{
		`"b" is -1`:           {"c", "b", -1},
		`"b" is NaN`:          {"c", "b", math.NaN()},
		`"b" is +Inf`:         {"c", "b", math.Inf(1)},
		`"B", which is no`:    {"c", "B", 1},
		`"c" has no positive`: {"c", "b", 0},
	} {
		if _, err := linkedCells().Linked([]Link{{"a", "b", 1}, {"b", "a", 1}, link}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
