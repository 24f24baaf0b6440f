package frame

import "github.com/geostray/geostray/internal/parallel"

// Each calls do(0) to do(n-1), on all cores if they touch many cells in all.
func Each(n, cells int, do func(i int)) {
	parallel.Each(n, parallel.Grain(CellCost*cells/max(1, n)), do)
}
