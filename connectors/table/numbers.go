package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// usualCodes stand for a missing value in any file.
var usualCodes = []float64{-999, -9999, -999.9}

// likelyCodes often do, but could be readings.
var likelyCodes = []float64{-99.9, -99.99, -999.99, -9999.9, -99999, -32768, 9999, 9999.9, 99999}

// missingValues holds the codes and words that mean "no value".
type missingValues struct {
	codes []float64
	words []string
}

func newMissingValues(given []string) missingValues {
	m := missingValues{codes: slices.Clone(usualCodes)}
	for _, text := range given {
		if number, ok := cell.ParseNumber(cell.Clean(text)); ok {
			m.codes = append(m.codes, number.Value)
		} else {
			m.words = append(m.words, cell.Clean(text))
		}
	}
	return m
}

func (m missingValues) isCode(value float64) bool { return slices.Contains(m.codes, value) }

func (m missingValues) isWord(text string) bool {
	if cell.IsMissing(text) {
		return true
	}
	text = cell.Clean(text)
	return cell.IsMissing(text) || slices.ContainsFunc(m.words, func(word string) bool { return strings.EqualFold(word, text) })
}

// isKnown reports whether a parsed cell holds a reading.
func (m missingValues) isKnown(value float64) bool { return finite.Is(value) && !m.isCode(value) }

// cellCounts counts the kinds of cells in a column.
type cellCounts struct {
	numbers, words, distinctWords int
	firstWord                     int // row
	below                         int // numbers that are bounds, such as <0.2
	traces                        int // words that may stand for a trace, such as T
	point, comma                  markCount
}

// markCount counts the numbers that have one kind of mark.
type markCount struct {
	sure      int
	ambiguous frame.Tally
}

func (c *cellCounts) of(mark byte) *markCount {
	if mark == ',' {
		return &c.comma
	}
	return &c.point
}

// mostlyWords reports whether a parsed column has more words than numbers, and the first word's row.
func (c *column) mostlyWords() (row int, ok bool) {
	return c.counts.firstWord, c.counts.words > max(1, c.counts.numbers)
}

// parse reads columns as numbers, taking every single mark as decimal.
func (s *sheet) parse(columns []*column) {
	parallel.Each(len(columns), parallel.Grain(frame.CellCost*s.table.Rows), func(i int) {
		c := columns[i]
		if c.Numbers == nil {
			s.parseText(c)
		} else {
			s.useBinary(c)
		}
		if s.opt.PackedDegrees != "" && s.isAngle(c) {
			s.unpackDegrees(c)
		}
	})
}

// useBinary takes the numbers that the file stores as such.
func (s *sheet) useBinary(c *column) {
	c.numbers = c.Numbers
	if c == s.id || c == s.name || c == s.group || c == s.class {
		c.numbers = slices.Clone(c.Numbers) // these will be rearranged, and the texts must not be
	}
	for _, value := range c.numbers {
		if !math.IsNaN(value) {
			c.counts.numbers++
		}
	}
}

func (s *sheet) parseText(c *column) {
	const mostWords = 1000 // beyond these, every word counts as a new one
	numbers, count, words := make([]float64, s.table.Rows), cellCounts{}, map[string]bool{}
	for row := range numbers {
		text := c.Text(row)
		number, ok := cell.ParseNumber(text)
		if !ok && text != "" {
			number, ok = s.parseRare(c, row)
			if ok && cell.IsBound(text) {
				count.below++
			}
		}
		if ok {
			numbers[row] = number.Value
			count.add(number, row)
			continue
		}
		numbers[row] = math.NaN()
		if s.missing.isWord(text) {
			continue
		}
		if cell.IsTrace(text) {
			count.traces++
		}
		count.words++
		if count.words == 1 {
			count.firstWord = row
		}
		if !words[text] {
			count.distinctWords++
			if len(words) < mostWords {
				words[text] = true
			}
		}
	}
	c.numbers, c.counts = numbers, count
}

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

func (c *cellCounts) add(number cell.Number, row int) {
	c.numbers++
	switch marks := c.of(number.Mark); {
	case number.Mark == 0:
	case !number.Ambiguous:
		marks.sure++
	default:
		marks.ambiguous.Add(row)
	}
}

// resolveMarks decides what the likes of 1,234 mean in parsed columns, and
// reports their words.
func (s *sheet) resolveMarks(columns []*column) error {
	var points, commas int
	for _, c := range columns {
		if s.isAngle(c) { // degrees stay under 1,000, so their mark is decimal
			for _, marks := range []*markCount{&c.counts.point, &c.counts.comma} {
				marks.sure, marks.ambiguous = marks.sure+marks.ambiguous.Count, frame.Tally{}
			}
		}
		points, commas = points+c.counts.point.sure, commas+c.counts.comma.sure
	}
	s.decimalMark = s.opt.Decimal
	if s.decimalMark == "" {
		s.decimalMark = prevailingMark(points, commas)
	}
	for _, c := range columns {
		if err := s.resolveThousands(c, commas > 0); err != nil {
			return err
		}
		s.reportCells(c)
	}
	return nil
}

// prevailingMark returns the decimal mark that nearly all sure cases show, if any.
func prevailingMark(points, commas int) string {
	switch {
	case points > 20*commas:
		return decimalPoint
	case commas > 20*points:
		return decimalComma
	}
	return ""
}

// resolveThousands decides whether a column's 1,234 is 1.234 or 1234. It follows
// the option, or else the column's other cells, or else the table's.
func (s *sheet) resolveThousands(c *column, tableHasCommas bool) error {
	decimal := s.opt.Decimal
	if decimal == "" {
		decimal = prevailingMark(c.counts.point.sure, c.counts.comma.sure)
	}
	byTable := decimal == ""
	if byTable {
		decimal = s.decimalMark
	}
	for _, kind := range []struct {
		mark byte
		name string
	}{{'.', decimalPoint}, {',', decimalComma}} {
		marks := c.counts.of(kind.mark)
		plainPoint := kind.mark == '.' && (s.table.DecimalPoint || decimal == "" && !tableHasCommas)
		if marks.ambiguous.Count == 0 || kind.name == decimal || plainPoint {
			continue
		}
		row := marks.ambiguous.First
		number, _ := cell.ParseReading(c.Text(row))
		// If the mark separated thousands, no other number of the column would reach 1,000 without it.
		if decimal == "" || byTable && marks.ambiguous.Count < c.counts.numbers && slices.ContainsFunc(c.numbers, func(v float64) bool { return v >= 1000 }) {
			return fmt.Errorf("%s: %s could be %v or %v: set --decimal to point or comma", s.at(c, row), cell.Quote(c.Text(row)), number.Value, number.Grouped())
		}
		if s.opt.Decimal == "" {
			s.warnf("%s: %s was read as %v, since other numbers have a decimal %s; if that is wrong, set --decimal", s.at(c, row), cell.Quote(c.Text(row)), number.Grouped(), decimal)
		}
		for ; row < len(c.numbers); row++ {
			if number, _ := cell.ParseReading(c.Text(row)); number.Ambiguous && number.Mark == kind.mark {
				c.numbers[row] = number.Grouped()
			}
		}
	}
	return nil
}

// reportCells warns of words, infinities and what may be undeclared codes.
func (s *sheet) reportCells(c *column) {
	var infinities, codes frame.Tally
	for row, value := range c.numbers {
		switch {
		case math.IsInf(value, 0):
			infinities.Add(row)
		case (value < -99 || value > 9998) && c.variable != "" && slices.Contains(likelyCodes, value) && !s.missing.isCode(value):
			codes.Add(row)
		}
	}
	warn := func(cells frame.Tally, what string) {
		if cells.Count > 1 {
			what += fmt.Sprintf(" (%d such cells)", cells.Count)
		}
		if cells.Count > 0 {
			s.warnf("%s: %s %s", s.at(c, cells.First), cell.Quote(c.Text(cells.First)), what)
		}
	}
	warn(frame.Tally{Count: c.counts.words, First: c.counts.firstWord}, "is no number and counts as missing")
	warn(infinities, "is infinite and counts as missing")
	warn(codes, "was taken as a reading; if it is a code, add it to --missing")
}
