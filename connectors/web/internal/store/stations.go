package store

import (
	"math"
	"slices"
	"sync"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// Stations is the table of a layer's stations.
type Stations struct {
	*layerfile.Table
	// Names holds the names of the variables' columns and of their results.
	// A layer of the first release lacks some of these columns.
	Names pipeline.ColumnNames
	// Order lists the rows, led by a few that between them have a value in every column.
	Order func() []int

	bytes int // roughly, in memory
}

func decodeStations(data []byte) (*Stations, error) {
	table, err := layerfile.ReadStations(data)
	if err != nil {
		return nil, err
	}
	s := &Stations{Table: table, bytes: len(data) + 8*len(table.X)}
	var variables []string // they stand between these two columns
	for _, column := range table.Columns[s.index("note")+1 : max(s.index("outlier"), s.index("note")+1)] {
		variables = append(variables, column.Name)
	}
	s.Names, s.Order = pipeline.NameColumns(variables), sync.OnceValue(s.fullRowsFirst)
	return s, nil
}

// Len returns the number of stations.
func (s *Stations) Len() int { return len(s.X) }

func (s *Stations) index(name string) int {
	return slices.IndexFunc(s.Columns, func(c pipeline.Column) bool { return c.Name == name })
}

// Text reads a column of text. One that the layer lacks is unknown throughout.
func (s *Stations) Text(name string) func(row int) string {
	if i := s.index(name); i >= 0 && s.Columns[i].Text != nil {
		return s.Columns[i].Text
	}
	return func(int) string { return "" }
}

// Number is [NumbersOf] for a column by its name. One that the layer lacks is unknown throughout.
func (s *Stations) Number(name string) func(row int) float64 {
	if i := s.index(name); i >= 0 {
		return NumbersOf(s.Columns[i])
	}
	return NumbersOf(pipeline.Column{})
}

// NumbersOf reads a column of numbers, or of booleans as 0 and 1. Any other is NaN throughout.
func NumbersOf(column pipeline.Column) func(row int) float64 {
	switch {
	case column.Number != nil:
		return column.Number
	case column.Flag != nil:
		values := [...]float64{pipeline.Unknown: math.NaN(), pipeline.No: 0, pipeline.Yes: 1}
		return func(row int) float64 { return values[column.Flag(row)] }
	}
	return func(int) float64 { return math.NaN() }
}

// Row finds a station by its id.
func (s *Stations) Row(id string) (int, bool) {
	ids := s.Text("id")
	for row := range s.Len() {
		if ids(row) == id {
			return row, true
		}
	}
	return 0, false
}

// Position returns where a station is, if that is known.
func (s *Stations) Position(row int) (orb.Point, bool) {
	return orb.Point{s.X[row], s.Y[row]}, finite.Is(s.X[row]) && finite.Is(s.Y[row])
}

// fullRowsFirst serves QGIS, which takes its field types from the first ten
// features, and would make text of a column that is null in all of them.
func (s *Stations) fullRowsFirst() []int {
	unseen := []func(int) float64{func(row int) float64 { return s.X[row] + s.Y[row] }}
	for _, column := range s.Columns {
		if column.Text == nil {
			unseen = append(unseen, NumbersOf(column))
		}
	}
	var leading []int
	for {
		row, found := s.fullestRow(unseen)
		if !found {
			break
		}
		leading = append(leading, row)
		unseen = slices.DeleteFunc(unseen, func(value func(int) float64) bool { return finite.Is(value(row)) })
	}
	order := append(make([]int, 0, s.Len()), leading...)
	for row := range s.Len() {
		if !slices.Contains(leading, row) {
			order = append(order, row)
		}
	}
	return order
}

// fullestRow returns the first of the rows that have a value in the most columns.
func (s *Stations) fullestRow(columns []func(int) float64) (fullest int, found bool) {
	most := 0
	for row := 0; row < s.Len() && most < len(columns); row++ {
		filled := 0
		for _, value := range columns {
			if finite.Is(value(row)) {
				filled++
			}
		}
		if filled > most {
			fullest, most = row, filled
		}
	}
	return fullest, most > 0
}
