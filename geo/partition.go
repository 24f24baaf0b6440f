package geo

import (
	"cmp"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/internal/parallel"
)

// Cell is one neighborhood of a [Partition]. On the sphere, its shape is cut
// at the antimeridian; it is empty where the cell has no area.
type Cell struct {
	Area
	Merged []string // the ids of the small cells that joined it
}

// Partition assigns each point to a cell. Methods that take points expect the
// ones that the partition was made from.
type Partition struct {
	Of      []int  // the cell of each point
	Cells   []Cell // none is empty
	Outside int    // points in no polygon, beyond the cuts or without a label, which joined the nearest cell
}

// occupied makes a partition from a key for each point, which it overwrites.
// There is a cell for each key that occurs, in ascending order.
func occupied(keys []int, area func(key int) Area) Partition {
	cellOf := map[int]int{}
	var found []int
	for i, key := range keys {
		if i > 0 && key == keys[i-1] {
			continue
		}
		if _, seen := cellOf[key]; !seen {
			cellOf[key], found = 0, append(found, key)
		}
	}
	slices.Sort(found)
	cells := make([]Cell, len(found))
	for cell, key := range found {
		cellOf[key], cells[cell].Area = cell, area(key)
	}
	last, cell := -1, 0
	for i, key := range keys {
		if key != last {
			last, cell = key, cellOf[key]
		}
		keys[i] = cell
	}
	return Partition{Of: keys, Cells: cells}
}

// sums adds up the points of each cell in their order, whatever the core count.
func (p Partition) sums(space Space, points []orb.Point) []vectorSum {
	sums := make([]vectorSum, len(p.Cells))
	block := make([]vector, min(len(points), 8*pointGrain))
	for from := 0; from < len(points); from += len(block) {
		block = block[:min(len(block), len(points)-from)]
		parallel.Each(len(block), pointGrain, func(i int) { block[i] = space.embed(points[from+i]) })
		for i, at := range block {
			sums[p.Of[from+i]].add(vectorSum{at, 1})
		}
	}
	return sums
}

func (p Partition) centroids(space Space, points []orb.Point) []orb.Point {
	centroids := make([]orb.Point, len(p.Cells))
	for cell, sum := range p.sums(space, points) {
		centroids[cell] = space.centroid(sum)
	}
	return centroids
}

// MergeSmall returns a partition in which every cell has at least minSize
// counted points (nil counts all), or only one cell is left. Small cells join
// the cell with the nearest centroid, the smallest first.
func (p Partition) MergeSmall(space Space, points []orb.Point, counted []bool, minSize int) Partition {
	m := merger{space: space, minSize: minSize, sizes: make([]int, len(p.Cells))}
	for row, cell := range p.Of {
		if chosen(counted, row) {
			m.sizes[cell]++
		}
	}
	if len(p.Cells) < 2 || slices.Min(m.sizes) >= minSize {
		return p
	}
	m.sums = p.sums(space, points)
	for cell := range p.Cells {
		m.parent = append(m.parent, cell)
	}
	live := slices.Clone(m.parent)
	for len(live) > 1 && m.round(live) {
		live = slices.DeleteFunc(live, func(cell int) bool { return m.parent[cell] != cell })
	}
	return p.regroup(m.root)
}

// merger joins cells in a union-find forest.
type merger struct {
	space   Space
	minSize int
	sizes   []int
	sums    []vectorSum
	parent  []int // the cell that each has joined, or itself
}

// round lets each small cell join its nearest, and reports whether any did. A
// cell that grew waits for the next round, which knows its new centroid. Each
// round at least halves the number of small cells.
func (m *merger) round(live []int) bool {
	var small []int // indices into live
	centroids := make([]orb.Point, len(live))
	for i, cell := range live {
		centroids[i] = m.space.centroid(m.sums[cell])
		if m.sizes[cell] < m.minSize {
			small = append(small, i)
		}
	}
	if len(small) == 0 {
		return false
	}
	slices.SortStableFunc(small, func(a, b int) int { return cmp.Compare(m.sizes[live[a]], m.sizes[live[b]]) })
	nearest := nearestOf(m.space, centroids, nil, 1)
	grown := make([]bool, len(m.parent))
	for _, i := range small {
		cell, root := live[i], m.root(live[nearest[i][0]])
		if grown[cell] {
			continue
		}
		m.parent[cell], grown[root] = root, true
		m.sizes[root] += m.sizes[cell]
		m.sums[root].add(m.sums[cell])
	}
	return true
}

func (m *merger) root(cell int) int {
	for m.parent[cell] != cell {
		cell = m.parent[cell]
	}
	return cell
}

// regroup moves the points, ids and shape of each cell to its root.
func (p Partition) regroup(rootOf func(cell int) int) Partition {
	joiners := make([][]Cell, len(p.Cells))
	for cell, joiner := range p.Cells {
		if root := rootOf(cell); root != cell {
			joiners[root] = append(joiners[root], joiner)
		}
	}
	keys := make([]int, len(p.Of))
	for row, cell := range p.Of {
		keys[row] = rootOf(cell)
	}
	var roots []int
	result := occupied(keys, func(root int) Area {
		roots = append(roots, root)
		return p.Cells[root].Area
	})
	parallel.Each(len(roots), 64, func(i int) { result.Cells[i] = p.Cells[roots[i]].joinedBy(joiners[roots[i]]) })
	result.Outside = p.Outside
	return result
}

func (c Cell) joinedBy(joiners []Cell) Cell {
	if len(joiners) == 0 {
		return c
	}
	c.Merged, c.Shape = slices.Clone(c.Merged), slices.Clone(c.Shape)
	for _, joiner := range joiners {
		c.Merged = append(append(c.Merged, joiner.ID), joiner.Merged...)
		c.Shape = append(c.Shape, joiner.Shape...)
	}
	c.Shape = union(c.Shape)
	return c
}
