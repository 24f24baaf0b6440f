package geo

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"pgregory.net/rapid"
)

// network is a named set of points.
type network struct {
	name   string
	space  Space
	points []orb.Point
}

func scatter(n int, x, y, width, height float64) []orb.Point {
	random := rand.New(rand.NewPCG(uint64(n), math.Float64bits(x)))
	points := make([]orb.Point, n)
	for i := range points {
		points[i] = orb.Point{x + width*random.Float64(), y + height*random.Float64()}
	}
	return points
}

func lattice(side int, x, y, step float64) []orb.Point {
	points := make([]orb.Point, side*side)
	for i := range points {
		points[i] = orb.Point{x + step*float64(i%side), y + step*float64(i/side)}
	}
	return points
}

func wrapped(points []orb.Point) []orb.Point { return around(0, points) }

func shuffled[T any](items []T) []T {
	items = slices.Clone(items)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}

func networks() []network {
	var ring []orb.Point
	for lon := -180.0; lon < 180; lon += 3 {
		ring = append(ring, orb.Point{lon, -89})
	}
	return []network{
		{"scattered", Plane, scatter(400, 0, 0, 1e5, 3e4)},
		{"lattice", Plane, lattice(18, 0, 0, 0.1)},
		{"line", Plane, scatter(100, 0, 5, 10, 0)},
		{"clusters", Plane, shuffled(slices.Concat(scatter(150, 0, 0, 1e-3, 1e-3), scatter(150, 5, 5, 1, 1), scatter(20, -900, -900, 2000, 2000)))},
		{"crowds", Plane, shuffled(slices.Concat(scatter(120, 1, 1, 0, 0), scatter(60, 0, 0, 2, 2), slices.Repeat(lattice(3, 0, 0, 0.5), 9)))},
		{"one spot", Sphere, scatter(70, 16, 48, 0, 0)},
		{"signed zeros", Plane, slices.Repeat([]orb.Point{{0, 0}, {math.Copysign(0, -1), 0}}, 30)},
		{"one point", Sphere, scatter(1, 16, 48, 0, 0)},
		{"fewer than k", Sphere, scatter(4, 16, 48, 1, 1)},
		{"world", Sphere, scatter(400, -180, -90, 360, 180)},
		{"antimeridian", Sphere, wrapped(append(scatter(300, 175, -20, 10, 6), orb.Point{180, -17}, orb.Point{-180, -17}))},
		{"lattice on the antimeridian", Sphere, wrapped(lattice(15, 178, 60, 0.25))},
		{"north pole", Sphere, append(scatter(300, -180, 88, 360, 2), orb.Point{0, 90}, orb.Point{77, 90})},
		{"ring around the south pole", Sphere, append(ring, orb.Point{0, -90})},
	}
}

// masks returns choices of n rows: all, two in three, and none.
func masks(n int) [][]bool {
	most := make([]bool, n)
	for i := range most {
		most[i] = i%3 != 0
	}
	return [][]bool{nil, most, make([]bool, n)}
}

// bruteForce returns the sorted distances from a point to all other members.
func (n network) bruteForce(row int, member []bool) []float64 {
	var distances []float64
	for other, point := range n.points {
		if other != row && chosen(member, other) {
			distances = append(distances, n.space.Distance(n.points[row], point))
		}
	}
	slices.Sort(distances)
	return distances
}

// checkList compares a list of neighbors with the distances that it should have.
func (n network) checkList(t *testing.T, row int, member []bool, list []int32, want []float64) {
	t.Helper()
	if len(list) != len(want) || len(slices.Compact(slices.Sorted(slices.Values(list)))) != len(list) {
		t.Fatalf("point %d has the neighbors %v, want %d distinct ones", row, list, len(want))
	}
	for i, other := range list {
		got := n.space.Distance(n.points[row], n.points[other])
		if int(other) == row || !chosen(member, int(other)) || math.Abs(got-want[i]) > 2e-9*want[i] {
			t.Fatalf("neighbor %d of point %d is %d at %v, want another member at %v", i, row, other, got, want[i])
		}
	}
}

func upTo(distances []float64, reach float64) []float64 {
	return slices.DeleteFunc(slices.Clone(distances), func(d float64) bool { return d > reach*(1+1e-9) })
}

func TestNeighborsMatchBruteForce(t *testing.T) {
	for _, n := range networks() {
		t.Run(n.name, func(t *testing.T) {
			for _, member := range masks(len(n.points)) {
				n.checkIndex(t, member)
			}
		})
	}
}

func (n network) checkIndex(t *testing.T, member []bool) {
	index := NewIndex(n.space, n.points, member)
	nearest, within := map[int][][]int32{}, map[float64][][]int32{}
	for _, k := range []int{1, 10, 60} {
		nearest[k] = must(index.Nearest(t.Context(), k))
	}
	for _, radius := range []float64{0, n.space.Distance(n.points[0], n.points[2%len(n.points)]), 1e9} {
		within[radius] = must(index.Within(t.Context(), radius))
	}
	for row := range n.points {
		all := n.bruteForce(row, member)
		for k, lists := range nearest {
			want := all
			if len(all) > k {
				want = upTo(all, all[k-1])
			}
			n.checkList(t, row, member, lists[row], want[:min(len(want), 4*k)])
		}
		for radius, lists := range within {
			n.checkList(t, row, member, lists[row], upTo(all, radius))
		}
	}
}

func TestNearestMatchesBruteForceAmongTies(t *testing.T) {
	point := rapid.Custom(func(t *rapid.T) orb.Point {
		return orb.Point{45 * float64(rapid.IntRange(-4, 4).Draw(t, "x")), 30 * float64(rapid.IntRange(-3, 3).Draw(t, "y"))}
	})
	for seed := range 40 {
		n := network{"", Space(seed % 2), rapid.SliceOfN(point, 1+5*seed, 200).Example(seed)}
		n.checkIndex(t, masks(len(n.points))[seed/2%2])
	}
}

func TestLongTiedRunIsSampledEvenly(t *testing.T) {
	lists := must(NewIndex(Sphere, scatter(801, 16, 48, 0, 0), nil).Nearest(t.Context(), 2))
	if want := []int32{50, 150, 250, 351, 451, 551, 651, 751}; !slices.Equal(lists[350], want) {
		t.Errorf("got %v, want %v", lists[350], want)
	}
}

func TestHugeRadiusIsRefused(t *testing.T) {
	_, err := NewIndex(Plane, slices.Repeat(lattice(4, 0, 0, 1), 1000), nil).Within(t.Context(), 100)
	if err == nil || !strings.Contains(err.Error(), "smaller radius") {
		t.Errorf("got %v, want advice on the radius", err)
	}
}

func TestSearchStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewIndex(Plane, lattice(4, 0, 0, 1), nil).Nearest(ctx, 3); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func TestDistance(t *testing.T) {
	const oneDegree = 111.19508023 // km
	for _, c := range []struct {
		space Space
		a, b  orb.Point
		want  float64
	}{
		{Plane, orb.Point{1, 1}, orb.Point{4, 5}, 5},
		{Sphere, orb.Point{179.5, 0}, orb.Point{-179.5, 0}, oneDegree},
		{Sphere, orb.Point{10, 89}, orb.Point{-170, 89}, 2 * oneDegree},
		{Sphere, orb.Point{0, 45}, orb.Point{90, 45}, 60 * oneDegree},
		{Sphere, orb.Point{20, 30}, orb.Point{-160, -30}, 180 * oneDegree},
		{Sphere, orb.Point{0, -90}, orb.Point{139, -90}, 0},
		{Sphere, orb.Point{180, 7}, orb.Point{-180, 7}, 0},
	} {
		if got := c.space.Distance(c.a, c.b); math.Abs(got-c.want) > 1e-9*c.want {
			t.Errorf("from %v to %v: got %v, want %v", c.a, c.b, got, c.want)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestNarrowingEqualsASearch(t *testing.T) {
	for name, points := range map[string][]orb.Point{
		"scattered": scatter(500, 10, 45, 3, 2),
		"tied":      lattice(20, 0, 0, 0.5),
		"piled":     append(scatter(100, 10, 45, 3, 2), scatter(90, 11, 46, 0, 0)...),
		"few":       scatter(7, 10, 45, 3, 2),
	} {
		member := make([]bool, len(points))
		for i := range member {
			member[i] = i%5 != 0
		}
		for _, space := range []Space{Sphere, Plane} {
			index := NewIndex(space, points, member)
			wider := must(index.Nearest(t.Context(), 15))
			for _, k := range []int{1, 3, 10, 14} {
				if !slices.EqualFunc(must(index.Narrow(t.Context(), wider, k)), must(index.Nearest(t.Context(), k)), slices.Equal) {
					t.Errorf("%s: the %d nearest differ", name, k)
				}
			}
			if got, want := index.Distance(0, 1), space.Distance(points[0], points[1]); got != want {
				t.Errorf("%s: the distance is %v, want %v", name, got, want)
			}
		}
	}
}
