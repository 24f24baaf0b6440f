package header

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// Reach is how many records from the top the header is looked for.
const Reach = 200

// ErrNone is the error for a table without column names.
var ErrNone = errors.New("no header found: the table needs a line of column names, such as id,lon,lat,tmax")

// Finder tells the header from titles and comments above it.
type Finder struct {
	Named []string // columns that the settings mention
}

// Candidate is a record that may be the header.
type Candidate struct {
	Index int // -1 if there is none
	Known int // cells that are usual or mentioned names
	Width int // cells that are not empty
}

// Beats reports whether c looks more like a header than other does.
func (c Candidate) Beats(other Candidate) bool {
	return c.Known > other.Known || c.Known == other.Known && c.Width > other.Width
}

// Find picks the header among a table's first records: the last one with
// several known names before the data begins, or else the likeliest.
func (f Finder) Find(records [][]string) Candidate {
	best, inData := Candidate{Index: -1}, false
	for i, record := range records {
		candidate, numbers := f.rate(record)
		candidate.Index = i
		if numbers > 0 && !inData && hasNumbersForNames(record, candidate.Known, records[i+1:]) {
			numbers = 0
		}
		switch {
		case numbers > 0 && f.isFacts(record):
		case candidate.Known >= 2 && (numbers == 0 || candidate.Beats(best)):
			if best.Known < 2 || 2*candidate.Width > best.Width {
				best = candidate
			}
		case numbers > 0 && best.Known >= 2:
			return f.afterStationTable(best, records)
		case numbers > 0:
			inData = inData || best.Index >= 0 && i == best.Index+1
		case candidate.Width < 2:
		case best.Known == 1 && best.Width == 2 && candidate.Width > 2 && !inData && headsDates(record, records[i+1:]):
			best = candidate // the other was a label and its value
			best.Known = max(best.Known, 1)
		case candidate.Beats(best) || candidate.Known == 1 && !inData && !best.Beats(candidate):
			best = candidate
		}
	}
	return best
}

// hasNumbersForNames recognizes two headers that hold numbers: the ids of
// stations above a column of dates, and years, months or days that count up.
func hasNumbersForNames(record []string, known int, below [][]string) bool {
	dates := max(0, slices.IndexFunc(record, func(text string) bool { return !cell.IsNumber(text) && suggestsDates(text) }))
	_, isDate := cell.ParseDate(record[dates])
	for _, row := range below[:min(2, len(below))] { // a row of units may come first
		if len(row) != len(record) || isDate || cell.IsNumber(record[dates]) {
			break
		}
		if date, ok := cell.ParseDate(row[dates]); ok && (date.Month != 0 || suggestsDates(record[dates])) {
			return true
		}
	}
	run, previous := 0, 0.0
	for _, text := range record {
		number, ok := cell.ParseNumber(text)
		switch {
		case ok && (run == 0 || number.Value == previous+1):
			run, previous = run+1, number.Value
		case ok:
			return false
		}
	}
	return known > 0 && (run >= 12 || run >= 2 && previous > 1800)
}

// headsDates reports whether the record's first cell is a name above a date.
func headsDates(record []string, below [][]string) bool {
	if len(below) == 0 || len(below[0]) != len(record) {
		return false
	}
	_, isDate := cell.ParseDate(record[0])
	date, ok := cell.ParseDate(below[0][0])
	return !isDate && ok && date.Month != 0
}

func suggestsDates(name string) bool {
	role, _ := Suggest(name)
	return role == Period || role == Year
}

// isFacts reports whether labels and their values alternate, as in "Latitude;40.1;Longitude;9.5".
func (f Finder) isFacts(record []string) bool {
	filled := slices.DeleteFunc(slices.Clone(record), func(text string) bool { return text == "" })
	known := false
	for pair := range slices.Chunk(filled, 2) {
		if len(pair) < 2 || cell.IsNumber(pair[0]) || f.knows(pair[1]) {
			return false
		}
		known = known || f.knows(pair[0])
	}
	return known
}

// afterStationTable returns the header of the dated readings that follow, if
// the first header only heads one row that describes their station.
func (f Finder) afterStationTable(first Candidate, records [][]string) Candidate {
	const reach = 12
	second := first.Index + 2
	if second >= len(records) || slices.ContainsFunc(records[second], cell.IsNumber) {
		return first
	}
	for i := second; i+1 < min(second+reach, len(records)); i++ {
		later, numbers := f.rate(records[i])
		if numbers > 0 || later.Width < 2 || slices.Equal(records[i], records[first.Index]) {
			continue
		}
		if _, numbersBelow := f.rate(records[i+1]); suggestsDates(records[i][0]) && numbersBelow > 0 {
			later.Index = i
			return later
		}
	}
	return first
}

func (f Finder) rate(record []string) (candidate Candidate, numbers int) {
	for _, text := range record {
		if text == "" {
			continue
		}
		candidate.Width++
		if cell.IsNumber(text) {
			numbers++
		} else if f.knows(text) {
			candidate.Known++
		}
	}
	return candidate, numbers
}

func (f Finder) knows(name string) bool {
	const longestName = 200
	if len(name) > longestName {
		return false
	}
	if role, rank := Suggest(name); role != "" && rank < rankLoose {
		return true
	}
	key := Key(name)
	return key != "" && slices.ContainsFunc(f.Named, func(named string) bool { return Key(named) == key })
}

// TrimMargins removes up to two rows of units below the header, and totals and
// footnotes below the data.
func TrimMargins(table *frame.Frame) {
	for range countUnitRows(table) {
		table.Warnings = append(table.Warnings, table.Place(0)+" holds no number and was skipped as a row of units")
		table.DropFirst()
	}
	for skipped := 0; table.Rows >= 2 && skipped < Reach; skipped++ {
		last := table.Rows - 1
		kind, label := footerKind(table.Record(last), table.Record(0))
		if kind == "" {
			return
		}
		table.Warnings = append(table.Warnings, fmt.Sprintf("%s, %s, was skipped as %s", table.Place(last), cell.Quote(label), kind))
		table.Rows--
	}
}

// countUnitRows allows for a second row, in which loggers name each column's statistic.
func countUnitRows(table *frame.Frame) int {
	switch {
	case table.Rows >= 2 && isUnits(table.Record(0), table.Record(1)):
		return 1
	case table.Rows >= 3 && table.Record(1)[0] == "" && isUnits(table.Record(0), table.Record(2)) && isUnits(table.Record(1), table.Record(2)):
		return 2
	}
	return 0
}

// isUnits reports whether record has no number or date, and words above the numbers
// of next: above a third of them, or above any if it lacks the first cell.
func isUnits(record, next []string) bool {
	numbers, words := 0, 0
	for i, text := range record {
		if _, isDate := cell.ParseDate(text); isDate || cell.IsNumber(text) {
			return false
		}
		if cell.IsNumber(next[i]) {
			numbers++
			if !cell.IsMissing(text) {
				words++
			}
		}
	}
	return words > 0 && (3*words >= numbers || record[0] == "" && next[0] != "")
}

// footerKind tells whether a record, unlike the first, is no station.
func footerKind(record, first []string) (kind, label string) {
	filled := slices.DeleteFunc(slices.Clone(record), func(text string) bool { return text == "" })
	if len(filled) == 0 {
		return "", ""
	}
	label = filled[0]
	switch cell.Fold(label) {
	case "total", "totals", "grandtotal", "totalgeneral", "sum", "summe", "gesamt", "gesamtergebnis", "somme", "suma",
		"mean", "average", "mittel", "mittelwert", "moyenne", "promedio":
		return "a summary", label
	}
	isProse := strings.ContainsAny(label, " :#") && !strings.ContainsAny(first[0], " :#")
	if len(filled) == 1 && len(record) > 2 && record[0] == label && isProse {
		return "a footnote", label
	}
	return "", ""
}
