package store

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// Layer holds what the files of a layer hold: a table of stations, and the fit.
type Layer struct {
	Model   pipeline.Model // with the neighborhoods' shapes
	X, Y    []float64
	Columns []pipeline.Column

	// Only a stored layer has these.
	Outlines []Outline // the neighborhoods, as in their file
	Order    []int     // the rows, in the order in which features are served
	bytes    int       // roughly, in memory
}

// LayerOf wraps a layer that was never stored.
func LayerOf(fresh *pipeline.Layer) *Layer {
	return &Layer{Model: fresh.Model, X: fresh.Batch.X, Y: fresh.Batch.Y, Columns: fresh.Columns()}
}

func decodeLayer(stations, neighborhoods, model []byte) (*Layer, error) {
	l := &Layer{}
	if err := json.Unmarshal(model, &l.Model); err != nil {
		return nil, fmt.Errorf("%s: %w", modelFile, err)
	}
	if l.Model.FormatVersion > pipeline.ModelFormatVersion {
		return nil, fmt.Errorf("%s has format %d, which needs a newer geostray", modelFile, l.Model.FormatVersion)
	}
	if err := l.decodeOutlines(neighborhoods); err != nil {
		return nil, fmt.Errorf("%s: %w", neighborhoodsFile, err)
	}
	if err := l.decodeStations(stations); err != nil {
		return nil, fmt.Errorf("%s: %w", stationsFile, err)
	}
	l.Order = l.fullRowsFirst()
	l.bytes += 8*len(l.Order) + 2*len(neighborhoods) + len(model)
	return l, nil
}

// Len returns the number of stations.
func (l *Layer) Len() int { return len(l.X) }

// Index returns the position of a column, or -1.
func (l *Layer) Index(column string) int {
	return slices.IndexFunc(l.Columns, func(c pipeline.Column) bool { return c.Name == column })
}

// Text reads a column of text. One that the layer lacks is unknown throughout.
func (l *Layer) Text(column string) func(row int) string {
	if i := l.Index(column); i >= 0 && l.Columns[i].Text != nil {
		return l.Columns[i].Text
	}
	return func(int) string { return "" }
}

// Number reads a column of numbers, or of flags as 0 and 1. One that the layer
// lacks is unknown throughout.
func (l *Layer) Number(column string) func(row int) float64 {
	switch i := l.Index(column); {
	case i >= 0 && l.Columns[i].Number != nil:
		return l.Columns[i].Number
	case i >= 0 && l.Columns[i].Flag != nil:
		values := [...]float64{pipeline.Unknown: math.NaN(), pipeline.No: 0, pipeline.Yes: 1}
		return func(row int) float64 { return values[l.Columns[i].Flag(row)] }
	}
	return func(int) float64 { return math.NaN() }
}

// Row finds a station by its id.
func (l *Layer) Row(id string) (int, bool) {
	ids := l.Text("id")
	for row := range l.Len() {
		if ids(row) == id {
			return row, true
		}
	}
	return 0, false
}

// Variables names the columns that hold the input's variables: those after
// the note that come with an expected value.
func (l *Layer) Variables() []string {
	var names []string
	for _, column := range l.Columns[l.Index("note")+1:] {
		if l.Index("expected_"+column.Name) >= 0 {
			names = append(names, column.Name)
		}
	}
	return names
}

// FittedVariables names the columns of the variables that entered the fit. A
// variable's column has a prefix where its own name was taken.
func (l *Layer) FittedVariables() []string {
	unclaimed, fitted := l.Variables(), []string(nil)
	for _, name := range l.Model.Variables {
		for range l.Columns {
			if i := slices.Index(unclaimed, name); i >= 0 {
				unclaimed, fitted = slices.Delete(unclaimed, i, i+1), append(fitted, name)
				break
			}
			name = "var_" + name
		}
	}
	return fitted
}

// Position returns where a station is, if that is known.
func (l *Layer) Position(row int) (orb.Point, bool) {
	return orb.Point{l.X[row], l.Y[row]}, finite.Is(l.X[row]) && finite.Is(l.Y[row])
}

// Bound returns the box around the stations and the neighborhoods.
func (l *Layer) Bound() orb.Bound {
	var corners orb.MultiPoint
	for row := range l.Len() {
		if point, known := l.Position(row); known {
			corners = append(corners, point)
		}
	}
	for _, neighborhood := range l.Model.Neighborhoods {
		if len(neighborhood.Shape) > 0 {
			box := neighborhood.Shape.Bound()
			corners = append(corners, box.Min, box.Max)
		}
	}
	return corners.Bound()
}

// Outline is a feature of the neighborhoods' file, to be passed on as it is.
type Outline struct {
	Geometry   json.RawMessage `json:"geometry"`
	Properties json.RawMessage `json:"properties"`
}

// decodeOutlines gives the model's neighborhoods their shapes. Both files list them in one order.
func (l *Layer) decodeOutlines(data []byte) error {
	var file struct{ Features []Outline }
	if err := json.Unmarshal(data, &file); err != nil {
		return err
	}
	if len(file.Features) != len(l.Model.Neighborhoods) {
		return fmt.Errorf("%d features for %d neighborhoods", len(file.Features), len(l.Model.Neighborhoods))
	}
	l.Outlines = file.Features
	for i, feature := range l.Outlines {
		shape, err := decodeShape(feature.Geometry)
		if err != nil {
			return err
		}
		l.Model.Neighborhoods[i].Shape = shape
	}
	return nil
}

// decodeShape returns nil for a neighborhood whose stations span no area.
func decodeShape(data json.RawMessage) (orb.MultiPolygon, error) {
	var geometry *geojson.Geometry
	if err := json.Unmarshal(data, &geometry); err != nil || geometry == nil {
		return nil, err
	}
	shape, _ := geometry.Coordinates.(orb.MultiPolygon)
	return shape, nil
}

// fullRowsFirst lists the rows, led by a few that between them have a value in
// every column of numbers or flags. QGIS takes its field types from the first
// ten features, and would make text of a column that is null in all of them.
func (l *Layer) fullRowsFirst() []int {
	var unseen []func(int) float64
	for _, column := range l.Columns {
		if column.Text == nil {
			unseen = append(unseen, l.Number(column.Name))
		}
	}
	var order []int
	for {
		row, found := l.fullestRow(unseen)
		if !found {
			break
		}
		order = append(order, row)
		unseen = slices.DeleteFunc(unseen, func(value func(int) float64) bool { return finite.Is(value(row)) })
	}
	leading := slices.Clone(order)
	for row := range l.Len() {
		if !slices.Contains(leading, row) {
			order = append(order, row)
		}
	}
	return order
}

// fullestRow returns the first of the rows that have a value in the most columns.
func (l *Layer) fullestRow(columns []func(int) float64) (fullest int, found bool) {
	most := 0
	for row := 0; row < l.Len() && most < len(columns); row++ {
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
