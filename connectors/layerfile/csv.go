package layerfile

import (
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// csvEncoder writes RFC 4180 with \n line ends.
type csvEncoder struct {
	textWriter
	fields  []field
	leading int // how many columns (period, id, name) come before the position
}

func newCSVEncoder(w io.Writer, l *layout) (encoder, error) {
	e := &csvEncoder{textWriter: textWriter{w: w}, fields: l.fields}
	for e.leading < len(l.fields) && slices.Contains([]string{"period", "id", "name"}, l.fields[e.leading].name) {
		e.leading++
	}
	x, y := l.axisNames()
	var header []byte
	for _, field := range slices.Insert(slices.Clone(l.fields), e.leading, field{name: x}, field{name: y}) {
		header = append(appendCSVText(header, field.name), ',')
	}
	_, err := w.Write(endLine(header))
	return e, err
}

func (e *csvEncoder) encode(rows block) error { return e.writeRows(rows, e.appendLine) }

func (e *csvEncoder) finish() error { return nil }

func (e *csvEncoder) appendLine(text []byte, p *part, row int) []byte {
	text = e.appendCells(text, p, row, 0, e.leading)
	if x, y, known := p.position(row); known {
		text = append(appendNumber(append(appendNumber(text, x), ','), y), ',')
	} else {
		text = append(text, ",,"...)
	}
	return endLine(e.appendCells(text, p, row, e.leading, len(e.fields)))
}

// appendCells appends a range of a row's columns, each with a comma behind it.
func (e *csvEncoder) appendCells(text []byte, p *part, row, from, to int) []byte {
	for column := from; column < to; column++ {
		switch e.fields[column].kind {
		case textKind:
			if value, known := p.text(column, row); known {
				text = appendCSVText(text, value)
			}
		case numberKind:
			if value, known := p.number(column, row); known {
				text = appendNumber(text, value)
			}
		case flagKind:
			if value, known := p.flag(column, row); known {
				text = strconv.AppendBool(text, value)
			}
		}
		text = append(text, ',')
	}
	return text
}

// endLine replaces the last comma.
func endLine(text []byte) []byte { return append(text[:len(text)-1], '\n') }

func appendCSVText(text []byte, value string) []byte {
	if looksLikeFormula(value) {
		value = "'" + value
	}
	if !strings.ContainsAny(value, "\",;\t\r\n") {
		return append(text, value...)
	}
	text = append(append(text, '"'), strings.ReplaceAll(value, `"`, `""`)...)
	return append(text, '"')
}

var negativeNumber = regexp.MustCompile(`^-[0-9]+(\.[0-9]+)?$`)

// looksLikeFormula reports whether a spreadsheet might evaluate the text, even
// in quotes. An id such as -12 is harmless and must stay fit for joins.
func looksLikeFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }))
	switch first {
	case '=', '+', '-', '@', '＝', '＋', '－', '＠':
		return !negativeNumber.MatchString(text)
	}
	return false
}
