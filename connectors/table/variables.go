package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// readVariables settles the variables, and parses them and the position.
func (s *sheet) readVariables() error {
	candidates, err := s.namedVariables()
	if err != nil {
		return err
	}
	named := len(s.opt.Vars) > 0 || s.part != nil
	for _, c := range s.columns {
		if c.role != "" || c.variable != "" {
			continue
		}
		if reason := s.whyNoVariable(c, named); reason != "" {
			c.ignore(reason)
			c.leftOut = !named && s.holdsNumbers(c)
		} else {
			candidates = append(candidates, c)
		}
	}
	s.variables = candidates
	s.parse(s.numericColumns())
	s.readTraces(candidates, named)
	if !named {
		s.variables, err = s.numericOf(candidates)
		if err != nil {
			return err
		}
	}
	for _, c := range s.variables {
		c.take(roleVariable, "")
		if named && s.part == nil && c.counts.numbers == 0 && c.counts.words > 1 {
			return fmt.Errorf("%s: %s is no number, nor is any other cell of this variable (--vars)", s.at(c, c.counts.firstWord), cell.Quote(c.Text(c.counts.firstWord)))
		}
	}
	return s.resolveMarks(s.numericColumns())
}

// numericColumns returns the position and the variables, each once.
func (s *sheet) numericColumns() []*column {
	var position []*column
	for _, c := range []*column{s.x, s.y, s.alt} {
		if c != nil && c.variable == "" && !slices.Contains(position, c) {
			position = append(position, c)
		}
	}
	return append(position, s.variables...)
}

// namedVariables returns the columns that the options or a Part name as variables.
func (s *sheet) namedVariables() ([]*column, error) {
	wanted := s.publishedVariables()
	for _, name := range s.opt.Vars {
		wanted = append(wanted, variableColumn{name, name})
	}
	var found []*column
	for _, want := range wanted {
		c, err := s.find(want.Column)
		switch {
		case err != nil:
			return nil, err
		case c == nil: // another file may have it
		case c.variable != "":
			return nil, fmt.Errorf("%q and %q are the same column (--vars)", c.variable, want.Name)
		default:
			c.variable, c.key = want.Name, "="+want.Name
			found = append(found, c)
		}
	}
	return found, nil
}

// whyNoVariable tells from its name why a column without a role is no variable.
func (s *sheet) whyNoVariable(c *column, named bool) string {
	switch role := c.suggestion; {
	case role == header.Bookkeeping:
		return "bookkeeping"
	case s.suggestsRole(c):
		return "looks like a further " + string(role)
	case header.IsQuality(c.Name) && !s.isLayer:
		return "quality flag"
	}
	if named {
		return "not among the variables"
	}
	return ""
}

// suggestsRole reports whether a column's name is that of a role. Alone, x or y is as good a name as any.
func (s *sheet) suggestsRole(c *column) bool {
	isAlone := c.suggestion == header.X && !s.suggested[header.Y] || c.suggestion == header.Y && !s.suggested[header.X]
	return c.suggestion != "" && !isAlone
}

// numberWithUnit matches cells such as "12.5 °C" and "80 mm", and those with a remark, such as "31.2(14)" and "8.5*".
var numberWithUnit = cell.Pattern(`^[-−(]?\d+(?:[.,]\d+)? ?(?:[°℃)]|mm$|cm$|m$|hPa$|m/s$|km/h$)|^[-−]?\d+[.,]\d+ ?(?:[(*#]|\pL$)`)

// numericOf keeps the parsed columns that hold measurements, and names them.
func (s *sheet) numericOf(candidates []*column) ([]*column, error) {
	byKey := map[string]*column{}
	for _, c := range candidates {
		byKey[c.key] = c
	}
	var kept []*column
	seen := map[string]*column{}
	for _, c := range candidates {
		switch {
		case c.counts.numbers == 0 && c.counts.words == 0:
			c.ignore("empty")
		case c.counts.numbers < c.counts.distinctWords:
			c.ignore("text")
			if text := c.Text(c.counts.firstWord); numberWithUnit().MatchString(text) {
				s.warnf("%s: %s is no plain number, so the column is not a variable", s.at(c, c.counts.firstWord), cell.Quote(text))
			}
		case !s.isLayer && isQualityOfAnother(c, byKey):
			c.leaveOut("quality flag")
		case seen[c.key] != nil:
			if first := seen[c.key]; !s.sameCells(first, c) {
				return nil, fmt.Errorf("column %d and column %d are both called %s, and they differ: rename one, or choose others with --vars", s.number(first), s.number(c), cell.Quote(c.Name))
			}
			c.ignore("a copy")
		default:
			seen[c.key], kept = c, append(kept, c)
			c.variable = header.WithoutUnit(c.Name)
			if c.key[0] == '=' {
				c.variable = c.Name
			}
		}
		if c.variable == "" {
			c.numbers = nil
		}
	}
	return kept, nil
}

// isQualityOfAnother reports whether a column is like QTX or NBTX beside TX: a
// quality code, or the count of days behind a value.
func isQualityOfAnother(c *column, byKey map[string]*column) bool {
	for prefix, highest := range map[string]float64{"q": 9, "nb": 366} {
		if rated, ok := strings.CutPrefix(c.key, prefix); ok && byKey[rated] != nil {
			return !slices.ContainsFunc(c.numbers, func(v float64) bool { return v > highest || v > math.Floor(v) })
		}
	}
	return false
}
