package geo

import (
	"math"
	"math/bits"
	"slices"

	"github.com/geostray/geostray/internal/parallel"
)

// distinct merges the sites of members that share a position. It returns the sites in
// the order of their first members, and the members in that of their sites.
func distinct(all []site, members []int32) (sites []site, rows []int32) {
	firsts, repeats := firstOnEachPosition(all)
	if repeats == 0 {
		return all, members
	}
	for i, first := range firsts {
		if int(first) != i {
			all[first].count++
		}
	}
	rows = make([]int32, len(members))
	next := int32(0)
	for i, first := range firsts {
		s := &all[first]
		if int(first) == i {
			s.first, s.count, next = next, 0, next+s.count
		} else {
			all[i].count = 0
		}
		rows[s.first+s.count] = members[i]
		s.count++
	}
	return slices.DeleteFunc(all, func(s site) bool { return s.count == 0 }), rows
}

// firstOnEachPosition returns for each site the first one with its position, and how many are not the first.
//
// A hash table of a million sites is far larger than the cache. So a bitmap of
// the hashes comes first, and only the few sites that collide there enter a table.
func firstOnEachPosition(sites []site) (firsts []int32, repeats int) {
	width := max(6, min(31, bits.Len(uint(len(sites)))+3))
	firsts = make([]int32, len(sites))
	parallel.Each(len(sites), pointGrain, func(i int) { firsts[i] = int32(sites[i].at.hash() >> (64 - width)) })
	bitmap := make([]struct{ once, twice uint32 }, 1<<(width-5))
	for _, hash := range firsts {
		word, bit := &bitmap[hash>>5], uint32(1)<<(hash&31)
		word.twice |= word.once & bit
		word.once |= bit
	}
	var colliding []int32
	for i, hash := range firsts {
		firsts[i] = int32(i)
		if bitmap[hash>>5].twice>>(hash&31)&1 == 1 {
			colliding = append(colliding, int32(i))
		}
	}
	table := make([]int32, 2<<bits.Len(uint(len(colliding)))) // a site's index + 1
	for _, i := range colliding {
		slot := int(sites[i].at.hash()>>32) & (len(table) - 1)
		for table[slot] != 0 && sites[table[slot]-1].at != sites[i].at {
			slot = (slot + 1) & (len(table) - 1)
		}
		if table[slot] == 0 {
			table[slot] = i + 1
		} else {
			firsts[i] = table[slot] - 1
			repeats++
		}
	}
	return firsts, repeats
}

func (v *vector) hash() (hash uint64) {
	for _, value := range v {
		hash = (hash ^ hash>>32 ^ bits.RotateLeft64(math.Float64bits(value), 32)) * 0x9e3779b97f4a7c15
	}
	return hash
}
