package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

func isLongitude(degrees float64) bool { return degrees >= -180 && degrees <= 360 }

func isLatitude(degrees float64) bool { return degrees >= -90 && degrees <= 90 }

// wrapLongitude moves a longitude from beyond 180 to the west. Rounding makes
// 250.9 exactly equal to -109.1.
func wrapLongitude(degrees float64) float64 {
	if degrees <= 180 {
		return degrees
	}
	return math.Round((degrees-360)*1e12) / 1e12
}

// applyHemisphere makes the plain numbers of a coordinate negative if its name
// says that they count west or south. A column that has minus signs stays as it is.
func (s *sheet) applyHemisphere(c *column) {
	if s.part != nil || !header.CountsWestOrSouth(c.Name) {
		return
	}
	signed := slices.Clone(c.numbers) // a binary column's texts come from its numbers
	var positive frame.Tally
	hasNegative := false
	for row, value := range signed {
		switch {
		case !s.missing.isKnown(value):
		case value < 0:
			hasNegative = hasNegative || cell.IsNumber(c.Text(row))
		case value > 0 && !strings.ContainsAny(c.Text(row), "NE"):
			positive.Add(row)
			signed[row] = -value
		}
	}
	switch {
	case positive.Count == 0:
	case hasNegative:
		s.warnf("%s: %s was taken as east or north despite the column's name, since other cells have a minus sign", s.at(c, positive.First), cell.Quote(c.Text(positive.First)))
	default:
		c.numbers = signed
		s.notef("column %s counts west or south, so its degrees are negative", cell.Quote(c.Name))
	}
}

// warnOfOrigin warns of stations at 0, 0, which is how a GPS says "unknown".
func (s *sheet) warnOfOrigin() {
	count, first := 0, 0
	for row, lon := range s.x.numbers {
		if lon == 0 && s.y.numbers[row] == 0 {
			count++
			if count == 1 {
				first = row
			}
		}
	}
	if count > 0 {
		s.warnf("%s: the position 0, 0 was taken as real (%s); if it means unknown, leave its cells empty", s.table.Place(first), plural(count, "such row"))
	}
}

// checkPositions settles the coordinate system, and refuses coordinates that are
// wrong as a whole. Single bad ones only cost their stations the position.
func (s *sheet) checkPositions() error {
	if s.x == nil {
		return nil
	}
	if s.hasPublishedPosition() {
		return s.settleSystem()
	}
	for _, c := range []*column{s.x, s.y} {
		if row, ok := c.mostlyWords(); ok {
			return fmt.Errorf("%s: %s is no %s, nor are most cells of the column: write decimal numbers, or name another column", s.at(c, row), cell.Quote(c.Text(row)), c.role)
		}
	}
	if err := s.settleSystem(); err != nil || s.projected {
		return err
	}
	s.applyHemisphere(s.x)
	s.applyHemisphere(s.y)
	s.warnOfOrigin()
	var placed, bad, badIfSwapped, first int
	for row, lon := range s.x.numbers {
		lat := s.y.numbers[row]
		if !s.missing.isKnown(lon) || !s.missing.isKnown(lat) {
			continue
		}
		placed++
		if !isLongitude(lon) || !isLatitude(lat) {
			bad++
			if bad == 1 {
				first = row
			}
		}
		if !isLongitude(lat) || !isLatitude(lon) {
			badIfSwapped++
		}
	}
	if bad == 0 {
		return nil
	}
	example := fmt.Sprintf("%s: longitude %s and latitude %s are not on the globe", s.table.Place(first), s.x.Text(first), s.y.Text(first))
	switch {
	case 20*badIfSwapped < bad && (bad == placed || bad > 1 && 50*bad > placed):
		return fmt.Errorf("%s. The axes look swapped: if so, set --lon %q --lat %q", example, s.y.Name, s.x.Name)
	case 2*bad > placed:
		return fmt.Errorf("%s, nor are most others. If the coordinates are projected, name their system with --crs, or set --x %q --y %q; "+
			"if they are packed degrees, minutes and seconds, set --packed-degrees dms", example, s.x.Name, s.y.Name)
	}
	s.warnf("%s and count as missing (%s)", example, plural(bad, "such row"))
	return nil
}
