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
	low, high vector // the bounding box
	split     float64
	axis      int
}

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
	node.enclose(sites)
	if len(sites) <= leafSize {
		return
	}
	for axis := range node.low {
		if node.high[axis]-node.low[axis] > node.high[node.axis]-node.low[node.axis] {
			node.axis = axis
		}
	}
	half := len(sites) / 2
	selectSite(sites, half, node.axis)
	node.split = sites[half].at[node.axis]
	bothHalves(len(sites), func() { t.build(2*index, sites[:half]) }, func() { t.build(2*index+1, sites[half:]) })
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

func (n *kdNode) enclose(sites []site) {
	for axis := range n.low {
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
		n.low[axis], n.high[axis] = low, high
	}
}

// squaredDistance returns a lower bound for all sites of the node.
func (n *kdNode) squaredDistance(from *vector) float64 {
	sum := 0.0
	for axis, value := range from {
		if gap := n.low[axis] - value; gap > 0 {
			sum += gap * gap
		} else if gap := value - n.high[axis]; gap > 0 {
			sum += gap * gap
		}
	}
	return sum
}

// selectSite reorders the sites so that none before the given rank is greater
// along the axis, and none after it less (Hoare's FIND). Pivots come from a
// fixed pseudo-random sequence, so no ordinary order of the input is slow.
func selectSite(sites []site, rank, axis int) {
	random := uint64(len(sites))
	for low, high := 0, len(sites)-1; low < high; {
		var sample [3]float64
		for i := range sample {
			random = random*6364136223846793005 + 1442695040888963407
			sample[i] = sites[low+int(random>>32*uint64(high-low+1)>>32)].at[axis]
		}
		pivot := max(min(sample[0], sample[1]), min(max(sample[0], sample[1]), sample[2]))
		i, j := low, high
		for i <= j {
			for sites[i].at[axis] < pivot {
				i++
			}
			for sites[j].at[axis] > pivot {
				j--
			}
			if i <= j {
				sites[i], sites[j] = sites[j], sites[i]
				i, j = i+1, j-1
			}
		}
		if j < rank {
			low = i
		}
		if rank < i {
			high = j
		}
	}
}
