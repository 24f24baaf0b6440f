package features

import (
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/connectors/web/internal/store"
)

var neighborhoodKind = &kind{
	name:     "neighborhoods",
	summary:  "The regions that have a covariance of their own, with their counts of stations.",
	matching: matchingOutlines,
	id:       func(l *store.Layer, i int) string { return l.Model.Neighborhoods[i].ID },
	members:  appendOutline,
}

// matchingOutlines lists the neighborhoods that meet the box and hold a station of a status asked for.
func matchingOutlines(l *store.Layer, q query) []int {
	var matches []int
	for i, neighborhood := range l.Model.Neighborhoods {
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
func appendOutline(l *store.Layer, out []byte, i int) []byte {
	out = append(append(out, `"geometry":`...), l.Outlines[i].Geometry...)
	return append(append(out, `,"properties":`...), l.Outlines[i].Properties...)
}
