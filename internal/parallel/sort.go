package parallel

import (
	"math"
	"math/bits"
)

// SortByKeys sorts items by key(item, 0), those that tie by key(item, 1), and so
// on for the given number of keys. Items that tie in all keep their order. It asks
// for a later key only where the earlier ones tie, and calls key from many goroutines.
//
// It is a radix sort from the most significant digit, several times as fast as a
// sort by comparisons once there are thousands of items.
func SortByKeys(items []int, keys int, key func(item, k int) uint64) {
	s := radixSort{keys, key}
	all := make([]keyed, 2*len(items))
	sorted, spare := all[:len(items)], all[len(items):]
	Do(len(items), sortGrain, func(from, to int) {
		for i := from; i < to; i++ {
			sorted[i] = keyed{key(items[i], 0), items[i]}
		}
	})
	s.sort(sorted, spare, 0)
	for i := range items {
		items[i] = sorted[i].item
	}
}

// FloatKey returns a key that orders numbers as cmp.Compare does: NaN comes first, and −0 equals 0.
func FloatKey(value float64) uint64 {
	if math.IsNaN(value) {
		return 0
	}
	raw := math.Float64bits(value + 0)
	return raw ^ (uint64(int64(raw)>>63) | 1<<63)
}

const (
	sortGrain = 1 << 14 // items that repay waking another core
	fewItems  = 24      // up to so many, insertion is faster than counting
	digitBits = 8
)

type keyed struct {
	key  uint64
	item int
}

type radixSort struct {
	keys int
	key  func(item, k int) uint64
}

// sort orders items that hold their k-th key and tie in the earlier ones. spare is as long as items.
func (s radixSort) sort(items, spare []keyed, k int) {
	if len(items) <= fewItems {
		s.sortFew(items, k)
		return
	}
	low, high := items[0].key, items[0].key
	for i := range items {
		low, high = min(low, items[i].key), max(high, items[i].key)
	}
	if low == high {
		s.breakTie(items, spare, k+1)
		return
	}
	shift := max(0, bits.Len64(high-low)-min(digitBits, bits.Len(uint(len(items)))))
	var ends [1<<digitBits + 1]int32 // of each digit's items, once they are in place
	digits := int((high-low)>>shift) + 1
	for i := range items {
		ends[(items[i].key-low)>>shift+1]++
	}
	for digit := range digits {
		ends[digit+1] += ends[digit]
	}
	for _, item := range items {
		digit := uint8((item.key - low) >> shift)
		spare[ends[digit]] = item
		ends[digit]++
	}
	copy(items, spare)
	if len(items) > sortGrain {
		s.sortDigitsInParallel(items, spare, ends, digits, k)
		return
	}
	from := int32(0)
	for _, to := range ends[:digits] {
		if to-from > 1 {
			s.sort(items[from:to], spare[from:to], k)
		}
		from = to
	}
}

// sortDigitsInParallel takes ends by value, so that only large sorts move it to the heap.
func (s radixSort) sortDigitsInParallel(items, spare []keyed, ends [1<<digitBits + 1]int32, digits, k int) {
	Each(digits, 1, func(digit int) {
		from, to := int32(0), ends[digit]
		if digit > 0 {
			from = ends[digit-1]
		}
		s.sort(items[from:to], spare[from:to], k)
	})
}

func (s radixSort) sortFew(items []keyed, k int) {
	for i, item := range items {
		for ; i > 0 && item.key < items[i-1].key; i-- {
			items[i] = items[i-1]
		}
		items[i] = item
	}
	for from, to := 0, 1; from < len(items); from, to = to, to+1 {
		for to < len(items) && items[to].key == items[from].key {
			to++
		}
		if to-from > 1 {
			s.breakTie(items[from:to], nil, k+1)
		}
	}
}

// breakTie sorts items by their k-th key, if there is one.
func (s radixSort) breakTie(items, spare []keyed, k int) {
	if k >= s.keys {
		return
	}
	for i := range items {
		items[i].key = s.key(items[i].item, k)
	}
	s.sort(items, spare, k)
}
