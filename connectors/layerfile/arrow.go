package layerfile

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// writeArrow writes an IPC file. It is not compressed, so that it can be
// mapped into memory and read by every Arrow library.
func (t *table) writeArrow(w io.Writer) error {
	schema, buffered := t.arrowSchema(), bufio.NewWriter(w)
	writer, err := ipc.NewFileWriter(&tellWriter{w: buffered}, ipc.WithSchema(schema))
	if err != nil {
		return err
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer builder.Release()
	for _, block := range t.blocks(rowsPerGroup) {
		_ = inParallel(schema.NumFields(), func(column int) error {
			fillColumn(builder.Field(column), column, block)
			return nil
		})
		record := builder.NewRecord()
		err := writer.Write(record)
		record.Release()
		if err != nil {
			return cmp.Or(buffered.Flush(), err)
		}
	}
	err = writer.Close()
	return cmp.Or(buffered.Flush(), err) // Flush repeats a write error without Arrow's wording
}

func (t *table) arrowSchema() *arrow.Schema {
	types := [...]arrow.DataType{
		textKind:   arrow.BinaryTypes.String,
		numberKind: arrow.PrimitiveTypes.Float64,
		flagKind:   arrow.FixedWidthTypes.Boolean,
	}
	var fields []arrow.Field
	for _, field := range t.fields {
		fields = append(fields, arrow.Field{Name: field.name, Type: types[field.kind], Nullable: true})
	}
	crs := `{"crs":"OGC:CRS84","crs_type":"authority_code"}`
	if t.projected {
		crs = `{}` // in GeoArrow, an absent crs is unknown
	}
	fields = append(fields, arrow.Field{
		Name:     geometryColumn,
		Type:     arrow.StructOf(arrow.Field{Name: "x", Type: types[numberKind]}, arrow.Field{Name: "y", Type: types[numberKind]}),
		Nullable: true,
		Metadata: arrow.NewMetadata([]string{ipc.ExtensionTypeKeyName, ipc.ExtensionMetadataKeyName}, []string{"geoarrow.point", crs}),
	})
	metadata := arrow.NewMetadata([]string{versionKey}, []string{formatVersion})
	return arrow.NewSchema(fields, &metadata)
}

func fillColumn(builder array.Builder, column int, block []span) {
	builder.Reserve(rowsIn(block))
	switch builder := builder.(type) {
	case *array.StringBuilder:
		fill(builder, block, func(p *part, row int) (string, bool) { return p.text(column, row) })
	case *array.Float64Builder:
		fill(builder, block, func(p *part, row int) (float64, bool) { return p.number(column, row) })
	case *array.BooleanBuilder:
		fill(builder, block, func(p *part, row int) (bool, bool) { return p.flag(column, row) })
	case *array.StructBuilder:
		fillPoints(builder, block)
	}
}

// valueBuilder builds an Arrow array of T.
type valueBuilder[T any] interface {
	Append(value T)
	AppendNull()
}

func fill[T any](builder valueBuilder[T], block []span, read func(p *part, row int) (T, bool)) {
	for _, span := range block {
		for row := span.from; row < span.to; row++ {
			if value, known := read(span.part, row); known {
				builder.Append(value)
			} else {
				builder.AppendNull()
			}
		}
	}
}

// fillPoints makes a missing point null as a whole: GeoArrow forbids null coordinates.
func fillPoints(points *array.StructBuilder, block []span) {
	xs, ys := points.FieldBuilder(0).(*array.Float64Builder), points.FieldBuilder(1).(*array.Float64Builder)
	valid := make([]bool, 0, rowsIn(block))
	for _, span := range block {
		for row := span.from; row < span.to; row++ {
			x, y, known := span.position(row)
			if !known {
				x, y = math.NaN(), math.NaN()
			}
			xs.Append(x)
			ys.Append(y)
			valid = append(valid, known)
		}
	}
	points.AppendValues(valid)
}

// tellWriter lets Arrow's file writer stream: it seeks only to learn its position.
type tellWriter struct {
	w       io.Writer
	written int64
}

func (t *tellWriter) Write(data []byte) (int, error) {
	n, err := t.w.Write(data)
	t.written += int64(n)
	return n, err
}

func (t *tellWriter) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return t.written, nil
}
