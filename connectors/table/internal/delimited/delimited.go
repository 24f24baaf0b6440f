// Package delimited reads text tables whose columns are separated or aligned.
package delimited

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// usualSeparators are tried where no separator is given.
const usualSeparators = ",;\t|"

// spaces is the name of the separator of aligned text.
const spaces = "spaces"

var separatorNames = map[byte]string{',': "comma", ';': "semicolon", '\t': "tab", '|': "bar", ' ': spaces}

func separatorName(separator byte) string {
	return cmp.Or(separatorNames[separator], string(rune(separator)))
}

// separatorOf returns the character that a setting means, or 0.
func separatorOf(setting string) byte {
	aliases := map[string]string{`\t`: "tab", "pipe": "bar", "space": spaces}
	for separator, name := range separatorNames {
		if name == cmp.Or(aliases[setting], setting) {
			return separator
		}
	}
	if len(setting) != 1 || cell.Fold(setting) != "" || strings.ContainsAny(setting, "\"\r\n") || setting[0] >= utf8.RuneSelf {
		return 0
	}
	return setting[0]
}

// CheckSeparator refuses a setting that [Read] cannot take.
func CheckSeparator(setting string) error {
	if setting != "" && separatorOf(setting) == 0 {
		return fmt.Errorf("separator %q is not one ASCII punctuation mark, nor comma, semicolon, tab, bar or spaces", setting)
	}
	return nil
}

// Read reads a table from UTF-8 text with \n line ends. It finds the header,
// and the separator if that is empty. The frame shares the text's memory.
func Read(text, separator string, finder header.Finder, limits frame.Limits) (*frame.Frame, error) {
	best := headerLine{Candidate: header.Candidate{Index: -1}, separator: separatorOf(separator)}
	switch best.separator {
	case 0:
		best = guessSeparator(text, finder)
	case ' ':
	default:
		best = findHeader(text, best.separator, finder)
		if best.Index < 0 {
			return nil, fmt.Errorf("with the separator %q (--separator): %w", separator, header.ErrNone)
		}
	}
	var table *frame.Frame
	var err error
	if best.Index < 0 {
		table, err = readAligned(text, finder, limits)
	} else {
		table, err = best.read(text, limits)
	}
	if err != nil {
		return nil, err
	}
	header.TrimMargins(table)
	return table, nil
}

// guessSeparator returns the header under the separator that gives the most
// known names in it and numbers below it. It returns none for aligned text.
func guessSeparator(text string, finder header.Finder) headerLine {
	none := headerLine{Candidate: header.Candidate{Index: -1}}
	best := none
	for _, separator := range []byte(usualSeparators) {
		other := findHeader(text, separator, finder)
		evidence := cmp.Compare(other.Known+other.numbers, best.Known+best.numbers)
		if other.Index >= 0 && (evidence > 0 || evidence == 0 && other.Beats(best.Candidate)) {
			best = other
		}
		if best.Index == 0 && best.Known >= 3 && best.numbers > 0 {
			break
		}
	}
	if best.Known == 0 && best.numbers < 2 && alignedHeader(text, finder).Known >= 2 {
		return none
	}
	return best
}

// ReadStrict reads comma-separated text whose first line is the header, and
// in which every other line is a full row.
func ReadStrict(text string, limits frame.Limits) (*frame.Frame, error) {
	s := scanner{text: text, separator: ',', strict: true}
	names, next, err := s.record(0)
	if err != nil {
		return nil, err
	}
	return s.table(names, next, limits)
}

// headerLine is the header that a text has under one separator.
type headerLine struct {
	header.Candidate
	separator  byte
	names      []string
	numbers    int // the most in any of the first rows that is as wide as the header
	start, end int // of the header
}

func findHeader(text string, separator byte, finder header.Finder) headerLine {
	s := scanner{text: text, separator: separator}
	var records [][]string
	starts := []int{0}
	for at := 0; at < len(text) && len(records) < header.Reach; {
		record, next, err := s.record(at)
		if err != nil { // a title may hold a stray quote
			record, next = nil, lineEnd(text, at)+1
		}
		if len(record) < 2 {
			record = nil
		}
		records, starts, at = append(records, record), append(starts, next), next
	}
	found := headerLine{Candidate: finder.Find(records), separator: separator}
	if found.Index >= 0 {
		found.names, found.start, found.end = records[found.Index], starts[found.Index], starts[found.Index+1]
		for _, record := range records[found.Index+1 : min(found.Index+20, len(records))] {
			if len(record) >= found.Width && len(record) <= len(found.names)+1 {
				found.numbers = max(found.numbers, countNumbers(record))
			}
		}
	}
	return found
}

func countNumbers(record []string) (count int) {
	for _, text := range record {
		if cell.IsNumber(text) {
			count++
		}
	}
	return count
}

func (h headerLine) read(text string, limits frame.Limits) (*frame.Frame, error) {
	s := scanner{text: text, separator: h.separator, heading: text[h.start : h.end-1]}
	h.names[0] = cell.Trim(strings.TrimPrefix(h.names[0], "#"))
	if first, _, _ := s.record(min(h.end, len(text))); hasRowNames(s.heading, text[min(h.end, len(text)):], h.names, first) {
		h.names = append([]string{""}, h.names...)
	}
	table, err := s.table(h.names, h.end, limits)
	if err != nil {
		return nil, err
	}
	keepPreamble(table, text[:h.start], h.separator)
	table.Head = text[:min(h.end, len(text))]
	return table, nil
}

// hasRowNames recognizes what R's write.table makes: quoted names, and before
// each row a quoted number that has no name.
func hasRowNames(heading, body string, names, first []string) bool {
	return strings.HasPrefix(heading, `"`) && strings.HasPrefix(body, `"1"`) && len(first) == len(names)+1 && first[len(names)] != ""
}

// keepPreamble stores the text above the header.
func keepPreamble(table *frame.Frame, above string, separator byte) {
	for line := range strings.Lines(above) {
		s := scanner{text: line, separator: separator}
		cells, _, err := s.record(0)
		if err != nil || separator == ' ' {
			cells = []string{cell.Trim(line)}
		}
		table.Preamble = append(table.Preamble, strings.Join(cells, "\t"))
	}
	if above != "" {
		table.Notes = append(table.Notes, fmt.Sprintf("the header is on line %d; what stands above it was skipped", len(table.Preamble)+1))
	}
}

func lineAt(text string, at int) int { return 1 + strings.Count(text[:min(at, len(text))], "\n") }

// lineEnd returns the offset of the next \n, or the end of the text.
func lineEnd(text string, at int) int {
	if length := strings.IndexByte(text[at:], '\n'); length >= 0 {
		return at + length
	}
	return len(text)
}

// isRule reports whether a line is empty, or only draws or fences the table.
func isRule(line string) bool {
	for i := range len(line) {
		if c := line[i]; c > ' ' && strings.IndexByte(`,;|"-=+:`, c) < 0 {
			return strings.HasPrefix(line, "```")
		}
	}
	return true
}
