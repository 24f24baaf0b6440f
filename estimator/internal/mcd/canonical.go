package mcd

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/internal/parallel"
)

// orderColumns sorts the columns by where their mean lies between their extremes.
// That is free of units, and summed in integers it is free of the order of rows.
func orderColumns(x *mat.Dense, rows []int) []int {
	_, p := x.Dims()
	lows, highs := halfRanges(x, rows)
	cols, steps := make([]int, p), make([]float64, p)
	for j := range cols {
		// An irrational number of steps keeps round values off the edges of the steps.
		cols[j], steps[j] = j, 1e8*math.Pi/(highs[j]-lows[j])
		if math.IsInf(steps[j], 0) {
			steps[j] = 0
		}
	}
	var mu sync.Mutex
	keys := make([]int64, p)
	parallel.Do(len(rows), parallel.Grain(2*p), func(from, to int) {
		sums := make([]int64, p)
		for _, row := range rows[from:to] {
			for j, v := range x.RawRowView(row) {
				sums[j] += int64((v/2 - lows[j]) * steps[j])
			}
		}
		mu.Lock()
		defer mu.Unlock()
		for j, sum := range sums {
			keys[j] += sum
		}
	})
	slices.SortStableFunc(cols, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	return cols
}

// halfRanges returns half of each column's least and largest value. Their difference cannot overflow.
func halfRanges(x *mat.Dense, rows []int) (lows, highs []float64) {
	lows, highs = slices.Clone(x.RawRowView(rows[0])), slices.Clone(x.RawRowView(rows[0]))
	for _, row := range rows {
		for j, v := range x.RawRowView(row) {
			if v < lows[j] {
				lows[j] = v
			}
			if v > highs[j] {
				highs[j] = v
			}
		}
	}
	for j := range lows {
		lows[j], highs[j] = lows[j]/2, highs[j]/2
	}
	return lows, highs
}

// sortRows sorts rows by their values in the given columns.
func sortRows(x *mat.Dense, rows, cols []int) {
	raw := x.RawMatrix()
	parallel.SortByKeys(rows, len(cols), func(row, k int) uint64 { return parallel.FloatKey(raw.Data[row*raw.Stride+cols[k]]) })
}
