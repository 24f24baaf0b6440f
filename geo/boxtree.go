package geo

import (
	"math/bits"

	"github.com/paulmach/orb"
)

// boxesPerLeaf is the most boxes that a leaf of a boxTree holds.
const boxesPerLeaf = 4

// boxTree is a hierarchy of bounding boxes, laid out like a [kdTree].
type boxTree struct {
	items []int32
	nodes []orb.Bound
	boxes []orb.Bound
}

// newBoxTree indexes the boxes of n items.
func newBoxTree(n int, boxOf func(item int) orb.Bound) *boxTree {
	t := &boxTree{
		items: make([]int32, n),
		nodes: make([]orb.Bound, 2<<bits.Len(uint(n/boxesPerLeaf))),
		boxes: make([]orb.Bound, n),
	}
	centers := make([]site, n)
	for item := range n {
		t.boxes[item] = boxOf(item)
		center := t.boxes[item].Center()
		centers[item] = site{at: vector{center[0], center[1]}, first: int32(item)}
	}
	if n > 0 {
		t.build(1, centers)
	}
	for i, center := range centers {
		t.items[i] = center.first
	}
	return t
}

func (t *boxTree) build(node int, centers []site) {
	bound := t.boxes[centers[0].first]
	for _, center := range centers {
		box := t.boxes[center.first]
		bound = bound.Extend(box.Min).Extend(box.Max)
	}
	t.nodes[node] = bound
	if len(centers) <= boxesPerLeaf {
		return
	}
	axis, half := 0, len(centers)/2
	if bound.Top()-bound.Bottom() > bound.Right()-bound.Left() {
		axis = 1
	}
	selectSite(centers, half, axis)
	bothHalves(len(centers), func() { t.build(2*node, centers[:half]) }, func() { t.build(2*node+1, centers[half:]) })
}

// bound encloses all items.
func (t *boxTree) bound() orb.Bound { return t.nodes[1] }

// overlapping visits the items whose boxes touch the window.
func (t *boxTree) overlapping(window orb.Bound, visit func(item int)) {
	t.visitOverlapping(1, t.items, &window, visit)
}

func (t *boxTree) visitOverlapping(node int, items []int32, window *orb.Bound, visit func(item int)) {
	switch half := len(items) / 2; {
	case !touch(&t.nodes[node], window):
	case len(items) > boxesPerLeaf:
		t.visitOverlapping(2*node, items[:half], window, visit)
		t.visitOverlapping(2*node+1, items[half:], window, visit)
	default:
		for _, item := range items {
			if touch(&t.boxes[item], window) {
				visit(int(item))
			}
		}
	}
}

func touch(a, b *orb.Bound) bool {
	return a.Min[1] <= b.Max[1] && b.Min[1] <= a.Max[1] && a.Min[0] <= b.Max[0] && b.Min[0] <= a.Max[0]
}

// closest visits the items, those with a small gap first, and skips the boxes
// whose gap exceeds *reach. The visits are meant to lower it.
func (t *boxTree) closest(gap func(orb.Bound) float64, reach *float64, visit func(item int)) {
	var descend func(node int, items []int32)
	descend = func(node int, items []int32) {
		if len(items) <= boxesPerLeaf {
			for _, item := range items {
				visit(int(item))
			}
			return
		}
		halves := [2][]int32{items[:len(items)/2], items[len(items)/2:]}
		gaps := [2]float64{gap(t.nodes[2*node]), gap(t.nodes[2*node+1])}
		order := [2]int{0, 1}
		if gaps[1] < gaps[0] {
			order = [2]int{1, 0}
		}
		for _, side := range order {
			if gaps[side] <= *reach {
				descend(2*node+side, halves[side])
			}
		}
	}
	descend(1, t.items)
}
