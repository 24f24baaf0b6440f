package prepare

import "github.com/geostray/geostray/internal/finite"

// Readings is a period's table, as the stages see it. The columns are those of pipeline.Batch.
type Readings struct {
	Period  string
	Ordinal int     // numbers the periods of one kind consecutively
	PerYear float64 // periods in a cycle of seasons; 0 for years

	ID, Name, Group []string
	X, Y, Alt       []float64
	Projected       bool
	Variables       []string
	Values          [][]float64 // Values[variable][row]
	Excluded        map[int]string
}

// Located reports whether a row has a position.
func (r *Readings) Located(row int) bool { return finite.Is(r.X[row]) && finite.Is(r.Y[row]) }

// UsableRows lists the rows that have a position and are not excluded.
func (r *Readings) UsableRows() []int {
	rows := make([]int, 0, len(r.ID))
	for row := range r.ID {
		if _, excluded := r.Excluded[row]; !excluded && r.Located(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// Gather returns a column's entries at rows.
func Gather[T any](column []T, rows []int) []T {
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = column[row]
	}
	return picked
}
