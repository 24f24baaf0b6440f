package table

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/geostray/geostray/connectors/table/internal/gis"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/geo/crs"
)

// ReadPolygons reads the areas in a GeoJSON file, a GeoPackage or a Shapefile,
// which may be packed. layer chooses among the layers of a GeoPackage. Of the
// options it uses the limits, the encoding and the coordinate system.
//
// system is the polygons' coordinate system, as [geo.FitAreas] takes it. It is
// empty for longitude and latitude, and for a system that is not known.
func ReadPolygons(path, layer string, opt Options) (areas []geo.Area, system string, err error) {
	opt.Limits = opt.Limits.withDefaults()
	data, err := readFile(path)
	if err != nil {
		return nil, "", err
	}
	source, err := onlyTable(Source{path, data}, opt)
	if err != nil {
		return nil, "", err
	}
	data, _, err = unpack(source.Data, opt.Limits.ofFrame())
	if err != nil {
		return nil, "", err
	}
	areas, declared, err := decodePolygons(data, gis.Request{
		Polygons: true, Layer: layer, Choice: "choose with --polygons-layer", Encoding: opt.Encoding, Limits: opt.Limits.ofFrame(),
	})
	if err != nil {
		return nil, "", err
	}
	known, err := crs.Parse(declared)
	if err != nil && !fitDegrees(areas) {
		known, err = crs.Parse(opt.CRS)
	}
	if err == nil && !known.IsLonLat() {
		system = known.String()
	}
	return areas, system, nil
}

func fitDegrees(areas []geo.Area) bool {
	bound := areas[0].Shape.Bound()
	for _, area := range areas {
		bound = bound.Union(area.Shape.Bound())
	}
	bound = bound.Pad(-1e-6) // outlines of the world often overshoot by rounding
	return isLongitude(bound.Left()) && isLongitude(bound.Right()) && isLatitude(bound.Bottom()) && isLatitude(bound.Top())
}

// decodePolygons returns at least one area, and the definition of the system that the file declares.
func decodePolygons(data []byte, request gis.Request) (areas []geo.Area, declared string, err error) {
	layer, err := decodeFeatures(data, request)
	if err != nil {
		return nil, "", err
	}
	if layer == nil {
		return decodeGeoJSONPolygons(data)
	}
	ownNames(layer.Frame)
	features := make([]geo.Feature, len(layer.Shapes))
	for row, shape := range layer.Shapes {
		features[row] = geo.Feature{Properties: map[string]string{}, Shape: shape}
		for _, column := range layer.Columns {
			features[row].Properties[column.Name] = column.Text(row)
		}
	}
	areas = geo.AreasOf(features)
	if len(areas) == 0 {
		return nil, "", errors.New("the " + layer.Format + " holds no polygon with an area")
	}
	return areas, layer.CRS, nil
}

func decodeGeoJSONPolygons(data []byte) (areas []geo.Area, declared string, err error) {
	if err := refuseOtherFormats(data); err != nil {
		return nil, "", err
	}
	text, err := DecodeText(data)
	if err != nil {
		return nil, "", err
	}
	areas, err = geo.ParseAreas(text)
	var root struct{ CRS json.RawMessage }
	if err == nil && bytes.Contains(text, []byte(`"crs"`)) {
		err = json.Unmarshal(text, &root)
	}
	return areas, string(root.CRS), err
}
