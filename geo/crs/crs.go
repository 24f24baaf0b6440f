// Package crs converts between a coordinate reference system and longitude and
// latitude on WGS 84. It knows systems by their EPSG code or their well-known
// text (WKT).
//
// Datums are shifted by Helmert transformations, without correction grids. That
// is good to a few metres, which is ample for the distances between stations.
package crs

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"sync"

	"github.com/paulmach/orb"
)

// WGS84 names longitude and latitude as GPS and GeoJSON have them.
const WGS84 = "EPSG:4326"

const degree = math.Pi / 180

// ErrUndefined is the error for a definition which says that the system is not known.
var ErrUndefined = errors.New("the coordinate system is undefined")

// System is a coordinate reference system. Its points have the easting or the
// longitude first, as GIS files do, whatever order the EPSG dataset states.
type System struct {
	name, definition string
	datum            datum
	unit             float64    // metres, or degrees if there is no projection
	inverse          projection // nil for a geographic system
	area             area
}

// codePattern matches EPSG:27700, its forms as a URN and a URL, and the bare number.
var codePattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(?:[\w:/.-]*EPSG(?:[:/#]|\.xml#)(?:[\d.]*[:/])?)? ?(\d{4,6})$`)
})

// Parse reads a definition: a code such as EPSG:27700, WKT, PROJJSON with an
// id, or the crs member of GeoJSON 2008.
func Parse(definition string) (*System, error) {
	definition = strings.TrimSpace(definition)
	name := simplify(definition)
	switch {
	case definition == "" || definition == "null" || name == "undefined":
		return nil, ErrUndefined
	case definition[0] == '{' || definition[0] == '"':
		return parseJSON(definition)
	case strings.HasSuffix(definition, "]"):
		return parseWKT(definition)
	case name == "epsg4326" || name == "wgs84" || strings.HasSuffix(name, "crs84") || strings.HasSuffix(name, "crs83"):
		return &System{name: WGS84, definition: WGS84, unit: 1}, nil
	}
	if match := codePattern().FindStringSubmatch(definition); match != nil {
		return lookUp(match[1])
	}
	return nil, fmt.Errorf("%.60q is neither an EPSG code, such as EPSG:27700, nor WKT", definition)
}

func parseJSON(text string) (*System, error) {
	var inner string
	if json.Unmarshal([]byte(text), &inner) == nil {
		return Parse(inner)
	}
	var object struct {
		Name       string
		Properties struct {
			Name string
			Code json.Number
		}
		ID struct {
			Authority string
			Code      json.RawMessage
		}
		Source     json.RawMessage `json:"source_crs"`
		Components []json.RawMessage
	}
	const longest = 1 << 16 // bounds the work on nested objects
	switch {
	case len(text) > longest || json.Unmarshal([]byte(text), &object) != nil:
		return nil, errors.New("its JSON is not that of a coordinate system")
	case object.ID.Code != nil:
		return Parse(object.ID.Authority + ":" + strings.Trim(string(object.ID.Code), `"`))
	case object.Source != nil:
		return parseJSON(string(object.Source))
	case len(object.Components) > 0:
		return parseJSON(string(object.Components[0]))
	case object.Name != "":
		return nil, fmt.Errorf("%.60q has no EPSG code", object.Name)
	}
	return Parse(object.Properties.Name + object.Properties.Code.String())
}

// Name returns the system's code, or else the name in its WKT.
func (s *System) Name() string { return s.name }

// String returns a definition that [Parse] reads: the code if there is one, or else the WKT.
func (s *System) String() string { return s.definition }

// Projected reports whether the coordinates are lengths on a plane, and not angles.
func (s *System) Projected() bool { return s.inverse != nil }

// IsLonLat reports whether the coordinates are longitude and latitude on WGS 84
// as they stand, to about a metre.
func (s *System) IsLonLat() bool {
	return s.inverse == nil && s.unit == 1 && s.datum.primeMeridian == 0 && len(s.datum.shifts) == 0
}

// Covers reports whether a longitude and latitude lie in or near the area that
// the system is meant for. It is true everywhere if that area is not known.
func (s *System) Covers(lonLat orb.Point) bool {
	const margin = 6 // degrees: a country may use one UTM zone for its neighbors too
	return s.area.contains(lonLat[0], lonLat[1], margin)
}

// ToLonLat returns a point's longitude and latitude, rounded to about a
// millimetre. Both are NaN if the point is not on the globe.
func (s *System) ToLonLat(point orb.Point) orb.Point {
	lon, lat := point[0]*s.unit*degree, point[1]*s.unit*degree
	if s.inverse != nil {
		lon, lat = s.inverse(point[0]*s.unit, point[1]*s.unit)
	}
	onGlobe := func() bool { return math.Abs(lat) <= math.Pi/2 && math.Abs(lon) <= 3*math.Pi }
	if onGlobe() {
		lon, lat = s.datum.toWGS84(lon, lat)
	}
	if !onGlobe() {
		return orb.Point{math.NaN(), math.NaN()}
	}
	const steps = 1e8 // per degree
	return orb.Point{math.Round(math.Remainder(lon/degree, 360)*steps) / steps, math.Round(lat/degree*steps) / steps}
}

// FromLonLat inverts [System.ToLonLat] for a projected system, by Newton's
// method. It starts at near, a point of the plane that should lie within a few
// thousand kilometres. Both coordinates are NaN if no point is found.
func (s *System) FromLonLat(lonLat, near orb.Point) orb.Point {
	const (
		mostSteps = 30
		probe     = 100  // metres, for the derivatives
		reached   = 0.01 // metres
		// Where two datum shifts meet, a strip of this width in metres has no exact solution.
		seam = 50
	)
	h := probe / s.unit
	point, distance := near, math.Inf(1)
	for step := 0; step < mostSteps && distance > reached; step++ {
		miss := offset(lonLat, s.ToLonLat(point))
		distance = math.Hypot(miss[0], miss[1])
		alongX := offset(lonLat, s.ToLonLat(orb.Point{point[0] + h, point[1]}))
		alongY := offset(lonLat, s.ToLonLat(orb.Point{point[0], point[1] + h}))
		a, b, c, d := alongX[0]-miss[0], alongY[0]-miss[0], alongX[1]-miss[1], alongY[1]-miss[1]
		scale := h / (a*d - b*c)
		point = orb.Point{point[0] - scale*(d*miss[0]-b*miss[1]), point[1] - scale*(a*miss[1]-c*miss[0])}
	}
	if !(distance <= seam) {
		return orb.Point{math.NaN(), math.NaN()}
	}
	return point
}

// offset returns how many metres east and north a point lies of the origin, as
// seen from above the origin. Unlike a difference of degrees, it is smooth at
// the poles and the antimeridian.
func offset(origin, point orb.Point) orb.Point {
	const earthRadius = 6371e3
	sinOrigin, cosOrigin := math.Sincos(origin[1] * degree)
	sinLat, cosLat := math.Sincos(point[1] * degree)
	sinLon, cosLon := math.Sincos((point[0] - origin[0]) * degree)
	return orb.Point{earthRadius * cosLat * sinLon, earthRadius * (cosOrigin*sinLat - sinOrigin*cosLat*cosLon)}
}

// simplify keeps the letters and digits of a name, in lower case, so that its spellings agree.
func simplify(name string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(name))
}
