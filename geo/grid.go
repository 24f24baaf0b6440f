package geo

import (
	"math"
	"slices"
	"strconv"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/internal/parallel"
)

// ByGrid lays equal cells over the points' bounding box, which on the sphere
// may span the antimeridian. Upper edges are closed. Cells are ordered row by
// row from the south-west, and named like c3r1. There are at most 32,768
// columns, and as many rows.
func ByGrid(space Space, points []orb.Point, columns, rows int) Partition {
	const most = 1 << 15 // keeps keys within 32 bits
	frame := newFrame(space, points)
	low, high := frame.bound.Min, frame.bound.Max
	counts := [2]int{min(max(columns, 1), most), min(max(rows, 1), most)}
	step := func(point orb.Point, axis int) int {
		// The allowance keeps a point on an edge in the lower cell, despite rounding.
		position := float64(counts[axis])*(point[axis]-low[axis])/(high[axis]-low[axis]) - 1e-9
		if position > 1 {
			return int(math.Ceil(min(position, float64(counts[axis])))) - 1
		}
		return 0
	}
	corner := func(steps ...int) (point orb.Point) {
		for axis, step := range steps {
			point[axis] = high[axis]
			if step < counts[axis] {
				point[axis] = low[axis] + (high[axis]-low[axis])*float64(step)/float64(counts[axis])
			}
		}
		return point
	}

	keys := make([]int, len(points))
	parallel.Each(len(points), pointGrain, func(i int) {
		point := frame.place(points[i])
		keys[i] = step(point, 1)*counts[0] + step(point, 0)
	})
	return occupied(keys, func(key int) Area {
		column, row := key%counts[0], key/counts[0]
		return Area{gridID(column, row), space.rectangle(orb.Bound{Min: corner(column, row), Max: corner(column+1, row+1)})}
	})
}

// ByCuts is [ByGrid] with the edges of the cells given in ascending order.
// Points beyond them join the nearest cell. A single cut divides the bounding
// box in two, and none leaves it whole. Longitudes may run past 180.
func ByCuts(space Space, points []orb.Point, xs, ys []float64) Partition {
	frame := newFrame(space, points)
	if space == Sphere && len(xs) > 0 {
		points = around((xs[0]+xs[len(xs)-1])/2, points)
		frame = newFrame(Plane, points)
	}
	xs = withEnds(xs, frame.bound.Min[0], frame.bound.Max[0])
	ys = withEnds(ys, frame.bound.Min[1], frame.bound.Max[1])
	covered := orb.Bound{Min: orb.Point{xs[0], ys[0]}, Max: orb.Point{xs[len(xs)-1], ys[len(ys)-1]}}
	columns := len(xs) - 1

	keys, outside := make([]int, len(points)), 0
	for i, point := range points {
		point = frame.place(point)
		column, _ := slices.BinarySearch(xs[1:len(xs)-1], point[0])
		row, _ := slices.BinarySearch(ys[1:len(ys)-1], point[1])
		keys[i] = row*columns + column
		if !covered.Contains(point) {
			outside++
		}
	}
	partition := occupied(keys, func(key int) Area {
		column, row := key%columns, key/columns
		bound := orb.Bound{Min: orb.Point{xs[column], ys[row]}, Max: orb.Point{xs[column+1], ys[row+1]}}
		return Area{gridID(column, row), space.rectangle(bound)}
	})
	partition.Outside = outside
	return partition
}

// around returns the points with their longitudes within 180° of a meridian.
func around(meridian float64, points []orb.Point) []orb.Point {
	points = slices.Clone(points)
	for i, point := range points {
		if offset := point[0] - meridian; math.Abs(offset) > 180 {
			points[i][0] -= 360 * math.Round(offset/360)
		}
	}
	return points
}

// withEnds adds the ends of the points' range to cuts that enclose nothing.
func withEnds(cuts []float64, low, high float64) []float64 {
	switch len(cuts) {
	case 0:
		return []float64{low, high}
	case 1:
		return []float64{min(low, cuts[0]), cuts[0], max(high, cuts[0])}
	}
	return cuts
}

func gridID(column, row int) string {
	return "c" + strconv.Itoa(column+1) + "r" + strconv.Itoa(row+1)
}
