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

// writeCSV writes RFC 4180 with \n line ends. The position follows the columns that name the row.
func (t *table) writeCSV(w io.Writer) error {
	naming := 0
	for naming < len(t.fields) && slices.Contains([]string{"period", "id", "name"}, t.fields[naming].name) {
		naming++
	}
	x, y := t.axisNames()
	var header []byte
	for _, field := range slices.Insert(slices.Clone(t.fields), naming, field{name: x}, field{name: y}) {
		header = append(appendCSVText(header, field.name), ',')
	}
	if _, err := w.Write(endLine(header)); err != nil {
		return err
	}
	return t.writeRows(w, func(text []byte, p *part, row int) []byte {
		text = t.appendCells(text, p, row, 0, naming)
		if x, y, known := p.position(row); known {
			text = append(appendNumber(append(appendNumber(text, x), ','), y), ',')
		} else {
			text = append(text, ",,"...)
		}
		return endLine(t.appendCells(text, p, row, naming, len(t.fields)))
	})
}

// appendCells appends a range of a row's columns, each with a comma behind it.
func (t *table) appendCells(text []byte, p *part, row, from, to int) []byte {
	for column := from; column < to; column++ {
		switch t.fields[column].kind {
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
