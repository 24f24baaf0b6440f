package worker

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/pipeline"
)

var errOtherCoordinates = errors.New("its positions are in another coordinate system than the period's readings")

// merge lays a piece over a period's readings, cell by cell. An empty cell
// changes nothing, and variables match whatever their case. Neither argument changes.
func merge(under, over *pipeline.Batch) (*pipeline.Batch, error) {
	merged := &pipeline.Batch{Period: under.Period, Projected: under.Projected, CRS: under.CRS}
	if hasPositions(over) {
		if hasPositions(under) && (under.Projected != over.Projected || under.CRS != over.CRS) {
			return nil, errOtherCoordinates
		}
		merged.Projected, merged.CRS = over.Projected, over.CRS
	}

	var rows overlay
	merged.ID, rows = unite(under.ID, over.ID, func(id string) string { return id }, slices.Sort[[]string])
	merged.Name, merged.Group, merged.Class = rows.texts(under.Name, over.Name), rows.texts(under.Group, over.Group), rows.texts(under.Class, over.Class)
	merged.X, merged.Y, merged.Alt = rows.numbers(under.X, over.X), rows.numbers(under.Y, over.Y), rows.numbers(under.Alt, over.Alt)

	var columns overlay
	merged.Variables, columns = unite(under.Variables, over.Variables, strings.ToLower, func([]string) {})
	underValues, overValues := spread(under.Values, columns.under, columns.size), spread(over.Values, columns.over, columns.size)
	underBelow, overBelow := spread(under.Below, columns.under, columns.size), spread(over.Below, columns.over, columns.size)
	for v := range merged.Variables {
		merged.Values = append(merged.Values, rows.numbers(underValues[v], overValues[v]))
		if below := rows.marks(underBelow[v], overBelow[v], overValues[v]); below != nil {
			if merged.Below == nil {
				merged.Below = make([][]bool, columns.size)
			}
			merged.Below[v] = below
		}
	}

	merged.Excluded = rows.exclusions(under, over, overValues, columns.under)
	merged.Warnings = slices.Clone(under.Warnings)
	for _, warning := range over.Warnings {
		if !slices.Contains(merged.Warnings, warning) {
			merged.Warnings = append(merged.Warnings, warning)
		}
	}
	return merged, nil
}

func hasPositions(batch *pipeline.Batch) bool {
	return slices.ContainsFunc(batch.X, func(x float64) bool { return !math.IsNaN(x) })
}

// overlay tells where the rows, or the variables, of two batches lie among the merged ones.
type overlay struct {
	under, over []int
	size        int
}

// unite returns the names of both lists. If one list has them all, they keep
// its order. Otherwise those of under come first, and arrange may reorder them.
func unite(under, over []string, key func(string) string, arrange func([]string)) ([]string, overlay) {
	index := make(map[string]int, len(under))
	names := slices.Clone(under)
	for _, name := range under {
		index[key(name)] = 0
	}
	for _, name := range over {
		if _, known := index[key(name)]; !known {
			names = append(names, name)
		}
	}
	switch len(names) {
	case len(under):
	case len(over):
		names = over
	default:
		arrange(names)
	}
	for i, name := range names {
		index[key(name)] = i
	}
	places := func(list []string) []int {
		at := make([]int, len(list))
		for i, name := range list {
			at[i] = index[key(name)]
		}
		return at
	}
	return names, overlay{places(under), places(over), len(names)}
}

// spread puts each item at its place in a list of zero values.
func spread[T any](items []T, places []int, size int) []T {
	list := make([]T, size)
	for i, item := range items {
		list[places[i]] = item
	}
	return list
}

// lay merges one column, which either batch may lack.
func lay[T any](o overlay, under, over []T, empty T, isEmpty func(T) bool) []T {
	if under == nil && over == nil {
		return nil
	}
	column := slices.Repeat([]T{empty}, o.size)
	for row, cell := range under {
		column[o.under[row]] = cell
	}
	for row, cell := range over {
		if !isEmpty(cell) {
			column[o.over[row]] = cell
		}
	}
	return column
}

func (o overlay) numbers(under, over []float64) []float64 {
	return lay(o, under, over, math.NaN(), math.IsNaN)
}

func (o overlay) texts(under, over []string) []string {
	return lay(o, under, over, "", func(text string) bool { return text == "" })
}

// marks merges a variable's marks for "below the limit": a mark goes with its value. It returns nil if none is left.
func (o overlay) marks(under, over []bool, overValues []float64) []bool {
	marks := spread(under, o.under, o.size)
	for row, value := range overValues {
		if !math.IsNaN(value) {
			marks[o.over[row]] = over != nil && over[row]
		}
	}
	if !slices.Contains(marks, true) {
		return nil
	}
	return marks
}

// exclusions keeps a row excluded until a piece has replaced each of its values.
// overValues is by merged variable, and underColumns gives the places of under's.
func (o overlay) exclusions(under, over *pipeline.Batch, overValues [][]float64, underColumns []int) map[int]string {
	if len(under.Excluded)+len(over.Excluded) == 0 {
		return nil
	}
	excluded := map[int]string{}
	for row, reason := range under.Excluded {
		overRow := slices.Index(o.over, o.under[row])
		replaced := overRow >= 0
		for v, values := range under.Values {
			given := overValues[underColumns[v]]
			replaced = replaced && (math.IsNaN(values[row]) || given != nil && !math.IsNaN(given[overRow]))
		}
		if !replaced {
			excluded[o.under[row]] = reason
		}
	}
	for row, reason := range over.Excluded {
		excluded[o.over[row]] = reason
	}
	return excluded
}
