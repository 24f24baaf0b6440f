package geo

import (
	"cmp"
	"encoding/binary"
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

	origins    []vector // of the queries in hand
	candidates []site   // all sites within reach of the next queries, and some more
	served     int      // how many of them are left
	reach      float64  // squared
	typical    float64  // a running mean of the last queries' bounds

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

// nearest returns, nearest first, the fewest sites that hold want members, and the
// sites that tie with the last of these. It searches from origins[0]. The other
// origins are those of the next queries.
//
// Consecutive queries tend to lie close together. So a run of them shares one walk
// through the tree, and each first tries a little more than the last one's reach,
// which spares most of the sorting.
func (s *search) nearest(origins []vector, want int) []hit {
	last := s.bound
	if s.served == 0 {
		s.collect(origins, min(runReach*s.typical, math.MaxFloat64), want)
	}
	s.served--
	s.want, s.origin = want, origins[0]
	found := s.amongCandidates(min(firstReach*last, s.reach)) || firstReach*last < s.reach && s.amongCandidates(s.reach)
	for _, bound := range [...]float64{4 * last, math.Inf(1)} {
		if found {
			break
		}
		s.maxHits = 3*want + leafSize
		s.gather(origins[0], bound)
		found = s.tighten()
	}
	s.typical = min(2*s.bound, max(s.bound/2, 0.75*s.typical+0.25*s.bound))
	return s.hits
}

// A query's squared reach seldom exceeds these multiples of the last one's, and of the typical one.
const (
	firstReach = 1.4
	runReach   = 1.9
)

// collect sets the candidates for a run of queries: the sites within a squared
// reach of their origins' bounding box. It finds none where they would be too many to pay.
func (s *search) collect(origins []vector, reach float64, want int) {
	run := extent{origins[0], origins[0]}
	for s.served = 1; s.served < len(origins); s.served++ {
		wider := run.including(&origins[s.served])
		if wider.low.squaredDistance(&wider.high) > 4*reach {
			break
		}
		run = wider
	}
	s.reach, s.candidates = reach, s.candidates[:0]
	if !s.collectBelow(1, s.tree.sites, &run, 16*(want+leafSize)) {
		s.candidates = s.candidates[:0]
	}
}

// collectBelow adds the candidates under a node, and reports whether they stay within the limit.
func (s *search) collectBelow(index int, sites []site, run *extent, limit int) bool {
	for len(sites) > leafSize {
		node, half := &s.tree.nodes[index], len(sites)/2
		above, below := max(0, run.low[node.axis]-node.split), max(0, node.split-run.high[node.axis])
		index *= 2
		switch {
		case above*above > s.reach:
			index, sites = index+1, sites[half:]
		case below*below > s.reach:
			sites = sites[:half]
		case !s.collectBelow(index, sites[:half], run, limit):
			return false
		default:
			index, sites = index+1, sites[half:]
		}
	}
	if s.tree.nodes[index].squaredGap(run) <= s.reach {
		s.candidates = append(s.candidates, sites...)
	}
	return len(s.candidates) <= limit
}

// amongCandidates reports whether the candidates within a bound answer the query.
func (s *search) amongCandidates(bound float64) bool {
	s.bound, s.hits = bound, s.hits[:0]
	s.scan(s.candidates)
	return len(s.hits) > 0 && s.tighten()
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
		if s.tree.nodes[index].squaredGap(&extent{s.origin, s.origin}) > s.bound {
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
	// A multiplication sums up eight sizes at a time. No sum exceeds a byte.
	const everyByte = 0x0101010101010101
	for i, start := 0, uint64(0); i < buckets; i += 8 {
		sizes := binary.LittleEndian.Uint64(next[i:])
		ends := (sizes + start) * everyByte
		binary.LittleEndian.PutUint64(next[i:], ends-sizes)
		start = ends >> 56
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
