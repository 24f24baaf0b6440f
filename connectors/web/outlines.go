package web

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/planar"
)

var neighborhoodKind = &kind{
	name:     "neighborhoods",
	summary:  "The regions that have a covariance of their own, with their counts of stations.",
	matching: (*layer).matchingOutlines,
	id:       func(l *layer, i int) string { return l.model.Neighborhoods[i].ID },
	members:  (*layer).appendOutline,
}

// outline is a feature of the neighborhoods' file, to be passed on as it is.
type outline struct {
	Geometry   json.RawMessage `json:"geometry"`
	Properties json.RawMessage `json:"properties"`
}

// decodeOutlines gives the model's neighborhoods their shapes. Both files list them in one order.
func (l *layer) decodeOutlines(data []byte) error {
	var file struct{ Features []outline }
	if err := json.Unmarshal(data, &file); err != nil {
		return err
	}
	if len(file.Features) != len(l.model.Neighborhoods) {
		return fmt.Errorf("%d features for %d neighborhoods", len(file.Features), len(l.model.Neighborhoods))
	}
	l.outlines = file.Features
	for i, feature := range l.outlines {
		shape, err := decodeShape(feature.Geometry)
		if err != nil {
			return err
		}
		l.model.Neighborhoods[i].Shape = shape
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

// matchingOutlines lists the neighborhoods that meet the box and hold a station of a status asked for.
func (l *layer) matchingOutlines(q query) []int {
	var matches []int
	for i, neighborhood := range l.model.Neighborhoods {
		inside := slices.ContainsFunc(q.boxes, func(box orb.Bound) bool { return meets(neighborhood.Shape, box) })
		if (q.boxes == nil || inside) && (q.statuses == nil || q.count(neighborhood.Counts) > 0) {
			matches = append(matches, i)
		}
	}
	return matches
}

// meets reports whether a shape and a box share a point: an edge runs through
// the box, or else the box lies wholly within.
func meets(shape orb.MultiPolygon, box orb.Bound) bool {
	for _, polygon := range shape {
		if len(polygon) == 0 || !polygon.Bound().Intersects(box) {
			continue
		}
		crosses := func(ring orb.Ring) bool { return len(clip.LineString(box, orb.LineString(ring))) > 0 }
		if slices.ContainsFunc(polygon, crosses) || planar.PolygonContains(polygon, box.Center()) {
			return true
		}
	}
	return false
}

// appendOutline writes the geometry and properties members of a feature.
func (l *layer) appendOutline(out []byte, i int) []byte {
	out = append(append(out, `"geometry":`...), l.outlines[i].Geometry...)
	return append(append(out, `,"properties":`...), l.outlines[i].Properties...)
}
