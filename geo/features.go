package geo

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
)

// Feature is a region as a file holds it.
type Feature struct {
	ID         string // empty if the file gives it none
	Properties map[string]string
	Shape      orb.MultiPolygon
}

// AreasOf closes and rewinds the features' rings as RFC 7946 asks, and skips
// rings without area and features without a polygon.
//
// The ids are the features' own, or else come from the first usual property
// (id, name, code and the like) that tells all features apart. Failing that,
// they are numbered.
func AreasOf(features []Feature) []Area {
	var kept []Feature
	for _, feature := range features {
		feature.Shape = Plane.wrap(feature.Shape)
		if len(feature.Shape) > 0 {
			kept = append(kept, feature)
		}
	}
	if len(kept) == 0 {
		return nil
	}
	areas := make([]Area, len(kept))
	for i, id := range chooseIDs(kept) {
		areas[i] = Area{id, kept[i].Shape}
	}
	return areas
}

// idProperties are the usual properties that identify a region, in lower case, the best first.
var idProperties = []string{
	"id", "name", "nom", "nombre", "nome", "naam", "gen", "label", "title", "admin", "shapename",
	"code", "geoid", "nuts_id", "iso", "iso_a3", "fips", "ags",
}

// chooseIDs returns a unique id for each feature.
func chooseIDs(features []Feature) []string {
	const own = "" // stands for the feature's id member
	texts := map[string][]string{own: make([]string, len(features))}
	for i, feature := range features {
		for _, key := range slices.Sorted(maps.Keys(feature.Properties)) {
			if name := strings.ToLower(key); identifies(name) {
				if texts[name] == nil {
					texts[name] = make([]string, len(features))
				}
				texts[name][i] = feature.Properties[key]
			}
		}
		texts[own][i] = feature.ID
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
