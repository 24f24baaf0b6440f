package geo

import (
	"math"
	"math/bits"

	"github.com/geostray/geostray/internal/parallel"
)

// leafSize is the most sites that a leaf of a k-d tree holds.
const leafSize = 16

// site is a distinct position. The items on it are first, …, first+count−1 in its owner's list.
type site struct {
	at           vector
	first, count int32
}

// kdTree is a balanced k-d tree without pointers. The root is node 1, node i
// has the children 2i and 2i+1, and each child covers half of its sites.
type kdTree struct {
	sites []site
	nodes []kdNode
}

type kdNode struct {
	extent
	split float64
	axis  int
}

// extent is a bounding box.
type extent struct{ low, high vector }

// newKDTree takes over the sites and reorders them.
func newKDTree(sites []site) *kdTree {
	tree := &kdTree{sites: sites, nodes: make([]kdNode, 2<<bits.Len(uint(len(sites)/leafSize)))}
	if len(sites) > 0 {
		tree.build(1, sites)
	}
	return tree
}

func (t *kdTree) build(index int, sites []site) {
	node := &t.nodes[index]
	if len(sites) <= leafSize {
		node.enclose(sites)
		return
	}
	node.axis = widestAxis(sites)
	half := len(sites) / 2
	selectSite(sites, half, node.axis)
	node.split = sites[half].at[node.axis]
	bothHalves(len(sites), func() { t.build(2*index, sites[:half]) }, func() { t.build(2*index+1, sites[half:]) })
	node.extent = t.nodes[2*index].including(&t.nodes[2*index+1].low)
	node.extent = node.including(&t.nodes[2*index+1].high)
}

// widestAxis returns the axis along which a sample of the sites extends farthest.
// The choice affects only the speed of searches.
func widestAxis(sites []site) (axis int) {
	sample := extent{sites[0].at, sites[0].at}
	for i := 0; i < len(sites); i += len(sites) / leafSize {
		sample = sample.including(&sites[i].at)
	}
	for other := range sample.low {
		if sample.high[other]-sample.low[other] > sample.high[axis]-sample.low[axis] {
			axis = other
		}
	}
	return axis
}

// bothHalves runs the two halves of a recursion over n points, side by side if that pays.
func bothHalves(n int, first, second func()) {
	if n >= pointGrain {
		parallel.All(first, second)
		return
	}
	first()
	second()
}

func (b *extent) enclose(sites []site) {
	for axis := range b.low {
		low, high := math.Inf(1), math.Inf(-1)
		for i := range sites {
			value := sites[i].at[axis]
			if value < low {
				low = value
			}
			if value > high {
				high = value
			}
		}
		b.low[axis], b.high[axis] = low, high
	}
}

func (b *extent) including(v *vector) extent {
	return extent{
		vector{min(b.low[0], v[0]), min(b.low[1], v[1]), min(b.low[2], v[2])},
		vector{max(b.high[0], v[0]), max(b.high[1], v[1]), max(b.high[2], v[2])},
	}
}

// squaredGap returns a lower bound for the squared distances between the points of two boxes.
func (b *extent) squaredGap(other *extent) float64 {
	sum := 0.0
	for axis := range b.low {
		if gap := b.low[axis] - other.high[axis]; gap > 0 {
			sum += gap * gap
		} else if gap := other.low[axis] - b.high[axis]; gap > 0 {
			sum += gap * gap
		}
	}
	return sum
}

// selectSite reorders the sites so that none before the given rank is greater
// along the axis, and none after it less (quickselect). Pivots come from a
// fixed pseudo-random sequence, so no ordinary order of the input is slow.
func selectSite(sites []site, rank, axis int) {
	random := uint64(len(sites))
	for len(sites) > 1 {
		var sample [3]float64
		for i := range sample {
			random = random*6364136223846793005 + 1442695040888963407
			sample[i] = sites[random>>32*uint64(len(sites))>>32].at[axis]
		}
		pivot := max(min(sample[0], sample[1]), min(max(sample[0], sample[1]), sample[2]))
		below := moveBelow(sites, axis, pivot)
		if rank < below {
			sites = sites[:below]
			continue
		}
		if below == 0 { // the pivot is the least value: set its ties aside
			below = moveBelow(sites, axis, math.Nextafter(pivot, math.Inf(1)))
			if rank < below || below == 0 {
				return
			}
		}
		sites, rank = sites[below:], rank-below
	}
}

// moveBelow moves the sites below a coordinate to the front and counts them. It has no branch to mispredict.
func moveBelow(sites []site, axis int, limit float64) (count int) {
	for i := range sites {
		step := 0
		if sites[i].at[axis] < limit {
			step = 1
		}
		sites[i], sites[count] = sites[count], sites[i]
		count += step
	}
	return count
}
