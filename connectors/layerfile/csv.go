package layerfile

import (
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// csvEncoder writes RFC 4180 with \n line ends.
type csvEncoder struct {
	textWriter
	fields []field
	order  []int // of the fields and the two coordinates
}

// The coordinates in a csvEncoder's order.
const csvX, csvY = -1, -2

func newCSVEncoder(w io.Writer, l *layout) (encoder, error) {
	e := &csvEncoder{textWriter{w: w}, l.fields, csvOrder(l)}
	x, y := l.axisNames()
	var header []byte
	for _, column := range e.order {
		switch column {
		case csvX:
			header = append(header, x...)
		case csvY:
			header = append(header, y...)
		default:
			header = appendCSVText(header, l.fields[column].name)
		}
		header = append(header, ',')
	}
	_, err := w.Write(endLine(header))
	return e, err
}

// csvOrder puts the position behind the period, the id and the name. A layer of
// a known plane has its x and y there, as one of an unknown plane has, and its
// longitude and latitude further back.
func csvOrder(l *layout) []int {
	order, leading := make([]int, len(l.fields)), 0
	for i, field := range l.fields {
		order[i] = i
		if leading == i && slices.Contains([]string{"period", "id", "name"}, field.name) {
			leading++
		}
	}
	x, y := l.find(planeXColumn), l.find(planeYColumn)
	if x < 0 || y < 0 {
		return slices.Insert(order, leading, csvX, csvY)
	}
	order[x], order[y] = csvX, csvY
	return slices.Insert(order, leading, x, y)
}

func (e *csvEncoder) encode(rows block) error { return e.writeRows(rows, e.appendLine) }

func (e *csvEncoder) finish() error { return nil }

func (e *csvEncoder) appendLine(text []byte, p *part, row int) []byte {
	x, y, located := p.position(row)
	for _, column := range e.order {
		switch {
		case column >= 0:
			text = e.appendCell(text, p, column, row)
		case located && column == csvX:
			text = appendNumber(text, x)
		case located:
			text = appendNumber(text, y)
		}
		text = append(text, ',')
	}
	return endLine(text)
}

func (e *csvEncoder) appendCell(text []byte, p *part, column, row int) []byte {
	switch e.fields[column].kind {
	case textKind, dateKind:
		if value, known := p.text(column, row); known {
			return appendCSVText(text, value)
		}
	case numberKind:
		if value, known := p.number(column, row); known {
			return appendNumber(text, value)
		}
	case flagKind:
		if value, known := p.flag(column, row); known {
			return strconv.AppendBool(text, value)
		}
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

var negativeNumber = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^-[0-9]+(\.[0-9]+)?$`) })

// looksLikeFormula reports whether a spreadsheet might evaluate the text, even
// in quotes. An id such as -12 is harmless and must stay fit for joins.
func looksLikeFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }))
	switch first {
	case '=', '+', '-', '@', '＝', '＋', '－', '＠':
		return !negativeNumber().MatchString(text)
	}
	return false
}
