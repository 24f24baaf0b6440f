package prepare

import (
	"slices"
	"strings"

	"github.com/geostray/geostray/internal/finite"
)

// Readings is a period's table, as the stages see it. The columns are those of pipeline.Batch.
type Readings struct {
	Period  string
	Ordinal int     // numbers the periods of one kind consecutively
	PerYear float64 // periods in a cycle of seasons; 0 for years

	ID, Name, Group, Class []string
	X, Y, Alt              []float64
	Projected              bool
	CRS                    string
	Variables              []string
	Values                 [][]float64 // Values[variable][row]
	Below                  [][]bool
	Excluded               map[int]string
}

// Located reports whether a row has a position.
func (r *Readings) Located(row int) bool { return finite.Is(r.X[row]) && finite.Is(r.Y[row]) }

// IsBelow reports whether a reading lies somewhere below a detection limit, which is twice its value.
func (r *Readings) IsBelow(v, row int) bool {
	return v < len(r.Below) && len(r.Below[v]) > 0 && r.Below[v][row]
}

// IndexFold finds a variable by its name, or else by that name in another case. It returns −1 if there is none.
func IndexFold(names []string, name string) int {
	if at := slices.Index(names, name); at >= 0 {
		return at
	}
	return slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}

// usableRows lists the rows that have a position and are not excluded.
func (r *Readings) usableRows() []int {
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
