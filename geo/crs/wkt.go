package crs

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/internal/finite"
)

// node is KEYWORD[…] in well-known text, or one of the values between the brackets.
type node struct {
	text     string // the keyword in upper case, or the value
	children []*node
}

// wktScanner reads WKT from the front of its text.
type wktScanner struct{ rest string }

var errDamagedWKT = errors.New("its WKT is damaged")

// skip consumes the mark if it comes next.
func (s *wktScanner) skip(mark string) (found bool) {
	s.rest, found = strings.CutPrefix(strings.TrimSpace(s.rest), mark)
	return found
}

func (s *wktScanner) node(depth int) (*node, error) {
	const deepest = 16
	if s.skip(`"`) {
		text, rest, _ := strings.Cut(s.rest, `"`)
		for strings.HasPrefix(rest, `"`) { // a doubled quote: no name that matters has one
			_, rest, _ = strings.Cut(rest[1:], `"`)
		}
		s.rest = rest
		return &node{text: text}, nil
	}
	end := strings.IndexAny(s.rest, "[],")
	if end < 0 || depth > deepest {
		return nil, errDamagedWKT
	}
	n := &node{text: strings.ToUpper(strings.TrimSpace(s.rest[:end]))}
	s.rest = s.rest[end:]
	for more := s.skip("["); more; more = s.skip(",") {
		child, err := s.node(depth + 1)
		if err != nil {
			return nil, err
		}
		n.children = append(n.children, child)
	}
	if n.children != nil && !s.skip("]") {
		return nil, errDamagedWKT
	}
	return n, nil
}

// all returns the children that have one of the keywords, which have spaces between them.
func (n *node) all(keywords string) (found []*node) {
	if n == nil {
		return nil
	}
	for _, child := range n.children {
		if child.children != nil && hasWord(keywords, child.text) {
			found = append(found, child)
		}
	}
	return found
}

// child returns the first of all, or nil. Every method accepts a nil node.
func (n *node) child(keywords string) *node { return cmp.Or(n.all(keywords)...) }

func (n *node) value(i int) string {
	if n == nil || i >= len(n.children) {
		return ""
	}
	return n.children[i].text
}

// number returns NaN for what is no number.
func (n *node) number(i int) float64 {
	number, err := strconv.ParseFloat(n.value(i), 64)
	if err != nil {
		return math.NaN()
	}
	return number
}

// unit returns the unit that a node or its first axis states, in metres or radians.
func (n *node) unit(fallback float64) float64 {
	const keywords = "UNIT LENGTHUNIT ANGLEUNIT"
	if unit := cmp.Or(n.child(keywords), n.child("AXIS").child(keywords)); unit != nil {
		return unit.number(1)
	}
	return fallback
}

// degreesOf converts an angular unit. Rounding makes the usual 0.0174532925199433 exactly 1.
func degreesOf(radians float64) float64 { return math.Round(radians/degree*1e9) / 1e9 }

const (
	projectedKeywords  = "PROJCS PROJCRS PROJECTEDCRS"
	geographicKeywords = "GEOGCS GEOGCRS GEODCRS GEOGRAPHICCRS GEODETICCRS BASEGEOGCRS BASEGEODCRS"
	wrappingKeywords   = "COMPD_CS COMPOUNDCRS BOUNDCRS SOURCECRS"
)

// parseWKT reads the WKT of OGC in versions 1 and 2, and ESRI's dialect in .prj files.
func parseWKT(text string) (*System, error) {
	const longest = 1 << 16
	if len(text) > longest {
		return nil, errDamagedWKT
	}
	root, err := (&wktScanner{text}).node(0)
	if err != nil {
		return nil, err
	}
	for root != nil && hasWord(wrappingKeywords, root.text) {
		root = root.child(projectedKeywords + " " + geographicKeywords + " " + wrappingKeywords)
	}
	if root == nil || !hasWord(projectedKeywords+" "+geographicKeywords, root.text) {
		return nil, ErrUndefined
	}
	if id := root.child("AUTHORITY ID"); strings.EqualFold(id.value(0), "EPSG") {
		if system, err := lookUp(id.value(1)); err == nil {
			return system, nil
		}
	}
	system := &System{name: fmt.Sprintf("%.60q", root.value(0)), definition: text}
	if err := system.defineByWKT(root); err != nil {
		return nil, fmt.Errorf("%s: %w", system.name, err)
	}
	return system, nil
}

func (s *System) defineByWKT(root *node) error {
	geographic := cmp.Or(root.child(geographicKeywords), root)
	s.datum, s.unit = datumOf(geographic), degreesOf(geographic.unit(degree))
	if !finite.Is(s.datum.primeMeridian) || !(s.unit > 0) {
		return errDamagedWKT
	}
	if err := s.datum.settle(); err != nil || !hasWord(projectedKeywords, root.text) {
		return err
	}
	angular, linear := s.unit, root.unit(1)
	conversion := cmp.Or(root.child("CONVERSION"), root)
	p := parameters{}
	for _, given := range conversion.all("PARAMETER") {
		if err := p.set(given.value(0), given.number(1), degreesOf(given.unit(angular*degree)), given.unit(linear)); err != nil {
			return err
		}
	}
	if !(linear > 0) || slices.ContainsFunc(slices.Collect(maps.Values(p)), math.IsNaN) {
		return errDamagedWKT
	}
	s.unit = linear
	return s.project(methodOf(root, conversion), p)
}

// methodOf returns the name of the projection. Version 1 has two names that stand for two projections each.
func methodOf(root, conversion *node) string {
	method := conversion.child("PROJECTION METHOD").value(0)
	switch {
	case method == "Krovak" && root.child("AXIS").value(1) == "EAST":
		return "Krovak (North Orientated)"
	case method == "Mercator_1SP" && strings.Contains(root.child("EXTENSION").value(1), "+nadgrids=@null"):
		return "Popular Visualisation Pseudo Mercator"
	}
	return method
}

func datumOf(geographic *node) datum {
	given := geographic.child("DATUM ENSEMBLE GEODETICDATUM")
	shape := given.child("SPHEROID ELLIPSOID")
	d := datum{ellipsoid: newEllipsoid(shape.number(1)*shape.unit(1), shape.number(2)), shifts: shiftsByName(given.value(0))}
	if meridian := geographic.child("PRIMEM PRIMEMERIDIAN"); meridian != nil {
		d.primeMeridian = meridian.number(1) * degreesOf(meridian.unit(degree))
	}
	if stated := given.child("TOWGS84"); stated != nil && d.shifts == nil {
		d.shifts = make([]shift, 1)
		for i := range min(len(stated.children), 7) {
			d.shifts[0].parameters[i] = stated.number(i)
		}
	}
	return d
}
