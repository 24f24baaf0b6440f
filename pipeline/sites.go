package pipeline

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
)

// twin is a row with the position and values of a site. Twins would hide each
// other as neighbors, so one is checked and the others share its verdict.
type twin struct{ row, site int }

// usableRows lists the rows that have a position and are not excluded.
func usableRows(batch *Batch) []int {
	rows := make([]int, 0, batch.Len())
	for row := range batch.Len() {
		if _, excluded := batch.Excluded[row]; !excluded && batch.located(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// orderSites puts the rows that report any of the columns into an order that
// owes nothing to the input's, and sets twins aside. The order follows a Morton
// curve, which also keeps neighbors close in memory.
func orderSites(batch *Batch, rows []int, columns [][]float64) (sites []int, twins []twin) {
	type keyed struct {
		key uint64
		row int
	}
	scaleX, scaleY := gridScale(batch.X, rows), gridScale(batch.Y, rows)
	order := make([]keyed, 0, len(rows))
	for _, row := range rows {
		if slices.ContainsFunc(columns, func(values []float64) bool { return finite(values[row]) }) {
			order = append(order, keyed{spreadBits(scaleX(batch.X[row])) | spreadBits(scaleY(batch.Y[row]))<<1, row})
		}
	}
	content := append([][]float64{batch.X, batch.Y}, columns...)
	compareContent := func(a, b int) int {
		for _, values := range content {
			if c := cmp.Compare(values[a], values[b]); c != 0 {
				return c
			}
		}
		return 0
	}
	slices.SortFunc(order, func(a, b keyed) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return cmp.Or(compareContent(a.row, b.row), strings.Compare(batch.ID[a.row], batch.ID[b.row]))
	})

	sites = make([]int, 0, len(order))
	for i, next := range order {
		if i > 0 && next.key == order[i-1].key && compareContent(next.row, order[i-1].row) == 0 {
			twins = append(twins, twin{row: next.row, site: len(sites) - 1})
		} else {
			sites = append(sites, next.row)
		}
	}
	return sites, twins
}

// sitesPerCore is the least share of the sites that repays waking another core.
const sitesPerCore = 8192

// eachSite calls visit for every site and its row, on all cores. It may write only what belongs to that site.
func (s *Scene) eachSite(visit func(site, row int)) {
	share := max(sitesPerCore, len(s.Rows)/runtime.GOMAXPROCS(0)+1)
	visitShare := func(first int) {
		for site := first; site < min(first+share, len(s.Rows)); site++ {
			visit(site, s.Rows[site])
		}
	}
	var others sync.WaitGroup
	for first := share; first < len(s.Rows); first += share {
		others.Go(func() { visitShare(first) })
	}
	visitShare(0)
	others.Wait()
}

// gridScale maps the rows' range of a coordinate onto 32 bits.
func gridScale(coordinates []float64, rows []int) func(float64) uint32 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, row := range rows {
		low, high = min(low, coordinates[row]), max(high, coordinates[row])
	}
	factor := (math.MaxUint32 - 1) / (high - low)
	if !finite(factor) {
		factor = 0
	}
	return func(coordinate float64) uint32 { return uint32((coordinate - low) * factor) }
}

// spreadBits moves bit i to bit 2i.
func spreadBits(value uint32) uint64 {
	bits := uint64(value)
	bits = (bits | bits<<16) & 0x0000ffff0000ffff
	bits = (bits | bits<<8) & 0x00ff00ff00ff00ff
	bits = (bits | bits<<4) & 0x0f0f0f0f0f0f0f0f
	bits = (bits | bits<<2) & 0x3333333333333333
	return (bits | bits<<1) & 0x5555555555555555
}
