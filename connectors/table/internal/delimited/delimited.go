// Package delimited reads text tables whose columns are separated or aligned.
package delimited

import (
	"fmt"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

const separators = ",;\t|"

var separatorNames = map[byte]string{',': "comma", ';': "semicolon", '\t': "tab", '|': "bar"}

// Read finds the separator and the header of UTF-8 text with \n line ends,
// and reads the table. The frame shares the text's memory.
func Read(text string, finder header.Finder, limits frame.Limits) (*frame.Frame, error) {
	best := headerLine{Candidate: header.Candidate{Index: -1}}
	for _, separator := range []byte(separators) {
		if other := findHeader(text, separator, finder); other.Index >= 0 && other.Beats(best.Candidate) {
			best = other
		}
		if best.Index == 0 && best.Known >= 3 {
			break
		}
	}
	var table *frame.Frame
	var err error
	if best.Index < 0 || best.Known == 0 && alignedHeader(text, finder).Known >= 2 {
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
	}
	return found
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
	noteTitle(table, lineAt(text, h.start))
	return table, nil
}

// hasRowNames recognizes what R's write.table makes: quoted names, and before
// each row a quoted number that has no name.
func hasRowNames(heading, body string, names, first []string) bool {
	return strings.HasPrefix(heading, `"`) && strings.HasPrefix(body, `"1"`) && len(first) == len(names)+1 && first[len(names)] != ""
}

func noteTitle(table *frame.Frame, line int) {
	if line > 1 {
		table.Notes = append(table.Notes, fmt.Sprintf("the header is on line %d; what stands above it was skipped", line))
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
