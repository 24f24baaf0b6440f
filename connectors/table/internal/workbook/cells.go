package workbook

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// maxRows is the most rows that a sheet can have.
const maxRows = 1 << 20

var errEnoughRows = errors.New("enough rows")

// eachRow visits the first rows of a sheet, counted from 0, up to the last that the
// file holds. A row ends with its last value. Errors of the file come back as [damaged].
func (x *xlsx) eachRow(s sheet, most int, visit func(index int, cells []string) error) error {
	var refusal error
	next := 0
	err := x.decode(s.part, func(d *xml.Decoder) error {
		return eachElement(d, "row", func(start xml.StartElement) error {
			number, _ := strconv.Atoi(attribute(start, "r")) // a row without one follows the last
			index := max(next, max(number, 1)-1)
			cells, err := x.readRow(d)
			if err != nil {
				return err
			}
			if index >= maxRows {
				return fmt.Errorf("a sheet cannot have a row %d", index+1)
			}
			for ; next < min(index, most) && refusal == nil; next++ {
				refusal = visit(next, nil)
			}
			if index < most && refusal == nil {
				refusal, next = visit(index, cells), index+1
			}
			if index >= most || refusal != nil {
				return errEnoughRows
			}
			return nil
		})
	})
	if err != nil && !errors.Is(err, errEnoughRows) {
		return damaged(err)
	}
	return refusal
}

// readRow reads the cells up to the end of a row.
func (x *xlsx) readRow(d *xml.Decoder) (cells []string, err error) {
	for column := -1; ; {
		token, err := d.Token()
		if err != nil {
			return nil, err
		}
		switch element := token.(type) {
		case xml.EndElement:
			return cells, nil
		case xml.StartElement:
			text, err := x.readCell(d, element)
			if err != nil {
				return nil, err
			}
			column = columnOf(attribute(element, "r"), column+1)
			if text == "" {
				continue
			}
			if column >= frame.MaxColumns {
				return nil, fmt.Errorf("a sheet cannot have more than %d columns", frame.MaxColumns)
			}
			cells = append(cells, make([]string, max(0, column+1-len(cells)))...)
			cells[column] = text
		}
	}
}

// readCell returns the stored value. For a formula that is its last result.
func (x *xlsx) readCell(d *xml.Decoder, start xml.StartElement) (string, error) {
	if start.Name.Local != "c" {
		return "", d.Skip()
	}
	text, err := readText(d)
	if err != nil || text == "" || attribute(start, "t") != "s" {
		return text, err
	}
	i, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || i < 0 || i >= len(x.strings) {
		return "", fmt.Errorf("cell %q refers to a text that the workbook lacks", attribute(start, "r"))
	}
	return x.strings[i], nil
}

// columnOf returns the column of a reference such as AB12, counted from 0, or the given one if it names none.
func columnOf(reference string, following int) int {
	number := 0
	for _, letter := range strings.ToUpper(strings.TrimPrefix(reference, "$")) {
		if letter < 'A' || letter > 'Z' || number > frame.MaxColumns {
			break
		}
		number = 26*number + int(letter-'A') + 1
	}
	if number == 0 {
		return following
	}
	return number - 1
}

// readText reads a cell or a shared string to its end. It joins the value, or the
// runs of a formatted text, and leaves out formulas and phonetic guides.
func readText(d *xml.Decoder) (string, error) {
	var text []byte
	for depth, inText := 1, false; depth > 0; {
		token, err := d.Token()
		if err != nil {
			return "", err
		}
		switch element := token.(type) {
		case xml.StartElement:
			name := element.Name.Local
			if name == "is" { // an inline text replaces any value before it
				text = text[:0]
			}
			inText = name == "v" || name == "t"
			if inText || name == "is" || name == "r" {
				depth++
			} else if err := d.Skip(); err != nil {
				return "", err
			}
		case xml.EndElement:
			depth, inText = depth-1, false
		case xml.CharData:
			if inText {
				text = append(text, element...)
			}
		}
	}
	return unescape(string(text)), nil
}

// unescape replaces each _xHHHH_, which stands for a character that XML cannot hold.
func unescape(text string) string {
	var plain strings.Builder
	for {
		before, after, found := strings.Cut(text, "_x")
		if !found || len(after) < 5 {
			return plain.String() + text
		}
		plain.WriteString(before)
		if code, err := strconv.ParseUint(after[:4], 16, 16); err == nil && after[4] == '_' {
			plain.WriteRune(rune(code))
			text = after[5:]
		} else {
			plain.WriteString("_x")
			text = after
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
