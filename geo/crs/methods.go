package crs

import (
	"fmt"
	"slices"
	"strings"
)

// parameter is a parameter of a projection, whatever a definition calls it.
type parameter int

// The angles come first, then the lengths, then the plain numbers.
const (
	originLat parameter = iota
	originLon
	firstParallel
	secondParallel
	azimuth
	gridAngle
	falseEasting
	falseNorthing
	scaleFactor
	xScale // ESRI's way to turn the axes of the Krovak projection
	ignored
)

// parameterNames holds the names of EPSG, OGC and ESRI, simplified.
var parameterNames = [...]string{
	originLat:      "latitudeofnaturalorigin latitudeoffalseorigin latitudeofprojectioncentre latitudeoforigin latitudeofcenter",
	originLon:      "longitudeofnaturalorigin longitudeoffalseorigin longitudeofprojectioncentre longitudeoforigin longitudeofcenter centralmeridian",
	firstParallel:  "latitudeof1ststandardparallel latitudeofstandardparallel latitudeofpseudostandardparallel standardparallel1 pseudostandardparallel1",
	secondParallel: "latitudeof2ndstandardparallel standardparallel2",
	azimuth:        "azimuthofinitialline azimuthatprojectioncentre colatitudeofconeaxis azimuth",
	gridAngle:      "anglefromrectifiedtoskewgrid rectifiedgridangle xyplanerotation",
	falseEasting:   "falseeasting eastingatfalseorigin eastingatprojectioncentre",
	falseNorthing:  "falsenorthing northingatfalseorigin northingatprojectioncentre",
	scaleFactor:    "scalefactoratnaturalorigin scalefactoroninitialline scalefactoratprojectioncentre scalefactoronpseudostandardparallel scalefactor",
	xScale:         "xscale",
	ignored:        "yscale auxiliaryspheretype",
}

// parameters holds angles in radians and lengths in metres.
type parameters map[parameter]float64

// set stores a value that is given in the angular unit (degrees) or the linear one (metres).
func (p parameters) set(name string, value, angular, linear float64) error {
	wanted := simplify(name)
	key := parameter(slices.IndexFunc(parameterNames[:], func(names string) bool { return hasWord(names, wanted) }))
	switch {
	case key < 0:
		return fmt.Errorf("its parameter %.60q is not supported", name)
	case key < falseEasting:
		value *= angular * degree
	case key < scaleFactor:
		value *= linear
	}
	p[key] = value
	return nil
}

func hasWord(words, word string) bool { return slices.Contains(strings.Fields(words), word) }

func (p parameters) or(key parameter, fallback float64) float64 {
	if value, given := p[key]; given {
		return value
	}
	return fallback
}

func (p parameters) scale() float64 { return p.or(scaleFactor, 1) }

// parallels returns the standard parallels, which are equal if there is only one.
func (p parameters) parallels() (first, second float64) {
	first = p.or(firstParallel, p[originLat])
	return first, p.or(secondParallel, first)
}

// methods lists each projection with its names in EPSG, OGC and ESRI, simplified.
var methods = []struct {
	names string
	build func(ellipsoid, parameters) projection
}{
	{"transversemercator gausskruger", transverseMercator},
	{"transversemercatorsouthorientated", southOrientedMercator},
	{"mercatorvarianta mercatorvariantb mercator1sp mercator2sp mercator", mercator},
	{"popularvisualisationpseudomercator mercatorauxiliarysphere", webMercator},
	{"lambertconicconformal1sp lambertconicconformal2sp lambertconformalconic1sp lambertconformalconic2sp lambertconformalconic", lambertConformal},
	{"albersequalarea albersconicequalarea albers", albers},
	{"lambertazimuthalequalarea", lambertAzimuthal},
	{"polarstereographicvarianta polarstereographicvariantb polarstereographic stereographicnorthpole stereographicsouthpole", polarStereographic},
	{"obliquestereographic doublestereographic", obliqueStereographic},
	{"krovaknorthorientated", krovak},
	{"hotineobliquemercatorvarianta hotineobliquemercator hotineobliquemercatorazimuthnaturalorigin rectifiedskeworthomorphicnaturalorigin", obliqueMercator(false)},
	{"hotineobliquemercatorvariantb hotineobliquemercatorazimuthcenter rectifiedskeworthomorphiccenter", obliqueMercator(true)},
}

// project makes the system a projected one.
func (s *System) project(method string, p parameters) error {
	name := simplify(method)
	if name == "krovak" && p[xScale] == -1 {
		name = "krovaknorthorientated"
	}
	for _, m := range methods {
		if !hasWord(m.names, name) {
			continue
		}
		inverse, x0, y0, lon0 := m.build(s.datum.ellipsoid, p), p[falseEasting], p[falseNorthing], p[originLon]
		s.inverse = func(x, y float64) (float64, float64) {
			lon, lat := inverse(x-x0, y-y0)
			return lon + lon0, lat
		}
		return nil
	}
	return fmt.Errorf("its projection, %.60q, is not supported", method)
}
