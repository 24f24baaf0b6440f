package geo

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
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
// geometry in UTF-8. It closes and rewinds rings as RFC 7946 asks, and skips
// rings without area and features without a polygon.
//
// The ids are the features' own, or else come from the first usual property
// (id, name, code and the like) that tells all features apart. Failing that,
// they are numbered.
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

	var areas []Area
	var kept []*object
	for i, feature := range features {
		if feature == nil {
			continue
		}
		shape, err := feature.Geometry.polygons()
		if err != nil {
			return nil, fmt.Errorf("feature %d of the polygons: %w", i+1, err)
		}
		if len(shape) > 0 {
			areas, kept = append(areas, Area{Shape: shape}), append(kept, feature)
		}
	}
	if len(areas) == 0 {
		return nil, errors.New("the GeoJSON holds no Polygon or MultiPolygon with an area")
	}
	for i, id := range chooseIDs(kept) {
		areas[i].ID = id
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
		polygon = tidy(polygon)
		if polygon != nil {
			shape = append(shape, polygon)
		}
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

// idProperties are the usual properties that identify a region, in lower case, the best first.
var idProperties = []string{
	"id", "name", "nom", "nombre", "nome", "naam", "gen", "label", "title", "admin", "shapename",
	"code", "geoid", "nuts_id", "iso", "iso_a3", "fips", "ags",
}

// chooseIDs returns a unique id for each feature.
func chooseIDs(features []*object) []string {
	const own = "" // stands for the feature's id member
	texts := map[string][]string{own: make([]string, len(features))}
	for i, feature := range features {
		for _, key := range slices.Sorted(maps.Keys(feature.Properties)) {
			if name := strings.ToLower(key); identifies(name) {
				if texts[name] == nil {
					texts[name] = make([]string, len(features))
				}
				texts[name][i] = scalarText(feature.Properties[key])
			}
		}
		texts[own][i] = scalarText(feature.ID)
	}
	var fallback []string
	for _, name := range slices.Concat([]string{own}, idProperties, slices.Sorted(maps.Keys(texts))) {
		ids := slices.Compact(slices.Sorted(slices.Values(texts[name])))
		switch {
		case len(ids) == len(features) && ids[0] != "":
			return texts[name]
		case fallback == nil && len(ids) > 0 && ids[len(ids)-1] != "":
			fallback = texts[name]
		}
	}
	if fallback == nil {
		fallback = texts[own]
	}
	return numbered(fallback)
}

// identifies reports whether a property is a usual one, or named like name_1 or region_code.
func identifies(property string) bool {
	return slices.Contains(idProperties, property) || strings.HasSuffix(property, "_id") ||
		strings.Contains(property, "name") || strings.Contains(property, "code")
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

// numbered makes names unique: area-3 for a blank third, "Lake (2)" for a second Lake.
func numbered(names []string) []string {
	ids, uses := make([]string, len(names)), map[string]int{}
	for i, name := range names {
		if name == "" {
			name = "area-" + strconv.Itoa(i+1)
		}
		for ids[i] = name; uses[ids[i]] > 0; {
			uses[name]++
			ids[i] = fmt.Sprintf("%s (%d)", name, uses[name])
		}
		uses[ids[i]] = 1
	}
	return ids
}
