package geo

import (
	"cmp"
	"slices"

	"github.com/paulmach/orb"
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

// masses sums the points of each cell in their order, whatever the core count.
func (p Partition) masses(space Space, points []orb.Point) []mass {
	masses := make([]mass, len(p.Cells))
	block := make([]vector, min(len(points), 8*lightChunk))
	for from := 0; from < len(points); from += len(block) {
		block = block[:min(len(block), len(points)-from)]
		forEach(len(block), lightChunk, func(i int) { block[i] = space.embed(points[from+i]) })
		for i, at := range block {
			masses[p.Of[from+i]].add(mass{at, 1})
		}
	}
	return masses
}

func (p Partition) centroids(space Space, points []orb.Point) []orb.Point {
	centroids := make([]orb.Point, len(p.Cells))
	for cell, mass := range p.masses(space, points) {
		centroids[cell] = space.centroid(mass)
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
	m.masses = p.masses(space, points)
	for cell := range p.Cells {
		m.host = append(m.host, cell)
	}
	live := slices.Clone(m.host)
	for len(live) > 1 && m.round(live) {
		live = slices.DeleteFunc(live, func(cell int) bool { return m.host[cell] != cell })
	}
	return p.regroup(m.root)
}

// merger joins cells in a union-find forest.
type merger struct {
	space   Space
	minSize int
	sizes   []int
	masses  []mass
	host    []int // the cell that each has joined, or itself
}

// round lets each small cell join its nearest, and reports whether any did. A
// cell that grew waits for the next round, which knows its new centroid. Each
// round at least halves the number of small cells.
func (m *merger) round(live []int) bool {
	var small []int // indices into live
	centroids := make([]orb.Point, len(live))
	for i, cell := range live {
		centroids[i] = m.space.centroid(m.masses[cell])
		if m.sizes[cell] < m.minSize {
			small = append(small, i)
		}
	}
	if len(small) == 0 {
		return false
	}
	slices.SortStableFunc(small, func(a, b int) int { return cmp.Compare(m.sizes[live[a]], m.sizes[live[b]]) })
	nearest := nearestOf(m.space, centroids, nil, 1)
	grown := make([]bool, len(m.host))
	for _, i := range small {
		cell, host := live[i], m.root(live[nearest[i][0]])
		if grown[cell] {
			continue
		}
		m.host[cell], grown[host] = host, true
		m.sizes[host] += m.sizes[cell]
		m.masses[host].add(m.masses[cell])
	}
	return true
}

func (m *merger) root(cell int) int {
	for m.host[cell] != cell {
		cell = m.host[cell]
	}
	return cell
}

// regroup moves the points, ids and shape of each cell to its host.
func (p Partition) regroup(hostOf func(cell int) int) Partition {
	guests := make([][]Cell, len(p.Cells))
	for cell, guest := range p.Cells {
		if host := hostOf(cell); host != cell {
			guests[host] = append(guests[host], guest)
		}
	}
	keys := make([]int, len(p.Of))
	for row, cell := range p.Of {
		keys[row] = hostOf(cell)
	}
	var hosts []int
	result := occupied(keys, func(host int) Area {
		hosts = append(hosts, host)
		return p.Cells[host].Area
	})
	forEach(len(hosts), 64, func(i int) { result.Cells[i] = p.Cells[hosts[i]].joinedBy(guests[hosts[i]]) })
	result.Outside = p.Outside
	return result
}

func (c Cell) joinedBy(guests []Cell) Cell {
	if len(guests) == 0 {
		return c
	}
	c.Merged, c.Shape = slices.Clone(c.Merged), slices.Clone(c.Shape)
	for _, guest := range guests {
		c.Merged = append(append(c.Merged, guest.ID), guest.Merged...)
		c.Shape = append(c.Shape, guest.Shape...)
	}
	c.Shape = union(c.Shape)
	return c
}
