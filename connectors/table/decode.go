package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/charset"
	"github.com/geostray/geostray/connectors/table/internal/columnar"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
	"github.com/geostray/geostray/connectors/table/internal/workbook"
)

// otherFormats names, by their first bytes, files that people may try.
var otherFormats = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook: save it as xlsx or CSV"},
	{"CDF\x01", "a NetCDF file: export the stations as CSV"},
	{"CDF\x02", "a NetCDF file: export the stations as CSV"},
	{"\x89HDF", "a NetCDF or HDF5 file: export the stations as CSV"},
	{"SQLite format 3", "a GeoPackage or SQLite database: convert it with ogr2ogr -f GeoJSON"},
	{"\x00\x00\x27\x0a", "a shapefile: convert it with ogr2ogr -f GeoJSON"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or use gzip"},
	{"\xfd7zXZ", "compressed with xz: unpack it, or use gzip"},
	{"BZh9", "compressed with bzip2: unpack it, or use gzip"},
	{"%PDF", "a PDF document"},
}

// unpack returns the data without its gzip layer, if it has one.
func unpack(data []byte, limits frame.Limits) (plain []byte, packed bool, err error) {
	if err := limits.CheckBytes(int64(len(data))); err != nil {
		return nil, false, err
	}
	if !bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		return data, false, nil
	}
	// The first pass keeps nothing, so a refusal costs no memory.
	stream, err := gzip.NewReader(bytes.NewReader(data))
	var size int64
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(stream, limits.Bytes+1))
	}
	if err != nil {
		return nil, true, fmt.Errorf("the gzip data is damaged or cut off: %w", err)
	}
	if err := limits.CheckBytes(size); err != nil {
		return nil, true, err
	}
	plain = make([]byte, size)
	err = stream.Reset(bytes.NewReader(data))
	if err == nil {
		_, err = io.ReadFull(stream, plain)
	}
	return plain, true, err
}

// decode reads unpacked data in the format that its first bytes show.
func decode(data []byte, opt Options) (*frame.Frame, error) {
	table, err := decodeFormat(data, opt)
	if err != nil {
		return nil, err
	}
	if table.Rows == 0 {
		return nil, errors.New("the table has no rows")
	}
	ownNames(table)
	table.SplitPoints()
	return table, nil
}

// ownNames cleans the column names and detaches them from the file's memory.
func ownNames(table *frame.Frame) {
	for i, column := range table.Columns {
		table.Columns[i].Name = strings.Clone(cell.Clean(column.Name))
	}
}

func decodeFormat(data []byte, opt Options) (*frame.Frame, error) {
	start, limits := frame.View(data), opt.Limits.ofFrame()
	switch {
	case strings.HasPrefix(start, columnar.ParquetMagic) && !isLine(start):
		return columnar.ReadParquet(data, limits)
	case strings.HasPrefix(start, columnar.ArrowMagic) || strings.HasPrefix(start, columnar.ArrowStreamMagic):
		return columnar.ReadArrow(data, limits)
	case strings.HasPrefix(start, workbook.Magic):
		return workbook.Read(data, opt.Sheet, header.Finder{Named: opt.columnNames()}, limits)
	}
	for _, format := range otherFormats {
		if strings.HasPrefix(start, format.magic) {
			return nil, errors.New("this is " + format.advice)
		}
	}
	decoded, err := charset.Decode(data, opt.Encoding)
	switch {
	case (err != nil || decoded.Guess != "") && bytes.IndexByte(data[:min(len(data), 512)], 0) >= 0:
		return nil, errors.New("this is neither text nor Parquet, Arrow or xlsx")
	case err != nil:
		return nil, fmt.Errorf("%w: name its encoding with --encoding, such as windows-1251, gbk or shift_jis", err)
	}
	table, err := decodeText(frame.View(decoded.Data), opt)
	if err != nil {
		return nil, err
	}
	table.Encoding = decoded.Encoding
	if decoded.Guess != "" {
		table.Warnings = append(table.Warnings, decoded.Guess+"; if that is wrong, set --encoding")
	}
	return table, nil
}

// isLine reports whether text that starts with PAR1 goes on as a header would.
func isLine(text string) bool { return len(text) > 4 && strings.IndexByte(",;\t", text[4]) >= 0 }
