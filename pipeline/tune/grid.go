package tune

import (
	"cmp"
	"slices"

	"github.com/geostray/geostray/pipeline"
)

// The settings that can size a neighborhood.
const (
	cellSize = "cell-size"
	minSize  = "min-size"
)

// grid lists the settings to try. They are numbered by size, then λ, then k.
type grid struct {
	current     pipeline.Settings
	sizeSetting string
	sizes       []int // a cell-size of 0 is the automatic one
	lambdas     []float64
	ks          []int // a single 0 under a radius
}

func newGrid(current pipeline.Settings, grouped bool, opt Options) *grid {
	g := &grid{current: current, sizeSetting: cellSize, lambdas: including(opt.Lambdas, current.Lambda)}
	if grouped || len(current.Polygons)+len(current.GridLon)+len(current.GridLat) > 0 || current.Grid != [2]int{} {
		g.sizeSetting = minSize
	}
	g.sizes, g.ks = including(opt.Sizes, g.currentSize()), including(opt.Ks, current.K)
	if g.sizeSetting == cellSize { // smaller cells would only merge again
		g.sizes = slices.DeleteFunc(g.sizes, func(size int) bool { return size > 0 && size < current.MinSize })
	}
	if current.Radius > 0 {
		g.ks = []int{0}
	}
	return g
}

// including returns the distinct values, with one more, in ascending order.
func including[T cmp.Ordered](values []T, value T) []T {
	return slices.Compact(slices.Sorted(slices.Values(append([]T{value}, values...))))
}

func (g *grid) currentSize() int {
	if g.sizeSetting == minSize {
		return g.current.MinSize
	}
	return g.current.CellSize
}

func (g *grid) withSize(size int) pipeline.Settings {
	settings := g.current
	if g.sizeSetting == minSize {
		settings.MinSize = size
	} else {
		settings.CellSize = size
	}
	return settings
}

// dropRepeatedSizes keeps one of the sizes that give the same neighborhoods in
// every period: the current one, or else the smallest.
func (g *grid) dropRepeatedSizes(periods []*preparedPeriod) {
	same := func(a, b int) bool {
		return !slices.ContainsFunc(periods, func(s *preparedPeriod) bool {
			return !slices.Equal(s.scenes[a].Partition.Of, s.scenes[b].Partition.Of)
		})
	}
	kept := []int{g.currentSize()}
	for _, size := range g.sizes {
		if !slices.ContainsFunc(kept, func(other int) bool { return same(size, other) }) {
			kept = append(kept, size)
		}
	}
	slices.Sort(kept)
	g.sizes = kept
}

// rows returns a row for each setting, yet to be rated.
func (g *grid) rows(latest *preparedPeriod) []Row {
	var rows []Row
	for _, size := range g.sizes {
		for _, lambda := range g.lambdas {
			for _, k := range g.ks {
				row := Row{Lambda: lambda, K: k, Size: size, Neighborhoods: len(latest.scenes[size].Partition.Cells)}
				for _, changed := range []bool{size != g.currentSize(), lambda != g.current.Lambda, k != 0 && k != g.current.K} {
					if changed {
						row.Changes++
					}
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}
