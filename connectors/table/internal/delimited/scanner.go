package delimited

import (
	"fmt"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// scanner finds the fields of separated text, as RFC 4180 has them but with
// padding allowed. Unlike encoding/csv it copies nothing and can start at any line.
type scanner struct {
	text      string
	separator byte
	heading   string // the header's line, which joined files repeat
	strict    bool   // every line is a full row
}

// fieldEnd returns the offset of the separator or line end after the field at start.
func (s *scanner) fieldEnd(start int) (int, error) {
	text, at := s.text, start
	for at < len(text) && text[at] == ' ' {
		at++
	}
	if at < len(text) && text[at] == '"' {
		if end, quoted, err := s.quotedEnd(at); quoted || err != nil {
			return end, err
		}
	}
	for separator := s.separator; at < len(text) && text[at] != separator && text[at] != '\n'; {
		at++
	}
	return at, nil
}

// quotedEnd is fieldEnd for a field that opens with a quote. A field such as
// `"Old" mill` is not quoted.
func (s *scanner) quotedEnd(open int) (end int, quoted bool, err error) {
	text, at := s.text, open+1
	for {
		length := strings.IndexByte(text[at:], '"')
		if length < 0 {
			return 0, false, quoteError{text, open}
		}
		at += length + 1
		if at == len(text) || text[at] != '"' {
			break
		}
		at++
	}
	for at < len(text) && text[at] == ' ' {
		at++
	}
	switch {
	case at == len(text) || text[at] == s.separator || text[at] == '\n':
		return at, true, nil
	case strings.Contains(text[open:at], "\n"):
		return 0, false, quoteError{text, open}
	}
	return 0, false, nil
}

// quoteError counts lines only when it is shown.
type quoteError struct {
	text string
	at   int
}

func (e quoteError) Error() string {
	return fmt.Sprintf("line %d: the quote that opens %s is not closed", lineAt(e.text, e.at), cell.Quote(e.text[e.at+1:lineEnd(e.text, e.at)]))
}

// record returns the cells of the record at start, and where the next begins.
func (s *scanner) record(start int) (cells []string, next int, err error) {
	for at := start; len(cells) <= frame.MaxColumns; {
		end, err := s.fieldEnd(at)
		if err != nil {
			return nil, 0, err
		}
		cells, at = append(cells, unquote(s.text[at:end])), end+1
		if end == len(s.text) || s.text[end] == '\n' {
			return cells, at, nil
		}
	}
	return cells, lineEnd(s.text, start) + 1, nil // too wide, which the limits refuse
}

func unquote(field string) string {
	field = cell.Trim(field)
	if len(field) < 2 || field[len(field)-1] != '"' {
		return field
	}
	if len(field) > 2 && field[:2] == `="` { // how spreadsheets are made to keep leading zeros
		field = field[1:]
	}
	if field[0] != '"' {
		return field
	}
	return cell.Trim(strings.ReplaceAll(field[1:len(field)-1], `""`, `"`))
}

// AppendField appends a cell as [ReadStrict] reads it back.
func AppendField(out []byte, text string) []byte {
	if !strings.ContainsAny(text, ",\"\n") {
		return append(out, text...)
	}
	out = append(out, '"')
	out = append(out, strings.ReplaceAll(text, `"`, `""`)...)
	return append(out, '"')
}
