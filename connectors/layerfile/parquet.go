package layerfile

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

const (
	// rowsPerGroup bounds the memory of writing: one row group is held at a time.
	rowsPerGroup = 1 << 16
	// rowsPerBatch is how many values go to a column's encoder at a time.
	rowsPerBatch = 1024
)

func (t *table) writeParquet(w io.Writer) error {
	root, err := t.parquetSchema()
	if err != nil {
		return err
	}
	geo, err := t.geoMetadata()
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(w)
	sink := &stickyWriter{w: buffered}
	writer := file.NewParquetWriter(sink, root, file.WithWriterProps(parquet.NewWriterProperties(
		parquet.WithCompression(compress.Codecs.Snappy), // the one codec that all readers have
		parquet.WithDictionaryDefault(false),            // with dictionaries, the footer's order varies from run to run
		parquet.WithStatsFor(geometryColumn, false),
		parquet.WithCreatedBy("geostray"),
	)))
	for _, block := range t.blocks(rowsPerGroup) {
		if err := cmp.Or(t.writeRowGroup(writer.AppendBufferedRowGroup(), block), sink.err); err != nil {
			return err
		}
	}
	return cmp.Or(
		writer.AppendKeyValueMetadata("geo", geo),
		writer.AppendKeyValueMetadata(versionKey, formatVersion),
		writer.FlushWithFooter(), // Close would hide its error
		writer.Close(),
		buffered.Flush(),
	)
}

func (t *table) parquetSchema() (*schema.GroupNode, error) {
	const noID, noLength = -1, -1
	optional := parquet.Repetitions.Optional
	var nodes schema.FieldList
	for _, field := range t.fields {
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
func (t *table) geoMetadata() (string, error) {
	type column struct {
		Encoding      string          `json:"encoding"`
		GeometryTypes []string        `json:"geometry_types"`
		CRS           json.RawMessage `json:"crs,omitempty"` // absent means longitude and latitude, null unknown
		BBox          []float64       `json:"bbox,omitempty"`
	}
	geometry := column{Encoding: "WKB", GeometryTypes: []string{"Point"}, BBox: t.bbox()}
	if t.projected {
		geometry.CRS = json.RawMessage("null")
	}
	text, err := json.Marshal(struct {
		Version       string            `json:"version"`
		PrimaryColumn string            `json:"primary_column"`
		Columns       map[string]column `json:"columns"`
	}{"1.1.0", geometryColumn, map[string]column{geometryColumn: geometry}})
	return string(text), err
}

// bbox returns the least x and y and the greatest, or nil if no row has a position.
func (t *table) bbox() []float64 {
	var box []float64
	for _, part := range t.parts {
		for row := range part.x {
			switch x, y, known := part.position(row); {
			case known && box == nil:
				box = []float64{x, y, x, y}
			case known:
				box[0], box[1], box[2], box[3] = min(box[0], x), min(box[1], y), max(box[2], x), max(box[3], y)
			}
		}
	}
	return box
}

// writeRowGroup encodes and compresses the columns side by side.
func (t *table) writeRowGroup(group file.BufferedRowGroupWriter, block []span) error {
	err := inParallel(group.NumColumns(), func(column int) error {
		chunk, err := group.Column(column)
		if err != nil {
			return err
		}
		switch chunk := chunk.(type) {
		case *file.Float64ColumnChunkWriter:
			return writeChunk(chunk, block, func(p *part, row int) (float64, bool) { return p.number(column, row) })
		case *file.BooleanColumnChunkWriter:
			return writeChunk(chunk, block, func(p *part, row int) (bool, bool) { return p.flag(column, row) })
		case *file.ByteArrayColumnChunkWriter:
			var slab slab
			if column == len(t.fields) {
				return writeChunk(chunk, block, slab.point)
			}
			return writeChunk(chunk, block, func(p *part, row int) (parquet.ByteArray, bool) {
				text, known := p.text(column, row)
				return append(slab.take(len(text)), text...), known
			})
		}
		panic("layerfile: a column of no known type")
	})
	return cmp.Or(err, group.Close())
}

// chunkWriter writes one column of a row group.
type chunkWriter[T any] interface {
	WriteBatch(values []T, definitionLevels, repetitionLevels []int16) (int64, error)
	EstimatedBufferedValueBytes() int64
	FlushCurrentPage() error
}

func writeChunk[T any](chunk chunkWriter[T], block []span, read func(p *part, row int) (T, bool)) error {
	size := min(rowsIn(block), rowsPerBatch)
	values, levels := make([]T, 0, size), make([]int16, 0, size)
	for _, span := range block {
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
	if chunk.EstimatedBufferedValueBytes() == 0 {
		return nil
	}
	return chunk.FlushCurrentPage() // or the last page is compressed on one core, when the group closes
}

func rowsIn(block []span) int {
	rows := 0
	for _, span := range block {
		rows += span.to - span.from
	}
	return rows
}

// slab hands out small byte slices from larger ones. It never reuses them,
// because a column's statistics keep pointing at the values.
type slab []byte

func (s *slab) take(size int) []byte {
	if len(*s) < size {
		*s = make([]byte, max(size, 4096))
	}
	taken := (*s)[:0:size]
	*s = (*s)[size:]
	return taken
}

// point returns a row's position as well-known binary.
func (s *slab) point(p *part, row int) (parquet.ByteArray, bool) {
	const littleEndianPoint = "\x01\x01\x00\x00\x00"
	x, y, known := p.position(row)
	wkb := append(s.take(len(littleEndianPoint)+16), littleEndianPoint...)
	wkb = binary.LittleEndian.AppendUint64(wkb, math.Float64bits(x))
	return binary.LittleEndian.AppendUint64(wkb, math.Float64bits(y)), known
}
