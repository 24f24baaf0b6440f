package table

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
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

// parse reads columns as numbers, taking every single mark as decimal. Each
// core takes some columns through one block of rows at a time, whose text stays in its cache.
func (s *sheet) parse(columns []*column) {
	const blockRows = 1024
	share := max(parallel.Grain(frame.CellCost*s.table.Rows), parallel.Pieces(len(columns), runtime.GOMAXPROCS(0)))
	parallel.Do(len(columns), share, func(from, to int) {
		var parsers []columnParser
		for _, c := range columns[from:to] {
			if c.Numbers != nil {
				s.useBinary(c)
				continue
			}
			c.numbers, c.counts = make([]float64, s.table.Rows), cellCounts{}
			parsers = append(parsers, columnParser{c, map[string]bool{}})
		}
		for row := 0; row < s.table.Rows; row += blockRows {
			for _, p := range parsers {
				s.parseText(p, row, min(row+blockRows, s.table.Rows))
			}
		}
	})
	for _, c := range columns {
		if s.opt.PackedDegrees != "" && s.isAngle(c) {
			s.unpackDegrees(c)
		}
	}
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

// columnParser is a column of text and the words that it has had so far.
type columnParser struct {
	*column
	words map[string]bool
}

func (s *sheet) parseText(p columnParser, from, to int) {
	const mostWords = 1000 // beyond these, every word counts as a new one
	numbers, count := p.numbers, &p.counts
	for row := from; row < to; row++ {
		text := p.Text(row)
		number, ok := cell.ParseNumber(text)
		if !ok && text != "" {
			number, ok = s.parseRare(p.column, row)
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
		if !p.words[text] {
			count.distinctWords++
			if len(p.words) < mostWords {
				p.words[text] = true
			}
		}
	}
}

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
