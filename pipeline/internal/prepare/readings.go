package prepare

import (
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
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

// WithStationsOf returns a copy that shares its ids and places with other readings, if they are equal, and else r itself.
func (r *Readings) WithStationsOf(other *Readings) *Readings {
	same := func(a, b []float64) bool {
		return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
	}
	if !same(r.X, other.X) || !same(r.Y, other.Y) || !same(r.Alt, other.Alt) || !slices.Equal(r.ID, other.ID) {
		return r
	}
	c := *r
	c.ID, c.X, c.Y, c.Alt = other.ID, other.X, other.Y, other.Alt
	return &c
}

// SharesStations reports at once whether two readings hold the same usable stations in the same memory.
func (r *Readings) SharesStations(other *Readings) bool {
	return shared(r.ID, other.ID) && shared(r.X, other.X) && shared(r.Y, other.Y) && shared(r.Alt, other.Alt) && len(r.Excluded)+len(other.Excluded) == 0
}

func shared[T any](a, b []T) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

// splitUsable lists the rows that have a position and are not excluded, and the others.
func (r *Readings) splitUsable() (usable, others []int) {
	usable = make([]int, 0, len(r.ID))
	for row := range r.ID {
		if _, excluded := r.Excluded[row]; !excluded && r.Located(row) {
			usable = append(usable, row)
		} else {
			others = append(others, row)
		}
	}
	return usable, others
}

// reordered returns a copy that has the given rows, which are all of them.
func (r *Readings) reordered(rows []int) *Readings {
	c := *r
	c.Values, c.Below, c.Excluded = slices.Clone(r.Values), slices.Clone(r.Below), nil
	reorder(rows, &c.ID, &c.Name, &c.Group, &c.Class)
	numbers := []*[]float64{&c.X, &c.Y, &c.Alt}
	for v := range c.Values {
		numbers = append(numbers, &c.Values[v])
	}
	reorder(rows, numbers...)
	for v := range c.Below {
		reorder(rows, &c.Below[v])
	}
	if len(r.Excluded) > 0 {
		c.Excluded = map[int]string{}
		for row, old := range rows {
			if reason, excluded := r.Excluded[old]; excluded {
				c.Excluded[row] = reason
			}
		}
	}
	return &c
}

// reorder replaces each column by its entries at rows, or by nil if it is empty.
func reorder[T any](rows []int, columns ...*[]T) {
	parallel.Each(len(columns), parallel.Grain(10*len(rows)), func(i int) {
		if column := *columns[i]; len(column) > 0 {
			*columns[i] = Gather(column, rows)
		} else {
			*columns[i] = nil
		}
	})
}

// Gather returns a column's entries at rows.
func Gather[T any](column []T, rows []int) []T {
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = column[row]
	}
	return picked
}
