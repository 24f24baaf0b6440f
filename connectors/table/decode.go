package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/archive"
	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/charset"
	"github.com/geostray/geostray/connectors/table/internal/columnar"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/gis"
	"github.com/geostray/geostray/connectors/table/internal/workbook"
)

// Commands that convert the formats which are not read.
const (
	convertNetCDF = "convert it with ogr2ogr -f CSV -lco GEOMETRY=AS_XY readings.csv FILE.nc, or with to_dataframe() of xarray"
	convertKML    = "convert it with ogr2ogr -f GeoJSON converted.geojson FILE.kml"
)

// otherFormats names, by their first bytes, files that people may try.
var otherFormats = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook: save it as xlsx or CSV"},
	{"CDF\x01", "a NetCDF file: " + convertNetCDF},
	{"CDF\x02", "a NetCDF file: " + convertNetCDF},
	{"CDF\x05", "a NetCDF file: " + convertNetCDF},
	{"\x89HDF", "a NetCDF or HDF5 file: " + convertNetCDF},
	{gis.ShapefileMagic, "one of a Shapefile's several files: name the .shp file with the others beside it, or pack them all in a zip"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or use gzip or zip"},
	{"\xfd7zXZ", "compressed with xz: unpack it, or use gzip or zip"},
	{"BZh9", "compressed with bzip2: unpack it, or use gzip or zip"},
	{"7z\xbc\xaf", "a 7z archive: unpack it, or use gzip or zip"},
	{"%PDF", "a PDF document"},
}

func refuseOtherFormats(data []byte) error {
	start := frame.View(data[:min(len(data), 2048)])
	for _, format := range otherFormats {
		if strings.HasPrefix(start, format.magic) {
			return errors.New("this is " + format.advice)
		}
	}
	markup := strings.TrimLeft(strings.ReplaceAll(start, "\x00", ""), "\ufeff\ufffd \t\r\n") // UTF-16 too
	if strings.HasPrefix(markup, "<") && strings.Contains(markup, "<kml") {
		return errors.New("this is a KML file: " + convertKML)
	}
	return nil
}

// decodeFeatures reads a GeoPackage or a Shapefile. It returns nil for data in any other format.
func decodeFeatures(data []byte, request gis.Request) (*gis.Layer, error) {
	switch {
	case bytes.HasPrefix(data, []byte(gis.GeoPackageMagic)):
		return gis.ReadGeoPackage(data, request)
	case !archive.IsZip(data) || archive.IsWorkbook(data):
		return nil, nil
	}
	files, err := shapefileOf(data, request.Limits)
	if err != nil {
		return nil, err
	}
	return gis.ReadShapefile(files, request)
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
	case archive.IsZip(data) && archive.IsWorkbook(data):
		return workbook.Read(data, opt.Sheet, opt.finder(), limits)
	}
	layer, err := decodeFeatures(data, gis.Request{Layer: opt.Sheet, Choice: "choose the readings with --sheet, or copy one layer out with ogr2ogr", Encoding: opt.Encoding, Limits: limits})
	if layer != nil && err == nil {
		return layer.Frame, nil
	}
	if err := cmp.Or(err, refuseOtherFormats(data)); err != nil {
		return nil, err
	}
	decoded, err := charset.Decode(data, opt.Encoding)
	switch {
	case (err != nil || decoded.Guess != "") && bytes.IndexByte(data[:min(len(data), 512)], 0) >= 0:
		return nil, errors.New("this is neither text nor Parquet, Arrow, xlsx, a GeoPackage or a Shapefile")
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
