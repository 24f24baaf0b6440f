package prepare

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
)

// Stations holds a period's readings in an order that does not depend on the input's. All
// stages count rows in this order. It follows a Morton curve, which keeps neighbors close in memory.
type Stations struct {
	Readings *Readings
	Options  Options
	Space    geo.Space
	// Located is the number of rows that have a position and are not excluded. They come first.
	Located   int
	InputRows []int // where each row is in the input
}

// Order sorts a copy of the readings.
func Order(input *Readings, options Options) *Stations {
	located, others := input.splitUsable()
	scaleX, scaleY := gridScale(input.X, located), gridScale(input.Y, located)
	keys := make([]uint64, len(input.ID))
	parallel.Each(len(located), stationsPerTask, func(i int) {
		row := located[i]
		keys[row] = spreadBits(scaleX(input.X[row])) | spreadBits(scaleY(input.Y[row]))<<1
	})
	parallel.SortByKeys(located, 1, func(row, _ int) uint64 { return keys[row] })
	keys = Gather(keys, located)
	compare := input.compareBy(input.SortedColumns())
	for from, to := 0, 1; from < len(keys); from, to = to, to+1 {
		for to < len(keys) && keys[to] == keys[from] {
			to++
		}
		if to-from > 1 {
			slices.SortFunc(located[from:to], func(a, b int) int { return cmp.Or(compare(a, b), strings.Compare(input.ID[a], input.ID[b])) })
		}
	}
	slices.SortFunc(others, func(a, b int) int { return strings.Compare(input.ID[a], input.ID[b]) })

	s := &Stations{Options: options, Located: len(located), InputRows: append(located, others...)}
	s.Readings = input.reordered(s.InputRows)
	if input.Projected || options.Planar {
		s.Space = geo.Plane
	}
	return s
}

// InInputOrder puts each of the columns, which hold an entry per row, back into the order of the input.
func InInputOrder[T any](s *Stations, columns [][]T) {
	spare := make([]T, len(s.InputRows))
	for v, column := range columns {
		parallel.Do(len(column), stationsPerTask, func(from, to int) {
			for row := from; row < to; row++ {
				spare[s.InputRows[row]] = column[row]
			}
		})
		columns[v], spare = spare, column
	}
}

// SortedColumns lists the variables by name, so that the order of the input's columns does not matter.
func (r *Readings) SortedColumns() []int {
	columns := make([]int, len(r.Variables))
	for v := range columns {
		columns[v] = v
	}
	slices.SortFunc(columns, func(a, b int) int { return strings.Compare(r.Variables[a], r.Variables[b]) })
	return columns
}

// compareBy orders rows by their position, their values in the columns, and their class.
func (r *Readings) compareBy(columns []int) func(a, b int) int {
	content := append([][]float64{r.X, r.Y}, Gather(r.Values, columns)...)
	return func(a, b int) int {
		for _, values := range content {
			if c := cmp.Compare(values[a], values[b]); c != 0 {
				return c
			}
		}
		if r.Class == nil {
			return 0
		}
		return strings.Compare(r.Class[a], r.Class[b])
	}
}

// Twin is a row with the position and values of a station. Twins would hide each
// other as neighbors, so only the first of them is one.
type Twin struct{ Row, Station int }

// Distinct returns the rows that report any of the columns, in order, with their twins set aside.
func (s *Stations) Distinct(columns []int) (rows []int, twins []Twin) {
	readings, compare := s.Readings, s.Readings.compareBy(columns)
	rows = make([]int, 0, s.Located)
	var run []int // of rows on one position
	for row := range s.Located {
		if slices.ContainsFunc(columns, func(v int) bool { return finite.Is(readings.Values[v][row]) }) {
			run = append(run, row)
		}
		if row+1 < s.Located && s.Point(row+1) == s.Point(row) {
			continue
		}
		if len(run) > 1 {
			slices.SortFunc(run, func(a, b int) int { return cmp.Or(compare(a, b), strings.Compare(readings.ID[a], readings.ID[b])) })
		}
		for j, row := range run {
			if j > 0 && compare(row, run[j-1]) == 0 {
				twins = append(twins, Twin{Row: row, Station: len(rows) - 1})
			} else {
				rows = append(rows, row)
			}
		}
		run = run[:0]
	}
	return rows, twins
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
