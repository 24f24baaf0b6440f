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
	best := Candidate{Index: -1}
	for i, record := range records {
		candidate, numbers := f.rate(record)
		candidate.Index = i
		switch {
		case candidate.Known >= 2 && (numbers == 0 || candidate.Beats(best)):
			if best.Known < 2 || 2*candidate.Width > best.Width {
				best = candidate
			}
		case numbers > 0 && best.Known >= 2:
			return best
		case numbers == 0 && candidate.Width >= 2 && candidate.Beats(best):
			best = candidate
		}
	}
	return best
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
	if role, _ := Suggest(name); role != "" {
		return true
	}
	key := Key(name)
	return key != "" && slices.ContainsFunc(f.Named, func(named string) bool { return Key(named) == key })
}

// TrimMargins removes a row of units below the header, and totals and
// footnotes below the data.
func TrimMargins(table *frame.Frame) {
	if table.Rows >= 2 && isUnits(table.Record(0), table.Record(1)) {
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

// isUnits reports whether record has no number or date, and words above most numbers of next.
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
	return words > 0 && 3*words >= numbers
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
