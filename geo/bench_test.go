package geo

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/paulmach/orb"
)

// alongCurve sorts points along a Morton curve, the order in which the pipeline hands them over.
func alongCurve(points []orb.Point) []orb.Point {
	type keyed struct {
		key   uint64
		point orb.Point
	}
	bound, sorted := orb.MultiPoint(points).Bound(), make([]keyed, len(points))
	for i, point := range points {
		sorted[i].point = point
		for axis := range point {
			step := uint64((point[axis] - bound.Min[axis]) / (bound.Max[axis] - bound.Min[axis]) * (1 << 30))
			for bit := range 31 {
				sorted[i].key |= (step >> bit & 1) << (2*bit + axis)
			}
		}
	}
	slices.SortFunc(sorted, func(a, b keyed) int { return cmp.Compare(a.key, b.key) })
	for i := range sorted {
		points[i] = sorted[i].point
	}
	return points
}

// towns draws points around 500 centers whose spreads differ a thousandfold.
func towns(n int) []orb.Point {
	random, centers, points := rand.New(rand.NewPCG(1, 2)), scatter(500, -10, 35, 40, 25), make([]orb.Point, n)
	for i := range points {
		town := random.IntN(len(centers))
		spread := math.Pow(1000, -float64(town)/float64(len(centers)))
		points[i] = orb.Point{centers[town][0] + spread*random.NormFloat64(), centers[town][1] + spread*random.NormFloat64()}
	}
	return points
}

// BenchmarkPaperGrid does the geometry of the paper's simulation.
func BenchmarkPaperGrid(b *testing.B) {
	points := alongCurve(lattice(41, 0, 0, 0.5))
	for b.Loop() {
		ByGrid(Plane, points, 5, 5).MergeSmall(Plane, points, nil, 8).InverseDistance(Plane, points)
		must(NewIndex(Plane, points, nil).Nearest(b.Context(), 10))
	}
}

// BenchmarkMillion does the geometry of a default run.
func BenchmarkMillion(b *testing.B) {
	const n = 1_000_000
	for _, c := range []struct {
		name string
		draw func() []orb.Point
	}{
		{"uniform", func() []orb.Point { return scatter(n, -10, 35, 40, 25) }},
		{"clustered", func() []orb.Point { return towns(n) }},
		{"crowd", func() []orb.Point {
			return append(scatter(n-50_000, -10, 35, 40, 25), scatter(50_000, 16, 48, 0, 0)...)
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			points := alongCurve(c.draw())
			b.ReportAllocs()
			for b.Loop() {
				Adaptive(Sphere, points, nil, 50).MergeSmall(Sphere, points, nil, 8).InverseDistance(Sphere, points)
				must(NewIndex(Sphere, points, nil).Nearest(b.Context(), 15))
			}
		})
	}
}

// BenchmarkMerge merges some 90,000 cells of two or three points.
func BenchmarkMerge(b *testing.B) {
	points := alongCurve(scatter(200_000, -10, 35, 40, 25))
	partition := ByGrid(Sphere, points, 330, 330)
	for b.Loop() {
		partition.MergeSmall(Sphere, points, nil, 8)
	}
}

// BenchmarkBorders finds the shared borders of 20,000 cells.
func BenchmarkBorders(b *testing.B) {
	points := scatter(200_000, -10, 35, 40, 25)
	partition := Adaptive(Sphere, points, nil, 10)
	for b.Loop() {
		partition.SharedBorders(Sphere, points)
	}
}

// BenchmarkByAreas assigns 100,000 points, a fifth of them outside, to 400 discs of 500 vertices.
func BenchmarkByAreas(b *testing.B) {
	var areas []Area
	for i, center := range lattice(20, 0.5, 40.5, 1) {
		var ring orb.Ring
		for vertex := range 500 {
			sin, cos := math.Sincos(2 * math.Pi * float64(vertex) / 500)
			ring = append(ring, orb.Point{center[0] + cos/2, center[1] + sin/2})
		}
		areas = append(areas, region(gridID(i, 0), ring))
	}
	points := alongCurve(scatter(100_000, 0, 40, 20, 20))
	for b.Loop() {
		must(ByAreas(b.Context(), Sphere, points, areas))
	}
}

func BenchmarkIndex(b *testing.B) {
	points := alongCurve(scatter(200_000, -10, 35, 40, 25))
	few := make([]bool, len(points))
	for i := range few {
		few[i] = i%40 == 0
	}
	b.Run("build", func(b *testing.B) {
		for b.Loop() {
			NewIndex(Sphere, points, nil)
		}
	})
	for name, index := range map[string]*Index{
		"nearest":           NewIndex(Sphere, points, nil),
		"nearest-of-few":    NewIndex(Sphere, points, few),
		"nearest-clustered": NewIndex(Sphere, alongCurve(towns(len(points))), nil),
		"nearest-unordered": NewIndex(Sphere, scatter(len(points), -10, 35, 40, 25), nil),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(index.Nearest(b.Context(), 10))
			}
		})
	}
}
