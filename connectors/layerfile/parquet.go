package layerfile

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"io"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/geostray/geostray/internal/parallel"
)

const parquetMagic = "PAR1"

// rowsPerPage keeps the rows in the processor's cache while one core encodes all of their columns.
const rowsPerPage = 2048

// parquetEncoder writes a row group for each block. It makes the pages itself,
// and leaves their headers and the footer to Arrow.
type parquetEncoder struct {
	sink      positionWriter
	fields    []field // with the geometry
	projected bool
	codec     compress.Codec
	footer    *metadata.FileMetaDataBuilder
	groups    int

	// The pages of two row groups, by range of rows and then by column. One is
	// written while the next is encoded, and then they trade their buffers.
	encoded, spare [][]page
	encoders       sync.Pool
	points         page // the extent of all
}

func newParquetEncoder(w io.Writer, l *layout) (encoder, error) {
	e := &parquetEncoder{sink: positionWriter{w: w}, fields: append(slices.Clone(l.fields), field{geometryColumn, pointKind}), projected: l.projected}
	e.encoders.New = func() any { return new(pageEncoder) }
	root, schemaErr := parquetSchema(e.fields)
	codec, codecErr := compress.GetCodec(compress.Codecs.Snappy) // the one codec that all readers have
	if err := cmp.Or(schemaErr, codecErr); err != nil {
		return nil, err
	}
	e.codec, e.footer = codec, metadata.NewFileMetadataBuilder(schema.NewSchema(root), parquet.NewWriterProperties(
		parquet.WithCompression(compress.Codecs.Snappy), parquet.WithCreatedBy("geostray")), nil)
	_, err := io.WriteString(&e.sink, parquetMagic)
	return e, err
}

func (e *parquetEncoder) encode(rows block) error {
	var pieces []block
	for rows.len() > 0 {
		var piece block
		piece, rows = rows.cut(rowsPerPage)
		pieces = append(pieces, piece)
	}
	previous := e.encoded
	e.encoded, e.spare = slices.Grow(e.spare[:0], len(pieces))[:len(pieces)], previous
	return parallel.Tasks(context.Background(), 1+len(pieces), func(task int) error {
		if task == 0 {
			return e.writeGroup(previous)
		}
		e.encoded[task-1] = e.encodePages(e.encoded[task-1], pieces[task-1])
		return nil
	})
}

// encodePages returns a page for each column. It reuses the given ones, if any.
func (e *parquetEncoder) encodePages(pages []page, rows block) []page {
	if pages == nil {
		pages = make([]page, len(e.fields))
	}
	encoder := e.encoders.Get().(*pageEncoder)
	defer e.encoders.Put(encoder)
	for column, field := range e.fields {
		body := encoder.encode(&pages[column], rows, column, field.kind)
		encoder.packed = slices.Grow(encoder.packed[:0], int(e.codec.CompressBound(int64(len(body)))))
		pages[column].data = append(pages[column].data[:0], e.codec.Encode(encoder.packed[:cap(encoder.packed)], body)...)
	}
	return pages
}

func (e *parquetEncoder) writeGroup(pieces [][]page) error {
	if len(pieces) == 0 {
		return nil
	}
	group, size := e.footer.AppendRowGroup(), 0
	for column, field := range e.fields {
		chunk := group.NextColumnChunk()
		writer, err := file.NewPageWriter(&e.sink, compress.Codecs.Snappy, 0, chunk, -1, -1, memory.DefaultAllocator, false, nil, nil)
		var all page
		for i := 0; i < len(pieces) && err == nil; i++ {
			p := &pieces[i][column]
			all.merge(p)
			size += p.size
			_, err = writer.WriteDataPage(file.NewDataPageV1(
				memory.NewBufferBytes(p.data), int32(p.rows), parquet.Encodings.Plain, parquet.Encodings.RLE, parquet.Encodings.RLE, int32(p.size)))
		}
		if err != nil {
			return cmp.Or(e.sink.err, err)
		}
		chunk.SetStats(all.statistics(field.kind))
		if err := writer.Close(false, false); err != nil {
			return cmp.Or(e.sink.err, err)
		}
		group.SetNumRows(all.rows)
		if field.kind == pointKind {
			e.points.merge(&all)
		}
	}
	e.groups++
	return group.Finish(int64(size), int16(e.groups-1))
}

func (e *parquetEncoder) finish() error {
	if err := e.writeGroup(e.encoded); err != nil {
		return err
	}
	geo, err := e.geoMetadata()
	if err := cmp.Or(err, e.footer.AppendKeyValueMetadata("geo", geo), e.footer.AppendKeyValueMetadata(versionKey, formatVersion)); err != nil {
		return err
	}
	footer, err := e.footer.Finish()
	if err != nil {
		return err
	}
	data, err := footer.Serialize(context.Background())
	if err == nil {
		_, err = e.sink.Write(append(binary.LittleEndian.AppendUint32(data, uint32(len(data))), parquetMagic...))
	}
	return err
}

func parquetSchema(fields []field) (*schema.GroupNode, error) {
	const noID, noLength = -1, -1
	optional := parquet.Repetitions.Optional
	var nodes schema.FieldList
	for _, field := range fields {
		switch field.kind {
		case pointKind:
			nodes = append(nodes, schema.NewByteArrayNode(field.name, optional, noID))
		case textKind:
			node, err := schema.NewPrimitiveNodeLogical(field.name, optional, schema.StringLogicalType{}, parquet.Types.ByteArray, noLength, noID)
			if err != nil {
				return nil, err
			}
			nodes = append(nodes, node)
		case dateKind:
			nodes = append(nodes, schema.Must(schema.NewPrimitiveNodeLogical(field.name, optional, schema.DateLogicalType{}, parquet.Types.Int32, noLength, noID)))
		case numberKind:
			nodes = append(nodes, schema.NewFloat64Node(field.name, optional, noID))
		case flagKind:
			nodes = append(nodes, schema.NewBooleanNode(field.name, optional, noID))
		}
	}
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
	geometry := column{Encoding: "WKB", GeometryTypes: []string{"Point"}}
	if x, y := e.points.numbers, e.points.secondAxis; x.known {
		geometry.BBox = []float64{x.least, y.least, x.greatest, y.greatest}
	}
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
