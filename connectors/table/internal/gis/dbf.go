package gis

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/charset"
	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// The layout of a dBASE table: a header, a descriptor for each field, and records of one width.
const (
	dbfHeaderSize, descriptorSize = 32, 32
	descriptorsEnd, deletedMark   = '\r', '*'
	languageDriverAt              = 29
)

var errDamagedDBF = errors.New("the .dbf file is damaged or cut off")

// dbfField is a column of a dBASE table.
type dbfField struct {
	name       []byte
	kind       byte
	start, end int // within a record
}

// readDBF returns the rows that are not marked as deleted, and that mark for each record.
func readDBF(data []byte, codePage string, request Request) (table *frame.Frame, deleted []bool, err error) {
	if len(data) < dbfHeaderSize {
		return nil, nil, errDamagedDBF
	}
	count, start, width := countAt(data[4:]), int(binary.LittleEndian.Uint16(data[8:])), int(binary.LittleEndian.Uint16(data[10:]))
	if start <= dbfHeaderSize || width == 0 || int64(start)+count*int64(width) > int64(len(data)) {
		return nil, nil, errDamagedDBF
	}
	fields, err := dbfFields(data[dbfHeaderSize:start], width)
	if err := cmp.Or(err, request.Limits.CheckShape(int(count), len(fields))); err != nil {
		return nil, nil, err
	}
	var records [][]byte
	for record := range slices.Chunk(data[start:start+int(count)*width], width) {
		deleted = append(deleted, record[0] == deletedMark)
		if record[0] != deletedMark {
			records = append(records, record)
		}
	}
	table = &frame.Frame{Rows: len(records), Encoding: "UTF-8"}
	texts := dbfDecoder{table: table, encoding: cmp.Or(request.Encoding, statedEncoding(codePage, data[languageDriverAt]))}
	for _, field := range fields {
		name := texts.decode(field.name)
		if !strings.ContainsRune("CNFDL", rune(field.kind)) {
			table.Notes = append(table.Notes, fmt.Sprintf("column %s holds neither numbers, texts nor dates, and is not read", cell.Quote(name)))
			continue
		}
		var cells frame.Texts
		for row, record := range records {
			cells.Set(row, plainCell(field.kind, texts.decode(record[field.start:field.end])))
		}
		table.Columns = append(table.Columns, cells.Column(name))
	}
	return table, deleted, texts.err
}

func dbfFields(descriptors []byte, width int) (fields []dbfField, err error) {
	end := 1 // a record starts with the mark of deletion
	for descriptor := range slices.Chunk(descriptors, descriptorSize) {
		if len(descriptor) < descriptorSize || descriptor[0] == descriptorsEnd {
			break
		}
		name, _, _ := bytes.Cut(descriptor[:11], []byte{0})
		size := int(descriptor[16])
		if size == 0 || end+size > width {
			return nil, errDamagedDBF
		}
		fields, end = append(fields, dbfField{name, descriptor[11], end, end + size}), end+size
	}
	return fields, nil
}

// plainCell undoes the ways in which dBASE writes numbers, dates and nulls.
func plainCell(kind byte, text string) string {
	switch {
	case kind == 'C':
	case strings.Trim(text, "*?") == "" || kind == 'D' && text == "00000000":
		return ""
	case kind == 'D' && len(text) == len("20240715"):
		return text[:4] + "-" + text[4:6] + "-" + text[6:]
	case strings.Count(text, ".") == 1 && strings.Trim(text, "-.0123456789") == "":
		return cmp.Or(strings.TrimSuffix(strings.TrimRight(text, "0"), "."), "0") // an id may be stored as 44.000
	}
	return text
}

// statedEncoding returns the encoding that the .cpg file names, or else the one
// that the header's language driver stands for. It is empty if neither is known.
func statedEncoding(codePage string, driver byte) string {
	name := strings.TrimPrefix(strings.ToLower(cell.Clean(codePage)), "ansi ")
	if _, part, isISO := strings.Cut(name, "8859"); isISO {
		name = "iso-8859-" + strings.Trim(part, "-_ ")
	}
	for _, spelling := range []string{name, "cp" + name} {
		if charset.Check(spelling) == nil {
			return spelling
		}
	}
	return map[byte]string{
		0x02: "cp850", 0x03: "cp1252", 0x13: "cp932", 0x26: "cp866", 0x4d: "cp936", 0x4e: "cp949", 0x4f: "cp950",
		0x57: "cp1252", 0x65: "cp866", 0xc8: "cp1250", 0xc9: "cp1251", 0xca: "cp1254", 0xcb: "cp1253",
	}[driver]
}

// dbfDecoder converts cells to UTF-8, and notes on the table how it did so.
type dbfDecoder struct {
	table    *frame.Frame
	encoding string
	err      error
}

func (d *dbfDecoder) decode(raw []byte) string {
	raw = bytes.Trim(raw, " \x00")
	if utf8.Valid(raw) {
		return cell.Trim(frame.View(raw))
	}
	text, err := charset.Decode(raw, d.encoding)
	if err != nil {
		d.err = fmt.Errorf("the .dbf file: %w: name its encoding in a .cpg file, or with --encoding", err)
	}
	d.table.Encoding = text.Encoding
	if text.Guess != "" && d.table.Warnings == nil {
		d.table.Warnings = []string{"the .dbf file states no encoding and was read as Windows-1252; if that is wrong, set --encoding"}
	}
	return cell.Trim(string(text.Data))
}
