package pipeline

import (
	"math"
	"slices"
	"strings"
)

// Column reads one attribute of a layer's stations. Exactly one of its
// functions is set; "", NaN and [Unknown] stand for null.
type Column struct {
	Name   string
	Text   func(row int) string
	Number func(row int) float64
	Flag   func(row int) Flag
}

// Columns lists the layer's attributes in the order in which files hold them.
// The position is not among them: it is Batch.X and Batch.Y.
func (l *Layer) Columns() []Column {
	batch, verdicts := l.Batch, l.Verdicts
	leading, trailing := l.fixedColumns()
	trailing = append(trailing, l.comparisonColumns()...)

	names := nameColumns(batch.Variables, slices.Concat(leading, trailing))
	for v := range batch.Variables {
		leading = append(leading, Column{Name: names.Values[v], Number: numbersOf(batch.Values[v])})
		trailing = append(trailing, Column{Name: names.Expected[v], Number: numbersOf(l.Expected[v])})
	}
	// Columns that came after the first release go last, so that each earlier one keeps its place.
	trailing = append(trailing,
		Column{Name: names.Reason, Text: func(row int) string { return verdicts[row].Reason }},
		Column{Name: names.Since, Text: func(row int) string { return string(verdicts[row].Since) }},
		Column{Name: names.Review, Text: func(row int) string { return verdicts[row].Review }})
	for v, name := range names.Flags {
		trailing = append(trailing, Column{Name: name, Text: flagsOf(l.Flags, v)})
	}
	for v, name := range names.UsualErrors {
		trailing = append(trailing, Column{Name: name, Number: numbersOf(columnOf(l.UsualError, v))})
	}
	return append(leading, trailing...)
}

// fixedColumns returns those that stand before and after the variables in every layer.
func (l *Layer) fixedColumns() (leading, trailing []Column) {
	batch, verdicts := l.Batch, l.Verdicts
	leading = []Column{
		{Name: "period", Text: func(int) string { return string(batch.Period) }},
		{Name: "id", Text: textsOf(batch.ID)},
		{Name: "name", Text: textsOf(batch.Name)},
		{Name: "alt", Number: numbersOf(batch.Alt)},
		{Name: "neighborhood", Text: func(row int) string { return verdicts[row].Neighborhood }},
		{Name: "status", Text: func(row int) string { return string(verdicts[row].Status) }},
		{Name: "note", Text: func(row int) string { return verdicts[row].Note }},
	}
	trailing = []Column{
		{Name: "outlier", Flag: func(row int) Flag { return verdicts[row].Outlier }},
		{Name: "next_distance", Number: func(row int) float64 { return verdicts[row].NextDistance }},
		{Name: "outlier_score", Number: func(row int) float64 { return verdicts[row].OutlierScore }},
		{Name: "most_similar", Text: func(row int) string { return verdicts[row].MostSimilar }},
		{Name: "top_variable", Text: func(row int) string { return verdicts[row].TopVariable }},
		{Name: "neighbor_distance", Number: func(row int) float64 { return verdicts[row].NeighborDistance }},
		{Name: "global_distance", Number: func(row int) float64 { return verdicts[row].GlobalDistance }},
		{Name: "global_outlier", Flag: func(row int) Flag { return verdicts[row].GlobalOutlier }},
		{Name: "suspect", Flag: func(row int) Flag { return verdicts[row].Suspect }},
		{Name: "suspect_score", Number: func(row int) float64 { return verdicts[row].SuspectScore }},
		{Name: "basis", Text: func(row int) string { return verdicts[row].Basis }},
	}
	return leading, trailing
}

// ColumnNames holds the names of a layer's columns that depend on its variables. The slices go by variable.
type ColumnNames struct {
	Values, Expected, Flags, UsualErrors []string
	Reason, Since, Review                string
}

// NameColumns returns the names that a layer without comparison methods gives to these columns.
func NameColumns(variables []string) ColumnNames {
	leading, trailing := (&Layer{Batch: &Batch{}}).fixedColumns()
	return nameColumns(variables, append(leading, trailing...))
}

// nameColumns keeps all names apart without regard to case, as GIS formats need. A variable
// gives way to a fixed column by the prefix var_, and the other columns to a variable by qc_.
func nameColumns(variables []string, fixed []Column) (names ColumnNames) {
	taken := map[string]bool{"geometry": true, "lon": true, "lat": true, "x": true, "y": true}
	for _, column := range fixed {
		taken[column.Name] = true
	}
	take := func(name string) string {
		for taken[strings.ToLower(name)] {
			name = "qc_" + name
		}
		taken[strings.ToLower(name)] = true
		return name
	}
	for _, name := range variables {
		for taken[strings.ToLower(name)] || taken[strings.ToLower("expected_"+name)] {
			name = "var_" + name
		}
		names.Values, names.Expected = append(names.Values, take(name)), append(names.Expected, take("expected_"+name))
	}
	names.Reason, names.Since, names.Review = take("reason"), take("since"), take("review")
	for _, name := range names.Values {
		names.Flags, names.UsualErrors = append(names.Flags, take("flag_"+name)), append(names.UsualErrors, take("usual_error_"+name))
	}
	return names
}

// columnOf returns nil for a table that a program left out of a layer of its own making.
func columnOf[T any](table [][]T, v int) []T {
	if v >= len(table) {
		return nil
	}
	return table[v]
}

func flagsOf(table [][]ValueFlag, v int) func(int) string {
	flags := columnOf(table, v)
	if flags == nil {
		return textsOf(nil)
	}
	return func(row int) string { return flags[row].String() }
}

func textsOf(column []string) func(int) string {
	if column == nil {
		return func(int) string { return "" }
	}
	return func(row int) string { return column[row] }
}

func numbersOf(column []float64) func(int) float64 {
	if column == nil {
		return func(int) float64 { return math.NaN() }
	}
	return func(row int) float64 { return column[row] }
}
