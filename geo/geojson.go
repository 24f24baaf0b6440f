package geo

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
)

// object is any GeoJSON object. Orb's decoder would turn missing coordinates
// into zeros and long ids into floats.
type object struct {
	Type        string          `json:"type"`
	ID          json.RawMessage `json:"id"`
	Properties  properties      `json:"properties"`
	Features    []*object       `json:"features"`
	Geometry    *object         `json:"geometry"`
	Geometries  []*object       `json:"geometries"`
	Coordinates json.RawMessage `json:"coordinates"`
}

// properties are those of a feature.
type properties map[string]json.RawMessage

// UnmarshalJSON also takes the [] that R and PHP write for no properties.
func (p *properties) UnmarshalJSON(text []byte) error {
	if !bytes.HasPrefix(text, []byte("{")) {
		return nil
	}
	return json.Unmarshal(text, (*map[string]json.RawMessage)(p))
}

// ParseAreas reads the polygons of a GeoJSON FeatureCollection, Feature or
// geometry in UTF-8, and makes areas of them with [AreasOf].
func ParseAreas(geojson []byte) ([]Area, error) {
	var root object
	if err := json.Unmarshal(bytes.TrimPrefix(geojson, []byte("\ufeff")), &root); err != nil {
		return nil, fmt.Errorf("the polygons are not GeoJSON: %w", explainJSON(geojson, err))
	}
	features := root.Features
	switch root.Type {
	case "FeatureCollection":
	case "Feature":
		features = []*object{&root}
	case "Polygon", "MultiPolygon", "GeometryCollection":
		features = []*object{{Geometry: &root}}
	default:
		return nil, fmt.Errorf("the polygons must be a GeoJSON FeatureCollection, Feature or polygon, but their type is %q", root.Type)
	}

	var parsed []Feature
	for i, feature := range features {
		if feature == nil {
			continue
		}
		shape, err := feature.Geometry.polygons()
		if err != nil {
			return nil, fmt.Errorf("feature %d of the polygons: %w", i+1, err)
		}
		texts := make(map[string]string, len(feature.Properties))
		for name, value := range feature.Properties {
			texts[name] = scalarText(value)
		}
		parsed = append(parsed, Feature{scalarText(feature.ID), texts, shape})
	}
	areas := AreasOf(parsed)
	if len(areas) == 0 {
		return nil, errors.New("the GeoJSON holds no Polygon or MultiPolygon with an area")
	}
	return areas, nil
}

// explainJSON says where decoding failed, in the file's terms.
func explainJSON(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", line(syntax.Offset), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: unexpected %s", line(mismatch.Offset), mismatch.Value)
	}
	return err
}

// polygons returns the polygons of a geometry, which may be nil.
func (o *object) polygons() (orb.MultiPolygon, error) {
	if o == nil {
		return nil, nil
	}
	var shape orb.MultiPolygon
	for _, member := range o.Geometries {
		polygons, err := member.polygons()
		if err != nil {
			return nil, err
		}
		shape = append(shape, polygons...)
	}
	var parts [][][]position
	var err error
	switch o.Type {
	case "Polygon":
		parts = make([][][]position, 1)
		err = json.Unmarshal(o.Coordinates, &parts[0])
	case "MultiPolygon":
		err = json.Unmarshal(o.Coordinates, &parts)
	}
	if err != nil {
		return nil, fmt.Errorf("the coordinates of a %s must be rings of positions, each with at least two numbers", o.Type)
	}
	for _, rings := range parts {
		polygon := make(orb.Polygon, len(rings))
		for i, ring := range rings {
			for _, position := range ring {
				polygon[i] = append(polygon[i], orb.Point(position))
			}
		}
		shape = append(shape, polygon)
	}
	return shape, nil
}

// position is a point that refuses to decode from fewer than two numbers.
type position orb.Point

// UnmarshalJSON implements [json.Unmarshaler].
func (p *position) UnmarshalJSON(text []byte) (err error) {
	rest := bytes.TrimSuffix(bytes.TrimPrefix(text, []byte("[")), []byte("]"))
	for axis := 0; axis < len(p) && err == nil; axis++ {
		var number []byte
		number, rest, _ = bytes.Cut(rest, []byte(","))
		p[axis], err = strconv.ParseFloat(string(bytes.TrimSpace(number)), 64)
	}
	return err
}

// scalarText returns a JSON string or number as text, and "" for other values.
func scalarText(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) == nil {
		return strings.TrimSpace(text)
	}
	var number json.Number
	_ = json.Unmarshal(value, &number) // leaves it empty
	return number.String()
}
