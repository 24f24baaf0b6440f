package web

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/pipeline"
)

// layer is a layer as its files tell it: a table of stations, and the fit.
type layer struct {
	model   pipeline.Model // with the neighborhoods' shapes
	x, y    []float64
	columns []pipeline.Column

	// Only a stored layer has these.
	outlines []outline // the neighborhoods, as in their file
	order    []int     // the rows, in the order in which features are served
	bytes    int       // roughly, in memory
}

// layerOf looks at a layer that was never stored.
func layerOf(fresh *pipeline.Layer) *layer {
	return &layer{model: fresh.Model, x: fresh.Batch.X, y: fresh.Batch.Y, columns: fresh.Columns()}
}

func decodeLayer(stations, neighborhoods, model []byte) (*layer, error) {
	l := &layer{}
	if err := json.Unmarshal(model, &l.model); err != nil {
		return nil, fmt.Errorf("%s: %w", modelFile, err)
	}
	if l.model.FormatVersion > pipeline.ModelFormatVersion {
		return nil, fmt.Errorf("%s has format %d, which needs a newer geostray", modelFile, l.model.FormatVersion)
	}
	if err := l.decodeOutlines(neighborhoods); err != nil {
		return nil, fmt.Errorf("%s: %w", neighborhoodsFile, err)
	}
	if err := l.decodeStations(stations); err != nil {
		return nil, fmt.Errorf("%s: %w", stationsFile, err)
	}
	l.order = l.witnessesFirst()
	l.bytes += 8*len(l.order) + 2*len(neighborhoods) + len(model)
	return l, nil
}

func (l *layer) len() int { return len(l.x) }

func (l *layer) index(column string) int {
	return slices.IndexFunc(l.columns, func(c pipeline.Column) bool { return c.Name == column })
}

// text reads a column of text. One that the layer lacks is unknown throughout.
func (l *layer) text(column string) func(row int) string {
	if i := l.index(column); i >= 0 && l.columns[i].Text != nil {
		return l.columns[i].Text
	}
	return func(int) string { return "" }
}

// number reads a column of numbers, or of flags as 0 and 1. One that the layer
// lacks is unknown throughout.
func (l *layer) number(column string) func(row int) float64 {
	switch i := l.index(column); {
	case i >= 0 && l.columns[i].Number != nil:
		return l.columns[i].Number
	case i >= 0 && l.columns[i].Flag != nil:
		values := [...]float64{pipeline.Unknown: math.NaN(), pipeline.No: 0, pipeline.Yes: 1}
		return func(row int) float64 { return values[l.columns[i].Flag(row)] }
	}
	return func(int) float64 { return math.NaN() }
}

// row finds a station by its id.
func (l *layer) row(id string) (int, bool) {
	ids := l.text("id")
	for row := range l.len() {
		if ids(row) == id {
			return row, true
		}
	}
	return 0, false
}

// variables names the columns that hold the input's variables: those after
// the note that come with an expected value.
func (l *layer) variables() []string {
	var names []string
	for _, column := range l.columns[l.index("note")+1:] {
		if l.index("expected_"+column.Name) >= 0 {
			names = append(names, column.Name)
		}
	}
	return names
}

// fittedVariables names the columns of the variables that entered the fit. A
// variable's column has a prefix where its own name was taken.
func (l *layer) fittedVariables() []string {
	unclaimed, fitted := l.variables(), []string(nil)
	for _, name := range l.model.Variables {
		for range l.columns {
			if i := slices.Index(unclaimed, name); i >= 0 {
				unclaimed, fitted = slices.Delete(unclaimed, i, i+1), append(fitted, name)
				break
			}
			name = "var_" + name
		}
	}
	return fitted
}

// position returns where a station is, if that is known.
func (l *layer) position(row int) (orb.Point, bool) {
	return orb.Point{l.x[row], l.y[row]}, finite(l.x[row]) && finite(l.y[row])
}

// bound returns the box around the stations and the neighborhoods.
func (l *layer) bound() orb.Bound {
	var corners orb.MultiPoint
	for row := range l.len() {
		if point, known := l.position(row); known {
			corners = append(corners, point)
		}
	}
	for _, neighborhood := range l.model.Neighborhoods {
		if len(neighborhood.Shape) > 0 {
			box := neighborhood.Shape.Bound()
			corners = append(corners, box.Min, box.Max)
		}
	}
	return corners.Bound()
}

func finite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }
