package layerfile

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"unsafe"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/geostray/geostray/internal/parallel"
)

const (
	// rowsPerBatch is how many values go to a column's encoder at a time.
	rowsPerBatch = 512
	// pageSize keeps a page in the processor's cache while it is compressed.
	pageSize = 24 << 10
)

// parquetEncoder writes a row group for each block.
type parquetEncoder struct {
	*layout
	sink   stickyWriter
	writer *file.Writer
	bbox   []float64 // the least x and y and the greatest; nil until a row has a position
}

func newParquetEncoder(w io.Writer, l *layout) (encoder, error) {
	root, err := parquetSchema(l.fields)
	if err != nil {
		return nil, err
	}
	e := &parquetEncoder{layout: l, sink: stickyWriter{w: w}}
	e.writer = file.NewParquetWriter(&e.sink, root, file.WithWriterProps(parquet.NewWriterProperties(
		parquet.WithCompression(compress.Codecs.Snappy), // the one codec that all readers have
		parquet.WithDictionaryDefault(false),            // an overflowing dictionary makes the footer vary from run to run
		parquet.WithStatsFor(geometryColumn, false),
		parquet.WithDataPageSize(pageSize),
		parquet.WithAllocator(&bufferPool{}),
		parquet.WithCreatedBy("geostray"),
	)))
	return e, e.sink.err
}

func (e *parquetEncoder) finish() error {
	geo, err := e.geoMetadata()
	if err != nil {
		return err
	}
	err = cmp.Or(
		e.writer.AppendKeyValueMetadata("geo", geo),
		e.writer.AppendKeyValueMetadata(versionKey, formatVersion),
		e.writer.FlushWithFooter(), // Close would hide its error
		e.writer.Close(),
	)
	return cmp.Or(e.sink.err, err)
}

// stickyWriter records the first error, reports none, and discards later writes. Arrow's
// Parquet writer panics on some write errors, swallows others, and closes any
// writer that has a Close method.
type stickyWriter struct {
	w   io.Writer
	err error
}

func (s *stickyWriter) Write(data []byte) (int, error) {
	if s.err == nil {
		_, s.err = s.w.Write(data)
	}
	return len(data), nil
}

func parquetSchema(fields []field) (*schema.GroupNode, error) {
	const noID, noLength = -1, -1
	optional := parquet.Repetitions.Optional
	var nodes schema.FieldList
	for _, field := range fields {
		switch field.kind {
		case textKind:
			node, err := schema.NewPrimitiveNodeLogical(field.name, optional, schema.StringLogicalType{}, parquet.Types.ByteArray, noLength, noID)
			if err != nil {
				return nil, err
			}
			nodes = append(nodes, node)
		case numberKind:
			nodes = append(nodes, schema.NewFloat64Node(field.name, optional, noID))
		case flagKind:
			nodes = append(nodes, schema.NewBooleanNode(field.name, optional, noID))
		}
	}
	nodes = append(nodes, schema.NewByteArrayNode(geometryColumn, optional, noID))
	return schema.NewGroupNode("schema", parquet.Repetitions.Required, nodes, noID)
}

// geoMetadata returns the description of the geometry that GeoParquet 1.1 asks for.
func (e *parquetEncoder) geoMetadata() (string, error) {
	type column struct {
		Encoding      string          `json:"encoding"`
		GeometryTypes []string        `json:"geometry_types"`
		CRS           json.RawMessage `json:"crs,omitempty"` // absent means longitude and latitude, null unknown
		BBox          []float64       `json:"bbox,omitempty"`
	}
	geometry := column{Encoding: "WKB", GeometryTypes: []string{"Point"}, BBox: e.bbox}
	if e.projected {
		geometry.CRS = json.RawMessage("null")
	}
	text, err := json.Marshal(struct {
		Version       string            `json:"version"`
		PrimaryColumn string            `json:"primary_column"`
		Columns       map[string]column `json:"columns"`
	}{"1.1.0", geometryColumn, map[string]column{geometryColumn: geometry}})
	return string(text), err
}

// encode encodes and compresses the columns side by side.
func (e *parquetEncoder) encode(rows block) error {
	group := e.writer.AppendBufferedRowGroup()
	err := parallel.Tasks(context.Background(), group.NumColumns(), func(column int) error {
		chunk, err := group.Column(column)
		if err != nil {
			return err
		}
		switch chunk := chunk.(type) {
		case *file.Float64ColumnChunkWriter:
			return writeChunk(chunk, rows, func(p *part, row int) (float64, bool) { return p.number(column, row) })
		case *file.BooleanColumnChunkWriter:
			return writeChunk(chunk, rows, func(p *part, row int) (bool, bool) { return p.flag(column, row) })
		case *file.ByteArrayColumnChunkWriter:
			if column == len(e.fields) {
				return e.writePoints(chunk, rows)
			}
			return writeChunk(chunk, rows, func(p *part, row int) (parquet.ByteArray, bool) {
				text, known := p.text(column, row)
				return unsafe.Slice(unsafe.StringData(text), len(text)), known // the writer only reads it
			})
		}
		panic("layerfile: a column of no known type")
	})
	return cmp.Or(err, group.Close(), e.sink.err)
}

// writePoints writes the positions as well-known binary, and notes their extent.
func (e *parquetEncoder) writePoints(chunk chunkWriter[parquet.ByteArray], rows block) error {
	const littleEndianPoint = "\x01\x01\x00\x00\x00"
	var batch [rowsPerBatch][len(littleEndianPoint) + 16]byte
	return writeChunk(chunk, rows, func(p *part, row int) (parquet.ByteArray, bool) {
		x, y, known := p.position(row)
		if !known {
			return nil, false
		}
		if e.bbox == nil {
			e.bbox = []float64{x, y, x, y}
		}
		e.bbox[0], e.bbox[1], e.bbox[2], e.bbox[3] = min(e.bbox[0], x), min(e.bbox[1], y), max(e.bbox[2], x), max(e.bbox[3], y)
		wkb := append(batch[row%rowsPerBatch][:0], littleEndianPoint...)
		wkb = binary.LittleEndian.AppendUint64(wkb, math.Float64bits(x))
		return binary.LittleEndian.AppendUint64(wkb, math.Float64bits(y)), true
	})
}

// chunkWriter writes one column of a row group.
type chunkWriter[T any] interface {
	WriteBatch(values []T, definitionLevels, repetitionLevels []int16) (int64, error)
}

func writeChunk[T any](chunk chunkWriter[T], rows block, read func(p *part, row int) (T, bool)) error {
	size := min(rows.len(), rowsPerBatch)
	values, levels := make([]T, 0, size), make([]int16, 0, size)
	for _, span := range rows {
		for from := span.from; from < span.to; from += rowsPerBatch {
			values, levels = values[:0], levels[:0]
			for row := from; row < min(from+rowsPerBatch, span.to); row++ {
				if value, known := read(span.part, row); known {
					values, levels = append(values, value), append(levels, 1)
				} else {
					levels = append(levels, 0)
				}
			}
			if _, err := chunk.WriteBatch(values, levels, nil); err != nil {
				return err
			}
		}
	}
	return nil
}
