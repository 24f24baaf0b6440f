// Package ghcn reads the files of NOAA's Global Historical Climatology Network -
// Daily, which have no header: a station's .dly file, the CSV of a year or a
// station, and the list ghcnd-stations.txt. Values keep their units, such as tenths of a degree.
package ghcn

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
)

const (
	idPattern = `[A-Z]{2}[0-9A-Z_-]{9}`
	// between allows for a CSV that a spreadsheet has saved again.
	between = `[" ]*[,;\t][" ]*`
)

// layout is one kind of file.
type layout struct {
	format  string
	line    func() *regexp.Regexp // the start of every line
	columns []string
	// rows calls add with the cells of each row in a line. It reports whether the line is whole.
	rows func(line string, add func(cells ...string)) bool
}

var (
	readingColumns = []string{"id", "date", "element", "value"}

	layouts = []layout{
		{"GHCN-Daily (.dly)", cell.Pattern(`^` + idPattern + `\d{6}[A-Z][0-9A-Z]{3}[ \d-]{4}\d`), readingColumns, monthRows},
		{"GHCN-Daily (CSV)", cell.Pattern(`^"?` + idPattern + between + `\d{8}` + between + `[A-Z][0-9A-Z]{3}` + between + `-?\d+(?:\.0)?` + between), readingColumns, dayRow},
		{
			"GHCN-Daily (stations)", cell.Pattern(`^` + idPattern + ` [ \d-]{3}\.\d{4} [ \d-]{4}\.\d{4} [ \d-]{4}\.\d`),
			[]string{"id", "latitude", "longitude", "elevation", "state", "name"}, stationRow,
		},
	}
)

func layoutOf(text string) *layout {
	const longestStart = 64
	text = strings.TrimLeft(text, "\n")
	for i := range layouts {
		if layouts[i].line().MatchString(text[:min(len(text), longestStart)]) {
			return &layouts[i]
		}
	}
	return nil
}

// Is reports whether the text starts as one of the files does.
func Is(text string) bool { return layoutOf(text) != nil }

// Read reads text for which [Is] holds. Readings come in the long format.
func Read(text string, limits frame.Limits) (*frame.Frame, error) {
	l := layoutOf(text)
	columns := make([]frame.Texts, len(l.columns))
	var lines []int32 // of the rows
	number := 0
	add := func(cells ...string) {
		for i, text := range cells {
			columns[i].Set(len(lines), strings.Trim(text, `" `))
		}
		lines = append(lines, int32(number))
	}
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimRight(line, " \n")
		if strings.Trim(line, ",;\t") != "" && !l.rows(line, add) {
			return nil, fmt.Errorf("line %d, %s, is cut off or not in the format %s, as the first line is", number, cell.Quote(line), l.format)
		}
		if err := limits.CheckShape(len(lines), len(columns)); err != nil {
			return nil, err
		}
	}
	table := &frame.Frame{
		Format: l.format, Rows: len(lines), DecimalPoint: true, Daily: true,
		Place: func(row int) string { return "line " + strconv.Itoa(int(lines[row])) },
	}
	for i, name := range l.columns {
		table.Columns = append(table.Columns, columns[i].Column(name))
	}
	return table, nil
}

// monthRows reads the id, year, month and element, and then for each of 31 days
// a value of five characters and three flags.
func monthRows(line string, add func(cells ...string)) bool {
	const start, dayWidth, valueWidth, days = 21, 8, 5, 31
	if len(line) < start+(days-1)*dayWidth+valueWidth || len(line) > start+days*dayWidth || !cell.IsDigits(line[11:17]) {
		return false
	}
	for day := range days {
		value := cell.Trim(line[start+day*dayWidth:][:valueWidth])
		if !cell.IsDigits(strings.TrimPrefix(value, "-")) {
			return false
		}
		if value != "-9999" {
			add(line[:11], line[11:17]+strconv.Itoa(101 + day)[1:], line[17:start], value)
		}
	}
	return true
}

// dayRow reads the id, date, element and value. Three flags and the time of observation follow.
func dayRow(line string, add func(cells ...string)) bool {
	first := strings.IndexAny(line, ",;\t")
	if first < 0 {
		return false
	}
	cells := strings.SplitN(line, line[first:first+1], len(readingColumns)+1)
	if len(cells) <= len(readingColumns) {
		return false
	}
	add(cells[:len(readingColumns)]...)
	return true
}

func stationRow(line string, add func(cells ...string)) bool {
	characters := []rune(line)
	field := func(from, to int) string {
		return string(characters[min(from, len(characters)):min(to, len(characters))])
	}
	if len(characters) < 37 || cmp.Or(cell.Trim(field(11, 12)), cell.Trim(field(20, 21)), cell.Trim(field(30, 31))) != "" {
		return false
	}
	add(field(0, 11), field(12, 20), field(21, 30), field(31, 37), field(38, 40), field(41, 71))
	return true
}
