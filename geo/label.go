package geo

import (
	"maps"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/internal/parallel"
)

// ByLabel makes a cell of each label, in sorted order, with the convex hull of
// its points as the shape. A point with an empty label joins the nearest point
// that has one. If none has, all form one cell named "all".
func ByLabel(space Space, points []orb.Point, labels []string) Partition {
	labelled, outside := make([]bool, len(points)), 0
	cellOf := map[string]int{}
	for row, label := range labels {
		labelled[row] = label != ""
		if labelled[row] {
			cellOf[label] = 0
		} else {
			outside++
		}
	}
	ids := slices.Sorted(maps.Keys(cellOf))
	for cell, id := range ids {
		cellOf[id] = cell
	}
	var nearest [][]int32
	switch {
	case outside > 0 && len(ids) == 0:
		ids = []string{"all"}
	case outside > 0:
		nearest = nearestOf(space, points, labelled, 1)
	}

	partition := Partition{Of: make([]int, len(points)), Cells: make([]Cell, len(ids)), Outside: outside}
	groups := make([][]orb.Point, len(ids))
	for row, label := range labels {
		if label == "" && nearest != nil {
			label = labels[nearest[row][0]]
		}
		cell := cellOf[label]
		partition.Of[row], groups[cell] = cell, append(groups[cell], points[row])
	}
	parallel.Each(len(ids), 16, func(cell int) { partition.Cells[cell].Area = Area{ids[cell], space.hull(groups[cell])} })
	return partition
}

// hull returns the convex hull on a flat map (Andrew's monotone chain), or nil
// for points on a line. It overwrites the points.
func (s Space) hull(points []orb.Point) orb.MultiPolygon {
	frame := newFrame(s, points)
	for i, point := range points {
		points[i] = frame.place(point)
	}
	slices.SortFunc(points, comparePoints)
	var ring orb.Ring
	for range 2 { // the lower chain, then the upper
		start := len(ring)
		for _, point := range points {
			for len(ring) >= start+2 && cross(ring[len(ring)-2], ring[len(ring)-1], point) <= 0 {
				ring = ring[:len(ring)-1]
			}
			ring = append(ring, point)
		}
		slices.Reverse(points)
	}
	return s.wrap(orb.MultiPolygon{{ring}})
}
