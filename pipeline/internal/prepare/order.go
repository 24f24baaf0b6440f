package prepare

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/internal/finite"
)

// Twin is a row with the position and values of a station. Twins would hide each
// other as neighbors, so one is checked and the others share its verdict.
type Twin struct{ Row, Station int }

// orderStations puts the rows that report any of the columns into an order that
// does not depend on the input's, and sets twins aside. The order follows a Morton
// curve, which also keeps neighbors close in memory.
func orderStations(readings *Readings, rows []int, columns [][]float64) (stations []int, twins []Twin) {
	type keyed struct {
		key uint64
		row int
	}
	scaleX, scaleY := gridScale(readings.X, rows), gridScale(readings.Y, rows)
	order := make([]keyed, 0, len(rows))
	for _, row := range rows {
		if slices.ContainsFunc(columns, func(values []float64) bool { return finite.Is(values[row]) }) {
			order = append(order, keyed{spreadBits(scaleX(readings.X[row])) | spreadBits(scaleY(readings.Y[row]))<<1, row})
		}
	}
	content := append([][]float64{readings.X, readings.Y}, columns...)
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
		return cmp.Or(compareContent(a.row, b.row), strings.Compare(readings.ID[a.row], readings.ID[b.row]))
	})

	stations = make([]int, 0, len(order))
	for i, next := range order {
		if i > 0 && next.key == order[i-1].key && compareContent(next.row, order[i-1].row) == 0 {
			twins = append(twins, Twin{Row: next.row, Station: len(stations) - 1})
		} else {
			stations = append(stations, next.row)
		}
	}
	return stations, twins
}

// gridScale maps the rows' range of a coordinate onto 32 bits.
func gridScale(coordinates []float64, rows []int) func(float64) uint32 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, row := range rows {
		low, high = min(low, coordinates[row]), max(high, coordinates[row])
	}
	factor := (math.MaxUint32 - 1) / (high - low)
	if !finite.Is(factor) {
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
