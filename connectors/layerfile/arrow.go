package layerfile

import (
	"cmp"
	"errors"
	"io"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/geostray/geostray/internal/parallel"
)

const geoArrowLonLat = `{"crs":"OGC:CRS84","crs_type":"authority_code"}`

// arrowEncoder writes an IPC file with a record batch for each block. It is not
// compressed, so that it can be mapped into memory and read by every Arrow library.
type arrowEncoder struct {
	builder *array.RecordBuilder
	writer  *ipc.FileWriter
}

func newArrowEncoder(w io.Writer, l *layout) (encoder, error) {
	schema := arrowSchema(l)
	writer, err := ipc.NewFileWriter(&positionWriter{w: w}, ipc.WithSchema(schema))
	return &arrowEncoder{array.NewRecordBuilder(&bufferPool{}, schema), writer}, err
}

func (e *arrowEncoder) encode(rows block) error {
	parallel.Each(len(e.builder.Fields()), 1, func(column int) {
		fillColumn(e.builder.Field(column), column, rows)
	})
	record := e.builder.NewRecord()
	defer record.Release()
	return e.writer.Write(record)
}

func (e *arrowEncoder) finish() error {
	e.builder.Release()
	return e.writer.Close()
}

func arrowSchema(l *layout) *arrow.Schema {
	types := [...]arrow.DataType{
		textKind:   arrow.BinaryTypes.String,
		numberKind: arrow.PrimitiveTypes.Float64,
		flagKind:   arrow.FixedWidthTypes.Boolean,
		dateKind:   arrow.FixedWidthTypes.Date32,
	}
	var fields []arrow.Field
	for _, field := range l.fields {
		fields = append(fields, arrow.Field{Name: field.name, Type: types[field.kind], Nullable: true})
	}
	crs := geoArrowLonLat
	if l.projected {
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

func fillColumn(builder array.Builder, column int, rows block) {
	builder.Reserve(rows.len())
	switch builder := builder.(type) {
	case *array.StringBuilder:
		fill(builder, rows, func(p *part, row int) (string, bool) { return p.text(column, row) })
	case *array.Float64Builder:
		fill(builder, rows, func(p *part, row int) (float64, bool) { return p.number(column, row) })
	case *array.BooleanBuilder:
		fill(builder, rows, func(p *part, row int) (bool, bool) { return p.flag(column, row) })
	case *array.Date32Builder:
		fill(builder, rows, func(p *part, _ int) (arrow.Date32, bool) {
			days, known := p.date(column)
			return arrow.Date32(days), known
		})
	case *array.StructBuilder:
		fillPoints(builder, rows)
	}
}

// valueBuilder builds an Arrow array of T.
type valueBuilder[T any] interface {
	Append(value T)
	AppendNull()
}

func fill[T any](builder valueBuilder[T], rows block, read func(p *part, row int) (T, bool)) {
	for _, span := range rows {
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
func fillPoints(points *array.StructBuilder, rows block) {
	xs, ys := points.FieldBuilder(0).(*array.Float64Builder), points.FieldBuilder(1).(*array.Float64Builder)
	valid := make([]bool, 0, rows.len())
	for _, span := range rows {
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

// positionWriter lets Arrow's writers stream: they seek only to learn their position.
type positionWriter struct {
	w       io.Writer
	written int64
	err     error // the first, which Thrift would wrap beyond recognition
}

func (p *positionWriter) Write(data []byte) (int, error) {
	n, err := p.w.Write(data)
	p.written, p.err = p.written+int64(n), cmp.Or(p.err, err)
	return n, err
}

func (p *positionWriter) Tell() int64 { return p.written }

func (p *positionWriter) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return p.written, nil
}
