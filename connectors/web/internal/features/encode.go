package features

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// The coordinate systems of the answers. The second is OGC's name for a plane whose place on Earth is not known.
const (
	crs84        = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
	unknownPlane = "http://www.opengis.net/def/crs/OGC/0/Engineering2D"
)

// unknownCRS is the member by which the layer files mark such a plane. GDAL honors it.
const unknownCRS = `"crs":{"type":"name","properties":{"name":"LOCAL_CS[\"unknown\"]"}},`

// encoder writes the features of a result. Each has all of the result's fields.
type encoder struct {
	result
	latest  pipeline.Period
	keys    [][]byte                      // the fields' names as JSON
	columns map[*source][]pipeline.Column // one for each field
}

func newEncoder(r result, latest pipeline.Period) encoder {
	e := encoder{result: r, latest: latest, columns: map[*source][]pipeline.Column{}}
	for _, f := range r.fields {
		e.keys = append(e.keys, append(appendText(nil, f.name), ':'))
	}
	for _, feature := range r.features {
		if from := feature.source; e.columns[from] == nil {
			for _, f := range r.fields {
				e.columns[from] = append(e.columns[from], from.column(f))
			}
		}
	}
	return e
}

// idOf returns a feature's plain id in the latest period, and ID@PERIOD in another.
func (e encoder) idOf(f feature) string {
	id := valuesOf(f.source.column(idField))(f.row).text
	if f.source.period != e.latest {
		id += "@" + store.PeriodName(f.source.period)
	}
	return id
}

// begin opens a GeoJSON object, and writes the members that a collection and a single feature share.
func (e encoder) begin(geoJSONType string, links []link) []byte {
	out := bytes.NewBufferString(`{"type":"` + geoJSONType + `",`)
	if e.projected {
		out.WriteString(unknownCRS)
	}
	out.WriteString(`"links":`)
	linker := json.NewEncoder(out)
	linker.SetEscapeHTML(false) // keeps the & of links readable
	_ = linker.Encode(links)    // text cannot fail
	return append(bytes.TrimSpace(out.Bytes()), ',')
}

func (e encoder) featureCollection(links []link) []byte {
	out := fmt.Appendf(e.begin("FeatureCollection", links), `"numberMatched":%d,"numberReturned":%d,"features":[`, e.matched, len(e.features))
	for i, f := range e.features {
		if i > 0 {
			out = append(out, ',')
		}
		out = e.appendMembers(append(out, `{"type":"Feature",`...), f, e.idOf(f))
	}
	return append(out, "]}\n"...)
}

// appendMembers writes a feature's id, geometry and properties, and closes it.
func (e encoder) appendMembers(out []byte, f feature, id string) []byte {
	out = append(appendText(append(out, `"id":`...), id), `,"geometry":`...)
	out = append(appendGeometry(out, f), `,"properties":{`...)
	for i, column := range e.columns[f.source] {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendCell(append(out, e.keys[i]...), e.fields[i], column, f.row)
	}
	return append(out, "}}"...)
}

func appendGeometry(out []byte, f feature) []byte {
	if f.source.kind == neighborhoodKind {
		return append(out, f.source.neighborhoods[f.row].Geometry...)
	}
	point, known := f.source.stations.Position(f.row)
	if !known {
		return append(out, "null"...)
	}
	out = appendReal(append(out, `{"type":"Point","coordinates":[`...), point.X())
	return append(appendReal(append(out, ','), point.Y()), "]}"...)
}

func appendCell(out []byte, f field, column pipeline.Column, row int) []byte {
	switch {
	case column.Number != nil && f.jsonType == integerType:
		return strconv.AppendInt(out, int64(column.Number(row)), 10)
	case column.Number != nil:
		return appendReal(out, column.Number(row))
	case column.Flag != nil && column.Flag(row) != pipeline.Unknown:
		return strconv.AppendBool(out, column.Flag(row) == pipeline.Yes)
	case column.Text == nil || column.Text(row) == "":
		return append(out, "null"...)
	case f.jsonType == arrayType:
		return append(out, column.Text(row)...)
	}
	return appendText(out, column.Text(row))
}

// appendReal writes 25 as 25.0: a GIS that met only whole numbers at first
// would make an integer field of them, and cut off all later fractions.
func appendReal(out []byte, number float64) []byte {
	if !finite.Is(number) {
		return append(out, "null"...)
	}
	start := len(out)
	out = strconv.AppendFloat(out, number, 'g', -1, 64)
	if !bytes.ContainsAny(out[start:], ".e") {
		out = append(out, ".0"...)
	}
	return out
}

func appendText(out []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return append(out, quoted...)
}

// csv writes the features as the layers' CSV files hold them. It has its header even without a row.
func (e encoder) csv() ([]byte, error) {
	x, y := make([]float64, len(e.features)), make([]float64, len(e.features))
	for i, f := range e.features {
		point := f.source.point(f.row)
		x[i], y[i] = point.X(), point.Y()
	}
	columns := make([]pipeline.Column, len(e.fields))
	for c, f := range e.fields {
		read := func(i int) value { return valuesOf(e.columns[e.features[i].source][c])(e.features[i].row) }
		columns[c].Name = f.name
		switch f.jsonType {
		case numberType, integerType:
			columns[c].Number = func(i int) float64 { return read(i).number }
		case booleanType:
			verdicts := map[float64]pipeline.Flag{0: pipeline.No, 1: pipeline.Yes}
			columns[c].Flag = func(i int) pipeline.Flag { return verdicts[read(i).number] }
		default:
			columns[c].Text = func(i int) string { return read(i).text }
		}
	}
	var out bytes.Buffer
	err := layerfile.WriteTable(&out, layerfile.CSV, x, y, e.projected, columns)
	return out.Bytes(), err
}
