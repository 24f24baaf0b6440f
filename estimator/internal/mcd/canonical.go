package mcd

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/internal/parallel"
)

// orderColumns sorts the columns by where their mean lies between their extremes.
// That is free of units, and summed in integers it is free of the order of rows.
func orderColumns(x *mat.Dense, rows []int) []int {
	raw := x.RawMatrix()
	cols, keys := make([]int, raw.Cols), make([]int64, raw.Cols)
	parallel.Do(raw.Cols, parallel.Grain(4*len(rows)), func(from, to int) {
		for j := from; j < to; j++ {
			cols[j], keys[j] = j, columnKey(raw.Data[j:], raw.Stride, rows)
		}
	})
	slices.SortStableFunc(cols, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	return cols
}

func columnKey(data []float64, stride int, rows []int) (key int64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, i := range rows {
		v := data[i*stride] / 2
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	// An irrational number of steps keeps round values off the edges of the steps.
	steps := 1e8 * math.Pi / (high - low)
	if math.IsInf(steps, 0) {
		return 0
	}
	for _, i := range rows {
		key += int64((data[i*stride]/2 - low) * steps)
	}
	return key
}

// keyed is a row with its first value, rounded, which nearly always settles its place.
type keyed struct {
	key float32
	row int32
}

// sortRows sorts rows by their values in the given columns: runs in parallel,
// which are then merged.
func sortRows(ctx context.Context, x *mat.Dense, rows, cols []int) error {
	compare := func(a, b keyed) int {
		switch {
		case a.key < b.key:
			return -1
		case a.key > b.key:
			return 1
		}
		u, v := x.RawRowView(int(a.row)), x.RawRowView(int(b.row))
		for _, j := range cols {
			if u[j] != v[j] {
				return cmp.Compare(u[j], v[j])
			}
		}
		return int(a.row - b.row)
	}
	n, run := len(rows), 1<<14
	items := make([]keyed, n)
	err := parallel.For(ctx, n, run, func(from, to int) {
		for i := from; i < to; i++ {
			items[i] = keyed{float32(clamp(x.At(rows[i], cols[0]), math.MaxFloat32)), int32(rows[i])}
		}
		slices.SortFunc(items[from:to], compare)
	})
	var merged []keyed
	for ; run < n && err == nil; run *= 2 {
		merged = slices.Grow(merged[:0], n)[:n]
		err = parallel.For(ctx, n, 2*run, func(from, to int) {
			middle := min(from+run, to)
			merge(merged[from:to], items[from:middle], items[middle:to], compare)
		})
		items, merged = merged, items
	}
	for i, item := range items {
		rows[i] = int(item.row)
	}
	return err
}

func merge(dst, a, b []keyed, compare func(a, b keyed) int) {
	for len(a) > 0 && len(b) > 0 {
		if compare(a[0], b[0]) < 0 {
			dst[0], a = a[0], a[1:]
		} else {
			dst[0], b = b[0], b[1:]
		}
		dst = dst[1:]
	}
	copy(dst[copy(dst, a):], b)
}
