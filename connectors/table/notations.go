package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
	"github.com/geostray/geostray/pipeline"
)

func (s *sheet) isAngle(c *column) bool { return !s.projected && (c == s.x || c == s.y) }

// parseRare reads a cell that is no plain number: an angle in a position, or a bound in a variable.
func (s *sheet) parseRare(c *column, row int) (cell.Number, bool) {
	text := c.Text(row)
	switch {
	case s.isAngle(c) && c == s.x:
		degrees, ok := cell.ParseLongitude(text, s.y.Text(row))
		return cell.Number{Value: degrees}, ok
	case s.isAngle(c):
		degrees, ok := cell.ParseLatitude(text)
		return cell.Number{Value: degrees}, ok
	case c == s.x || c == s.y || c == s.alt || !cell.IsBound(text) || s.missing.isWord(text):
		return cell.Number{}, false
	}
	return cell.ParseReading(text)
}

// unpackDegrees reads the plain numbers of a position as packed degrees. One
// with 60 minutes or seconds stays as it is, and thus off the globe.
func (s *sheet) unpackDegrees(c *column) {
	packed := c.numbers
	c.numbers = slices.Clone(packed) // a binary column's texts come from its numbers
	for row, value := range packed {
		degrees, ok := cell.Unpack(value, s.opt.PackedDegrees == packedSeconds)
		if ok && s.missing.isKnown(value) && cell.IsNumber(c.Text(row)) {
			c.numbers[row] = degrees
		}
	}
}

// readTraces turns the marks for a trace into 0, in the columns that can have traces.
func (s *sheet) readTraces(columns []*column, named bool) {
	for _, c := range columns {
		if c.counts.traces == 0 || c.counts.numbers == 0 && !named || !s.mayHaveTraces(c) {
			continue
		}
		var words frame.Tally
		distinct := map[string]bool{}
		for row, value := range c.numbers {
			switch text := c.Text(row); {
			case !math.IsNaN(value) || s.missing.isWord(text):
			case cell.IsTrace(text):
				c.numbers[row] = 0
			default:
				words.Add(row)
				distinct[text] = true
			}
		}
		s.notef("column %s: a trace counts as 0 (%s)", cell.Quote(c.Name), plural(c.counts.traces, "cell"))
		c.counts.numbers += c.counts.traces
		c.counts.words, c.counts.firstWord, c.counts.distinctWords = words.Count, words.First, len(distinct)
	}
}

// mayHaveTraces reports whether a column's values start at 0, as rain does and
// temperature does not. Under an unknown name, it must have zeros and nothing
// less. That is not asked of a Part, whose publisher saw more of the column.
func (s *sheet) mayHaveTraces(c *column) bool {
	variable := s.opt.Settings.Describe(cmp.Or(c.variable, header.WithoutUnit(c.Name)), nil, nil)
	if variable.Kind == pipeline.KindAmount || variable.Min == 0 && math.IsInf(variable.Max, 1) {
		return true
	}
	isNegative := func(value float64) bool { return value < 0 && !s.missing.isCode(value) }
	return s.part == nil && !isKnownName(variable) && slices.Contains(c.numbers, 0) && !slices.ContainsFunc(c.numbers, isNegative)
}

// isKnownName reports whether a setting or the name has told what a variable is.
func isKnownName(variable pipeline.Variable) bool {
	return variable.Source == "setting" || variable.Source == "name"
}

// isBelow reports whether a cell is a bound, whose number is half of it.
func (c *column) isBelow(row int) bool { return c.counts.below > 0 && cell.IsBound(c.Text(row)) }
