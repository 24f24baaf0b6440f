package pipeline

import (
	"math"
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
	leading := []Column{
		{Name: "period", Text: func(int) string { return string(batch.Period) }},
		{Name: "id", Text: textsOf(batch.ID)},
		{Name: "name", Text: textsOf(batch.Name)},
		{Name: "alt", Number: numbersOf(batch.Alt)},
		{Name: "neighborhood", Text: func(row int) string { return verdicts[row].Neighborhood }},
		{Name: "status", Text: func(row int) string { return string(verdicts[row].Status) }},
		{Name: "note", Text: func(row int) string { return verdicts[row].Note }},
	}
	trailing := []Column{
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

	trailing = append(trailing, l.comparisonColumns()...)

	// GIS formats compare names without regard to case.
	taken := map[string]bool{"geometry": true, "lon": true, "lat": true, "x": true, "y": true}
	for _, columns := range [][]Column{leading, trailing} {
		for _, column := range columns {
			taken[column.Name] = true
		}
	}
	for v, name := range batch.Variables {
		for taken[strings.ToLower(name)] || taken[strings.ToLower("expected_"+name)] {
			name = "var_" + name
		}
		taken[strings.ToLower(name)], taken[strings.ToLower("expected_"+name)] = true, true
		leading = append(leading, Column{Name: name, Number: numbersOf(batch.Values[v])})
		trailing = append(trailing, Column{Name: "expected_" + name, Number: numbersOf(l.Expected[v])})
	}
	return append(leading, trailing...)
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
