package order

import (
	"math/bits"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

// Few holds up to [kernel.MostRanked] values, and orders them without a branch. The zero value is empty.
type Few struct {
	Values [kernel.MostRanked]float64
	Len    int
}

// Add appends a value, and reports whether there is room for another.
func (f *Few) Add(value float64) bool {
	f.Values[f.Len] = value
	f.Len++
	return f.Len < len(f.Values)
}

// Ascending returns the values' indexes from that of the least on. Equal values keep their order.
func (f *Few) Ascending() (indexes [kernel.MostRanked]uint8) {
	var less [kernel.MostRanked]int64
	kernel.CountLess(&less, &f.Values, f.Len)
	var ties [kernel.MostRanked]uint8
	for i, rank := range less[:f.Len] {
		indexes[rank+int64(ties[rank])] = uint8(i)
		ties[rank]++
	}
	return indexes
}

// Median returns the median of at least one value.
func (f *Few) Median() float64 {
	var less [kernel.MostRanked]int64
	kernel.CountLess(&less, &f.Values, f.Len)
	var indexes [32]uint8
	var ranks uint32 // a bit for each; equal values share the lowest of theirs
	for i, rank := range less[:f.Len] {
		indexes[rank&31], ranks = uint8(i), ranks|1<<(rank&31)
	}
	at := func(rank int) float64 { return f.Values[indexes[bits.Len32(ranks&(2<<rank-1))-1]] }
	return midpoint(at((f.Len-1)/2), at(f.Len/2))
}
