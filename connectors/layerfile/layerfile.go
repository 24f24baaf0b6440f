// Package layerfile encodes layers as GeoJSON, GeoParquet, Arrow, CSV and
// GeoPackage, reads stored ones back, and saves a file whole or not at all.
// It knows formats only. Which files get written is decided by package output
// for the detect command, and by package outdir for a worker.
//
// All formats hold the same values, and the same layer always gives the same
// bytes. A number that is not finite becomes null; bytes that are not UTF-8
// become U+FFFD.
package layerfile

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// Every file but CSV carries formatVersion under versionKey. It rises when a
// column or member is removed or changes its meaning.
const (
	versionKey    = "geostray_format"
	formatVersion = "1"
)

// Format is a file format for a table of points.
type Format string

// The formats, named by their extensions.
const (
	GeoJSON    Format = "geojson" // RFC 7946
	Parquet    Format = "parquet" // GeoParquet 1.1
	Arrow      Format = "arrow"   // an Arrow IPC file with GeoArrow points
	CSV        Format = "csv"
	GeoPackage Format = "gpkg" // with the neighborhoods, spatial indexes and styles for QGIS
)

// FormatOf returns the format that a path's extension stands for.
func FormatOf(path string) (Format, bool) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".geojson":
		return GeoJSON, true
	case ".parquet", ".geoparquet":
		return Parquet, true
	case ".arrow", ".feather":
		return Arrow, true
	case ".gpkg":
		return GeoPackage, true
	case ".csv":
		return CSV, true
	}
	return "", false
}

// Write writes the stations of the layers as one table with the union of their
// columns. It does not close w.
func Write(w io.Writer, format Format, layers ...*pipeline.Layer) error {
	return CleanNone.write(w, format, layers...)
}

func (c Clean) write(w io.Writer, format Format, layers ...*pipeline.Layer) error {
	writer := NewWriter(w, format)
	writer.Clean = c
	tables := make([]*Table, len(layers))
	for i, layer := range layers {
		tables[i] = writer.tableOf(layer)
	}
	return writer.addAll(func(yield func(*Table, error) bool) {
		for _, table := range tables {
			if !yield(table, nil) {
				return
			}
		}
	})
}

// WriteTable is [Write] for any table of points. The columns' functions are
// called from several goroutines.
func WriteTable(w io.Writer, format Format, x, y []float64, projected bool, columns []pipeline.Column) error {
	writer := NewWriter(w, format)
	if err := writer.add(&Table{X: x, Y: y, Projected: projected, Columns: columns}); err != nil {
		return err
	}
	return writer.Close()
}

// File is one file of a layer, in memory.
type File struct {
	Name, MediaType string
	Data            []byte
}

// Content is one file of a layer that is encoded as it is written, so that it need not fit in memory.
type Content struct {
	Name, MediaType string
	Write           func(io.Writer) error // gives the same bytes each time
}

// Contents returns the five files of a period.
func Contents(layer *pipeline.Layer, clean Clean) []Content {
	stations := func(format Format) func(io.Writer) error {
		return func(w io.Writer) error { return clean.write(w, format, layer) }
	}
	return []Content{
		{"stations.geojson", "application/geo+json", stations(GeoJSON)},
		{"stations.parquet", "application/vnd.apache.parquet", stations(Parquet)},
		{"stations.arrow", "application/vnd.apache.arrow.file", stations(Arrow)},
		{"neighborhoods.geojson", "application/geo+json", func(w io.Writer) error { return WriteNeighborhoods(w, layer) }},
		{"model.json", "application/json", func(w io.Writer) error { return WriteModels(w, layer) }},
	}
}

// Files returns the five files of a period, in memory.
func Files(layer *pipeline.Layer) ([]File, error) {
	contents := Contents(layer, CleanNone)
	files := make([]File, len(contents))
	err := parallel.Tasks(context.Background(), len(contents), func(i int) error {
		var data bytes.Buffer
		if err := contents[i].Write(&data); err != nil {
			return fmt.Errorf("%s: %w", contents[i].Name, err)
		}
		files[i] = File{contents[i].Name, contents[i].MediaType, data.Bytes()}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return files, nil
}
