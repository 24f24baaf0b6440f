package geo

import (
	"context"
	"fmt"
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
	siteOf []int32 // each point's site in the tree, or −1 if it is no member
	rows   []int32 // the members, with a run in ascending order for each site
	tree   *kdTree // a site for each distinct position, so that many points on one spot cost no more than one
}

// NewIndex indexes the points. Only members can be neighbors; nil means all.
// The index keeps the points, which must not change.
func NewIndex(space Space, points []orb.Point, member []bool) *Index {
	x := &Index{space: space, points: points, siteOf: make([]int32, len(points))}
	members := make([]int32, 0, len(points))
	for row := range points {
		x.siteOf[row] = -1
		if chosen(member, row) {
			members = append(members, int32(row))
		}
	}
	sites := make([]site, len(members))
	parallel.Each(len(members), pointGrain, func(i int) { sites[i] = site{space.embed(points[members[i]]), int32(i), 1} })
	sites, x.rows = distinct(sites, members)
	x.tree = newKDTree(sites)
	parallel.Each(len(sites), pointGrain, func(i int) {
		for _, row := range x.rows[sites[i].first:][:sites[i].count] {
			x.siteOf[row] = int32(i)
		}
	})
	return x
}

// chosen reads a mask in which nil stands for all.
func chosen(mask []bool, row int) bool { return mask == nil || mask[row] }

// position returns the vector of a point.
func (x *Index) position(row int) vector {
	if i := x.siteOf[row]; i >= 0 {
		return x.tree.sites[i].at
	}
	return x.space.embed(x.points[row])
}

// Nearest lists for every point, member or not, its k nearest other members,
// nearest first (equation 1 of the paper). Members that tie with the k-th (within a relative 10⁻⁹) are
// included, up to 4k in all; of a longer tied run, evenly spaced ones are taken.
func (x *Index) Nearest(ctx context.Context, k int) ([][]int32, error) {
	if k < 1 {
		return nil, fmt.Errorf("the number of neighbors must be positive, not %d", k)
	}
	k = min(k, len(x.points))
	return x.lists(ctx, func(s *search, row int, origins []vector) { s.members = x.appendNearest(s.members, s, row, origins, k) })
}

// Narrow returns what [Index.Nearest] does for k, given what it returned for a larger
// k. That is far cheaper than a search, and most of the lists share the memory of the given ones.
func (x *Index) Narrow(ctx context.Context, wider [][]int32, k int) ([][]int32, error) {
	if k < 1 {
		return x.Nearest(ctx, k) // it refuses
	}
	lists := make([][]int32, len(wider))
	err := parallel.For(ctx, len(lists), 8*queryGrain, func(from, to int) {
		s := search{tree: x.tree}
		for row := from; row < to; row++ {
			near, origin := wider[row], x.position(row)
			if len(near) > k {
				last, next := x.position(int(near[k-1])), x.position(int(near[k]))
				if origin.squaredDistance(&next) > origin.squaredDistance(&last)*tieFactor {
					lists[row] = near[:k:k]
					continue
				}
			}
			lists[row] = x.appendNearest(nil, &s, row, []vector{origin}, min(k, len(x.points)))
		}
	})
	return lists, err
}

// Distance is [Space.Distance] between two of the points. For members it is several times as fast.
func (x *Index) Distance(a, b int) float64 {
	if x.space == Plane {
		return Plane.Distance(x.points[a], x.points[b])
	}
	return greatCircle(x.position(a), x.position(b))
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
	return x.lists(ctx, func(s *search, row int, origins []vector) {
		s.within(origins[0], bound)
		s.sort()
		s.members = x.appendMembers(s.members, s.hits, row)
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
			pairs.Add(int64(held(s.within(x.position(row), bound))))
		}
	})
	if err == nil && pairs.Load() > maxPairs {
		return fmt.Errorf("the stations have more than %d million neighbors in all: give a smaller radius, or k in its place", maxPairs/1_000_000)
	}
	return err
}

// lists runs a query for every point, which appends the point's list to s.members.
// origins are the point's position and those that come next. The lists of a piece share one allocation.
func (x *Index) lists(ctx context.Context, query func(s *search, row int, origins []vector)) ([][]int32, error) {
	lists := make([][]int32, len(x.points))
	err := parallel.For(ctx, len(lists), queryGrain, func(from, to int) {
		s := searches.Get().(*search)
		s.tree, s.members, s.origins, s.served = x.tree, s.members[:0], s.origins[:0], 0
		for row := from; row < to; row++ {
			s.origins = append(s.origins, x.position(row))
		}
		var starts [queryGrain + 1]int
		for row := from; row < to; row++ {
			query(s, row, s.origins[row-from:])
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

func (x *Index) appendNearest(list []int32, s *search, row int, origins []vector, k int) []int32 {
	self := 0 // a member finds itself
	if x.siteOf[row] >= 0 {
		self = 1
	}
	hits := s.nearest(origins, k+self)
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
