package geo

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/internal/parallel"
)

const (
	// maxTies limits a list of the k nearest to maxTies × k, ties included.
	maxTies = 4
	// maxPairs limits the result of [Index.Within] to 400 MB.
	maxPairs = 100_000_000
	// A core takes so many points at a time for a search, or for a few operations
	// on each. Less would not repay waking it.
	queryGrain = 128
	pointGrain = 8192
)

// Index finds the neighbors of a fixed set of points. It is safe for concurrent use.
type Index struct {
	space  Space
	points []orb.Point
	member []bool
	rows   []int32 // the members, with a run in ascending order for each site
	tree   *kdTree // a site for each distinct position, so that many points on one spot cost no more than one
}

// NewIndex indexes the points. Only members can be neighbors; nil means all.
// The index keeps both slices, which must not change.
func NewIndex(space Space, points []orb.Point, member []bool) *Index {
	sites := make([]site, len(points))
	parallel.Each(len(points), pointGrain, func(row int) { sites[row].at = space.embed(points[row]) })
	sites, siteOf := distinct(sites, member)

	members := int32(0)
	for i := range sites {
		members += sites[i].count
		sites[i].first = members
	}
	rows := make([]int32, members)
	for row, i := range slices.Backward(siteOf) {
		if chosen(member, row) {
			sites[i].first--
			rows[sites[i].first] = int32(row)
		}
	}
	return &Index{space: space, points: points, member: member, rows: rows, tree: newKDTree(sites)}
}

// chosen reads a mask in which nil stands for all.
func chosen(mask []bool, row int) bool { return mask == nil || mask[row] }

// distinct compacts a site for each point into one for each position of
// members, with its count. A bare hash table takes a tenth of a map's memory.
func distinct(all []site, member []bool) (sites []site, siteOf []int32) {
	width := bits.Len(uint(len(all) + len(all)/2))
	slots := make([]int32, 1<<width) // a site's index + 1
	sites, siteOf = all[:0], make([]int32, len(all))
	for row := range all {
		if !chosen(member, row) {
			continue
		}
		at, hash := all[row].at, uint64(0)
		for _, value := range at {
			hash = (hash ^ hash>>32 ^ bits.RotateLeft64(math.Float64bits(value), 32)) * 0x9e3779b97f4a7c15
		}
		slot := int(hash >> (64 - width))
		for slots[slot] != 0 && sites[slots[slot]-1].at != at {
			slot = (slot + 1) & (len(slots) - 1)
		}
		if slots[slot] == 0 {
			sites = append(sites, site{at: at})
			slots[slot] = int32(len(sites))
		}
		siteOf[row] = slots[slot] - 1
		sites[siteOf[row]].count++
	}
	return sites, siteOf
}

// Nearest lists for every point, member or not, its k nearest other members,
// nearest first (equation 1 of the paper). Members that tie with the k-th (within a relative 10⁻⁹) are
// included, up to 4k in all; of a longer tied run, evenly spaced ones are taken.
func (x *Index) Nearest(ctx context.Context, k int) ([][]int32, error) {
	if k < 1 {
		return nil, fmt.Errorf("the number of neighbors must be positive, not %d", k)
	}
	k = min(k, len(x.points))
	return x.lists(ctx, func(s *search, row int, list []int32) []int32 { return x.appendNearest(list, s, row, k) })
}

// Within lists for every point, member or not, the other members up to the
// given distance, nearest first. It refuses a radius that yields more than
// 100 million pairs before it takes the memory for them.
func (x *Index) Within(ctx context.Context, radius float64) ([][]int32, error) {
	if !(radius >= 0) {
		return nil, fmt.Errorf("the radius must be a distance, not %v", radius)
	}
	chord := x.space.chord(radius)
	bound := chord * chord * tieFactor
	if err := x.checkPairs(ctx, bound); err != nil {
		return nil, fmt.Errorf("radius %g: %w", radius, err)
	}
	return x.lists(ctx, func(s *search, row int, list []int32) []int32 {
		s.within(x.space.embed(x.points[row]), bound)
		s.sort()
		return x.appendMembers(list, s.hits, row)
	})
}

func (x *Index) checkPairs(ctx context.Context, bound float64) error {
	if int64(len(x.points))*int64(len(x.rows)) <= maxPairs {
		return nil
	}
	var pairs atomic.Int64
	err := parallel.For(ctx, len(x.points), queryGrain, func(from, to int) {
		s := search{tree: x.tree}
		for row := from; row < to && pairs.Load() <= maxPairs; row++ {
			pairs.Add(int64(held(s.within(x.space.embed(x.points[row]), bound))))
		}
	})
	if err == nil && pairs.Load() > maxPairs {
		return fmt.Errorf("the stations have more than %d million neighbors in all: give a smaller radius, or k in its place", maxPairs/1_000_000)
	}
	return err
}

// lists runs a query for every point. The lists of a piece share one allocation.
func (x *Index) lists(ctx context.Context, appendList func(s *search, row int, list []int32) []int32) ([][]int32, error) {
	lists := make([][]int32, len(x.points))
	err := parallel.For(ctx, len(lists), queryGrain, func(from, to int) {
		s := searches.Get().(*search)
		s.tree, s.members = x.tree, s.members[:0]
		var starts [queryGrain + 1]int
		for row := from; row < to; row++ {
			s.members = appendList(s, row, s.members)
			starts[row-from+1] = len(s.members)
		}
		all := slices.Clone(s.members)
		for i := range to - from {
			lists[from+i] = slices.Clip(all[starts[i]:starts[i+1]])
		}
		s.tree = nil
		searches.Put(s)
	})
	if err != nil {
		return nil, err
	}
	return lists, nil
}

func (x *Index) appendNearest(list []int32, s *search, row, k int) []int32 {
	self := 0 // a member finds itself
	if chosen(x.member, row) {
		self = 1
	}
	hits := s.nearest(x.space.embed(x.points[row]), k+self)
	if held(hits)-self <= maxTies*k {
		return x.appendMembers(list, hits, row)
	}
	closer, start := 0, len(list)
	for hits[closer].squared*tieFactor*tieFactor < s.bound {
		closer++
	}
	list = x.appendMembers(list, hits[:closer], row)
	return x.appendSpaced(list, hits[closer:], row, maxTies*k-(len(list)-start))
}

// appendMembers appends the members on the sites, but for self.
func (x *Index) appendMembers(list []int32, hits []hit, self int) []int32 {
	for _, hit := range hits {
		for _, row := range x.rows[hit.first : hit.first+hit.count] {
			if int(row) != self {
				list = append(list, row)
			}
		}
	}
	return list
}

// appendSpaced appends n evenly spaced members of the sites, which hold more
// than n besides self. It takes time for n, however many they hold.
func (x *Index) appendSpaced(list []int32, hits []hit, self, n int) []int32 {
	others := held(hits)
	selfRank := others
	if hits[0].squared == 0 {
		if rank, found := slices.BinarySearch(x.rows[hits[0].first:][:hits[0].count], int32(self)); found {
			selfRank, others = rank, others-1
		}
	}
	passed := 0
	for i := range n {
		rank := int(int64(2*i+1) * int64(others) / int64(2*n))
		if rank >= selfRank {
			rank++
		}
		for rank >= passed+int(hits[0].count) {
			passed, hits = passed+int(hits[0].count), hits[1:]
		}
		list = append(list, x.rows[int(hits[0].first)+rank-passed])
	}
	return list
}

// held counts the members on the sites.
func held(hits []hit) int {
	sum := 0
	for _, hit := range hits {
		sum += int(hit.count)
	}
	return sum
}

// nearestOf is [Index.Nearest] for the package's own brief searches.
func nearestOf(space Space, points []orb.Point, member []bool, k int) [][]int32 {
	lists, _ := NewIndex(space, points, member).Nearest(context.Background(), k) // k is positive
	return lists
}
