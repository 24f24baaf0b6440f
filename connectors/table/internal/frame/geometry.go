package frame

import (
	"encoding/json"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

// The names of the columns that hold a point geometry.
const (
	GeometryX = "geometry.x"
	GeometryY = "geometry.y"
	GeometryZ = "geometry.z"
)

// IsGeometryName reports whether GIS programs use the name for a geometry column.
func IsGeometryName(name string) bool {
	switch strings.ToLower(name) {
	case "geometry", "geom", "the_geom", "wkb_geometry", "wkt":
		return true
	}
	return false
}

// inDegrees matches the names, codes and definitions of geographic systems.
// EPSG keeps the codes from 4001 to 4999 for them, with few exceptions.
var inDegrees = cell.Pattern(`(?i)CRS:?8[34]|^\s*GEO[GD](CS|CRS)|^WGS ?84$|(^|EPSG\D+(0/|[\d.]+:)?)4\d\d\d$`)

// IsProjected reports whether a coordinate system is anything but longitude
// and latitude. It takes a name, WKT, PROJJSON or the crs member of GeoJSON
// 2008, as JSON. A null says that the system is unknown, so it counts as a plane.
func IsProjected(crs []byte) bool {
	var name string
	if json.Unmarshal(crs, &name) == nil {
		if strings.HasPrefix(name, "{") {
			return IsProjected([]byte(name))
		}
		return !inDegrees().MatchString(name)
	}
	var object struct {
		Type       string
		Properties struct{ Name, Code json.RawMessage }
		Source     json.RawMessage `json:"source_crs"`
		Components []json.RawMessage
	}
	_ = json.Unmarshal(crs, &object) // what cannot be read is unknown
	switch {
	case object.Properties.Name != nil:
		return IsProjected(object.Properties.Name)
	case object.Properties.Code != nil:
		return !inDegrees().MatchString(strings.Trim(string(object.Properties.Code), `"`))
	case object.Source != nil:
		return IsProjected(object.Source)
	case len(object.Components) > 0:
		return IsProjected(object.Components[0])
	}
	return object.Type != "GeographicCRS"
}

// SplitPoints adds the coordinates of a geometry column of texts like POINT (9.5 47.1).
func (f *Frame) SplitPoints() {
	for _, column := range f.Columns {
		if !IsGeometryName(column.Name) || !f.hasPointText(column) {
			continue
		}
		for axis, name := range []string{GeometryX, GeometryY, GeometryZ} {
			coordinate := Column{Name: name, Text: func(row int) string { return pointAxis(column.Text(row), axis) }}
			if name != GeometryZ || f.hasNonZero(coordinate) {
				f.Columns = append(f.Columns, coordinate)
			}
		}
		return
	}
}

// hasNonZero tells real heights from the zeros with which a GIS fills them.
func (f *Frame) hasNonZero(column Column) bool {
	for row := range f.Rows {
		if strings.Trim(column.Text(row), "0.") != "" {
			return true
		}
	}
	return false
}

func (f *Frame) hasPointText(column Column) bool {
	for row := range f.Rows {
		if text := column.Text(row); text != "" {
			return strings.HasPrefix(strings.ToUpper(text), "POINT")
		}
	}
	return false
}

// pointAxis returns one coordinate, or else the whole text, which is no number.
func pointAxis(text string, axis int) string {
	kind, inside, _ := strings.Cut(text, "(")
	coordinates := strings.FieldsFunc(strings.TrimSuffix(inside, ")"), func(r rune) bool { return r <= ' ' })
	switch kind := strings.ToUpper(kind); {
	case strings.HasPrefix(kind, "POINT") && strings.HasSuffix(kind, "EMPTY"):
		return ""
	case axis == 2 && (len(coordinates) < 3 || strings.ReplaceAll(kind, " ", "") == "POINTM"):
		return ""
	case !strings.HasPrefix(kind, "POINT") || len(coordinates) < 2:
		return text
	}
	return coordinates[axis]
}
