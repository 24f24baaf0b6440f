package geo

import (
	"math"
	"strconv"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/internal/parallel"
)

// Adaptive tiles the points' bounding box with rectangles that hold about size
// counted points each (nil counts all), by cutting across the longer side again
// and again. Points on one spot stay together, however many they are. The cells
// do not depend on the order of the points, and are named like cell-7.
func Adaptive(space Space, points []orb.Point, counted []bool, size int) Partition {
	if len(points) == 0 {
		return Partition{}
	}
	frame := newFrame(space, points)
	sites := make([]site, len(points))
	front, back := 0, len(sites)
	for row, point := range points {
		point = frame.place(point)
		site := site{at: vector{point[0], point[1]}, first: int32(row), count: 1}
		if chosen(counted, row) {
			sites[front] = site
			front++
		} else {
			back--
			sites[back] = site
		}
	}
	root := &tile{bound: frame.bound, counted: sites[:front], others: sites[front:]}
	root.divide(space, max(size, 1))

	leaves := root.appendLeaves(nil)
	partition := Partition{Of: make([]int, len(points)), Cells: make([]Cell, len(leaves))}
	parallel.Each(len(leaves), 256, func(cell int) {
		leaf := leaves[cell]
		partition.Cells[cell].Area = Area{"cell-" + strconv.Itoa(cell+1), space.rectangle(leaf.bound)}
		for _, sites := range [][]site{leaf.counted, leaf.others} {
			for _, site := range sites {
				partition.Of[site.first] = cell
			}
		}
	})
	return partition
}

// tile is a rectangle with its points; a site's first is its point's index.
type tile struct {
	bound           orb.Bound
	counted, others []site
	halves          *[2]tile // nil for a leaf
}

func (t *tile) divide(space Space, size int) {
	n := len(t.counted)
	cells := (n + size/2) / size
	if cells < 2 {
		return
	}
	// The lower half gets a whole number of cells, so that all come out alike.
	rank := int(int64(n) * int64(cells/2) / int64(cells))
	longer := t.longerSide(space)
	for _, axis := range [...]int{longer, 1 - longer} {
		if cut, found := findCut(t.counted, axis, rank, max(size/4, 1)); found {
			t.cut(axis, cut)
			bothHalves(n, func() { t.halves[0].divide(space, size) }, func() { t.halves[1].divide(space, size) })
			return
		}
	}
}

// longerSide returns the axis along which the counted points extend farthest on the ground.
func (t *tile) longerSide(space Space) int {
	var bounds extent
	bounds.enclose(t.counted)
	width, height := bounds.high[0]-bounds.low[0], bounds.high[1]-bounds.low[1]
	if space == Sphere {
		width *= math.Cos((bounds.low[1] + bounds.high[1]) / 2 * degree)
	}
	if width >= height {
		return 0
	}
	return 1
}

// findCut returns a coordinate between those of the sites with about rank
// sites below it, and no fewer than least on either side. Ties may rule one out.
func findCut(sites []site, axis, rank, least int) (cut float64, found bool) {
	selectSite(sites, rank, axis)
	pivot := sites[rank].at[axis]
	below, before := 0, math.Inf(-1) // how many lie below the pivot, and the greatest
	for i := range sites[:rank] {
		if value := sites[i].at[axis]; value < pivot {
			below, before = below+1, max(before, value)
		}
	}
	above, after := 0, math.Inf(1)
	for i := rank; i < len(sites) && below < rank; i++ {
		if value := sites[i].at[axis]; value > pivot {
			above, after = above+1, min(after, value)
		}
	}
	switch {
	case below >= least && (above < least || rank-below <= len(sites)-above-rank):
		return between(before, pivot), true
	case above >= least:
		return between(pivot, after), true
	}
	return 0, false
}

// between returns the middle of two numbers, or the lower where that rounds to the upper.
func between(low, high float64) float64 {
	if middle := low/2 + high/2; middle >= low && middle < high {
		return middle
	}
	return low
}

func (t *tile) cut(axis int, at float64) {
	lower, upper := tile{bound: t.bound}, tile{bound: t.bound}
	lower.bound.Max[axis], upper.bound.Min[axis] = at, at
	lower.counted, upper.counted = separate(t.counted, axis, at)
	lower.others, upper.others = separate(t.others, axis, at)
	t.halves = &[2]tile{lower, upper}
}

// separate reorders the sites into those up to a coordinate and those beyond it.
func separate(sites []site, axis int, at float64) (lower, upper []site) {
	count := moveBelow(sites, axis, math.Nextafter(at, math.Inf(1)))
	return sites[:count], sites[count:]
}

func (t *tile) appendLeaves(leaves []*tile) []*tile {
	if t.halves == nil {
		return append(leaves, t)
	}
	return t.halves[1].appendLeaves(t.halves[0].appendLeaves(leaves))
}
