package geo

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/geostray/geostray/internal/finite"
)

// tieFactor is the ratio up to which squared distances tie: distances within 10⁻⁹ of each other.
const tieFactor = (1 + 1e-9) * (1 + 1e-9)

// hit is a site that a search came across.
type hit struct {
	squared      float64 // its squared distance from the origin
	first, count int32
}

// search holds the state of one goroutine's queries to a k-d tree.
type search struct {
	tree    *kdTree
	origin  vector
	bound   float64 // sites beyond this squared distance are of no interest
	want    int     // how many members must lie within bound
	maxHits int     // the number of hits at which bound is tightened
	hits    []hit
	spare   []hit
	members []int32 // the lists of several queries, end to end
}

var searches = sync.Pool{New: func() any { return new(search) }}

// within returns the sites up to a squared distance from origin, in no order.
// The result lasts until the next query.
func (s *search) within(origin vector, bound float64) []hit {
	s.maxHits = math.MaxInt
	s.gather(origin, bound)
	return s.hits
}

// nearest returns, nearest first, the fewest sites that hold want members, and
// the sites that tie with the last of these.
//
// Consecutive queries tend to lie close together. So it first tries a little
// more than the last query's reach, which spares most of the sorting.
func (s *search) nearest(origin vector, want int) []hit {
	s.want = want
	for _, bound := range [...]float64{1.5 * s.bound, 4 * s.bound, math.Inf(1)} {
		s.maxHits = 3*want + leafSize
		s.gather(origin, bound)
		if s.tighten() {
			break
		}
	}
	return s.hits
}

func (s *search) gather(origin vector, bound float64) {
	s.origin, s.bound, s.hits = origin, bound, s.hits[:0]
	s.descend(1, s.tree.sites)
}

// descend visits the side of the origin first, and the other if it is still in reach.
func (s *search) descend(index int, sites []site) {
	for len(sites) > leafSize {
		node, half := &s.tree.nodes[index], len(sites)/2
		gap := s.origin[node.axis] - node.split
		near, far := sites[:half], sites[half:]
		index *= 2
		if gap >= 0 {
			near, far, index = far, near, index+1
		}
		if gap*gap > s.bound {
			sites = near
			continue
		}
		s.descend(index, near)
		sites, index = far, index^1
		if s.tree.nodes[index].squaredDistance(&s.origin) > s.bound {
			return
		}
	}
	s.scan(sites)
	if len(s.hits) > s.maxHits {
		s.tighten()
		s.maxHits = max(s.maxHits, 2*len(s.hits))
	}
}

// scan stores every site and keeps those in reach, which needs no branch.
func (s *search) scan(sites []site) {
	kept := len(s.hits)
	hits := slices.Grow(s.hits, len(sites))[:kept+len(sites)]
	origin, bound := s.origin, s.bound
	for i := range sites {
		site := &sites[i]
		squared := site.at.squaredDistance(&origin)
		hits[kept] = hit{squared, site.first, site.count}
		step := 0
		if squared <= bound {
			step = 1
		}
		kept += step
	}
	s.hits = hits[:kept]
}

// tighten sorts the hits and, if they suffice, drops those that are not
// needed. It reports whether the bound left room for all that are.
func (s *search) tighten() bool {
	s.sort()
	held := 0
	for last, hit := range s.hits {
		held += int(hit.count)
		if held < s.want {
			continue
		}
		reach := hit.squared * tieFactor
		if reach > s.bound {
			return false
		}
		for last < len(s.hits) && s.hits[last].squared <= reach {
			last++
		}
		s.bound, s.hits = reach, s.hits[:last]
		return true
	}
	return false
}

// sort orders the hits by distance, then by their first member.
//
// On a surface, squared distances spread evenly up to the bound. One pass of a
// counting sort therefore leaves insertion next to nothing to do.
func (s *search) sort() {
	const buckets = 64
	scale := (buckets - 1) / s.bound
	if len(s.hits) > 2*buckets || scale <= 0 || !finite.Is(scale) {
		slices.SortFunc(s.hits, func(a, b hit) int {
			return cmp.Or(cmp.Compare(a.squared, b.squared), cmp.Compare(a.first, b.first))
		})
		return
	}
	var next [buckets]uint8
	for _, hit := range s.hits {
		next[int(hit.squared*scale)]++
	}
	start := uint8(0)
	for bucket, size := range next {
		next[bucket], start = start, start+size
	}
	sorted := slices.Grow(s.spare[:0], len(s.hits))[:len(s.hits)]
	for _, hit := range s.hits {
		bucket := int(hit.squared * scale)
		sorted[next[bucket]] = hit
		next[bucket]++
	}
	for i, hit := range sorted {
		for ; i > 0 && hit.before(sorted[i-1]); i-- {
			sorted[i] = sorted[i-1]
		}
		sorted[i] = hit
	}
	s.hits, s.spare = sorted, s.hits
}

func (h hit) before(other hit) bool {
	return h.squared < other.squared || h.squared == other.squared && h.first < other.first
}
