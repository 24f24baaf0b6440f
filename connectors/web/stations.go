package web

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/pipeline"
)

var stationKind = &kind{
	name:     "stations",
	summary:  "Each station with its readings and verdicts.",
	matching: (*layer).matchingStations,
	id:       func(l *layer, row int) string { return l.text("id")(row) },
	members:  (*layer).appendStation,
}

func (l *layer) matchingStations(q query) []int {
	status := l.text("status")
	return slices.DeleteFunc(slices.Clone(l.order), func(row int) bool {
		point, known := l.position(row)
		inside := known && slices.ContainsFunc(q.boxes, func(box orb.Bound) bool { return box.Contains(point) })
		return q.boxes != nil && !inside || !q.wantsStatus(pipeline.Status(status(row)))
	})
}

// witnessesFirst lists the rows, led by a few that between them have a value in
// every column of numbers or flags. QGIS takes its field types from the first
// ten features, and would make text of a column that is null in all of them.
func (l *layer) witnessesFirst() []int {
	var unseen []func(int) float64
	for _, column := range l.columns {
		if column.Text == nil {
			unseen = append(unseen, l.number(column.Name))
		}
	}
	var order []int
	for {
		row, found := l.fullestRow(unseen)
		if !found {
			break
		}
		order = append(order, row)
		unseen = slices.DeleteFunc(unseen, func(value func(int) float64) bool { return finite(value(row)) })
	}
	witnesses := slices.Clone(order)
	for row := range l.len() {
		if !slices.Contains(witnesses, row) {
			order = append(order, row)
		}
	}
	return order
}

// fullestRow returns the first of the rows that have a value in the most columns.
func (l *layer) fullestRow(columns []func(int) float64) (fullest int, found bool) {
	most := 0
	for row := 0; row < l.len() && most < len(columns); row++ {
		filled := 0
		for _, value := range columns {
			if finite(value(row)) {
				filled++
			}
		}
		if filled > most {
			fullest, most = row, filled
		}
	}
	return fullest, most > 0
}

// appendStation writes the geometry and properties members of a feature.
func (l *layer) appendStation(out []byte, row int) []byte {
	if point, known := l.position(row); known {
		out = append(out, `"geometry":{"type":"Point","coordinates":[`...)
		out = append(appendReal(out, point.X()), ',')
		out = append(appendReal(out, point.Y()), "]}"...)
	} else {
		out = append(out, `"geometry":null`...)
	}
	out = append(out, `,"properties":{`...)
	for i, column := range l.columns {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendCell(append(appendText(out, column.Name), ':'), column, row)
	}
	return append(out, '}')
}

func appendCell(out []byte, column pipeline.Column, row int) []byte {
	switch {
	case column.Number != nil:
		return appendReal(out, column.Number(row))
	case column.Text != nil && column.Text(row) != "":
		return appendText(out, column.Text(row))
	case column.Flag != nil && column.Flag(row) != pipeline.Unknown:
		return strconv.AppendBool(out, column.Flag(row) == pipeline.Yes)
	}
	return append(out, "null"...)
}

// appendReal writes 25 as 25.0: a GIS that met only whole numbers at first
// would make an integer field of them, and cut off all later fractions.
func appendReal(out []byte, value float64) []byte {
	start := len(out)
	if out = appendNumber(out, value); finite(value) && !bytes.ContainsAny(out[start:], ".e") {
		out = append(out, ".0"...)
	}
	return out
}

func appendNumber(out []byte, value float64) []byte {
	if !finite(value) {
		return append(out, "null"...)
	}
	return strconv.AppendFloat(out, value, 'g', -1, 64)
}

func appendText(out []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return append(out, quoted...)
}

// stationSchema describes a station's feature in the JSON Schema of OpenAPI
// 3.0. It leaves out the id, which GDAL adds by itself and would list twice.
func stationSchema(l *layer) []byte {
	var fields [][]byte
	for _, column := range l.columns {
		jsonType := "string"
		if column.Number != nil {
			jsonType = "number"
		} else if column.Flag != nil {
			jsonType = "boolean"
		}
		if column.Name != "id" {
			fields = append(fields, append(appendText(nil, column.Name), `:{"type":"`+jsonType+`","nullable":true}`...))
		}
	}
	const opening = `{"type":"object","properties":{"properties":{"type":"object","properties":{`
	return slices.Concat([]byte(opening), bytes.Join(fields, []byte(",")), []byte("}}}}\n"))
}
