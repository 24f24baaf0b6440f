package features

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

var stationKind = &kind{
	name:     "stations",
	summary:  "Each station with its readings and verdicts.",
	matching: matchingStations,
	id:       func(l *store.Layer, row int) string { return l.Text("id")(row) },
	members:  appendStation,
}

func matchingStations(l *store.Layer, q query) []int {
	status := l.Text("status")
	return slices.DeleteFunc(slices.Clone(l.Order), func(row int) bool {
		point, known := l.Position(row)
		inside := known && slices.ContainsFunc(q.boxes, func(box orb.Bound) bool { return box.Contains(point) })
		return q.boxes != nil && !inside || !q.wantsStatus(pipeline.Status(status(row)))
	})
}

// appendStation writes the geometry and properties members of a feature.
func appendStation(l *store.Layer, out []byte, row int) []byte {
	if point, known := l.Position(row); known {
		out = append(out, `"geometry":{"type":"Point","coordinates":[`...)
		out = append(appendReal(out, point.X()), ',')
		out = append(appendReal(out, point.Y()), "]}"...)
	} else {
		out = append(out, `"geometry":null`...)
	}
	out = append(out, `,"properties":{`...)
	for i, column := range l.Columns {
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
	if !finite.Is(value) {
		return append(out, "null"...)
	}
	start := len(out)
	out = strconv.AppendFloat(out, value, 'g', -1, 64)
	if !bytes.ContainsAny(out[start:], ".e") {
		out = append(out, ".0"...)
	}
	return out
}

func appendText(out []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return append(out, quoted...)
}

// stationSchema describes a station's feature in the JSON Schema of OpenAPI
// 3.0. It leaves out the id, which GDAL adds by itself and would list twice.
func stationSchema(l *store.Layer) []byte {
	var fields [][]byte
	for _, column := range l.Columns {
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
