package columnar

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	_ "time/tzdata" // a timestamp's date must not depend on the machine

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/arrio"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// The first bytes of an Arrow IPC file and of a stream.
const (
	ArrowMagic       = "ARROW1"
	ArrowStreamMagic = continuation
)

// ReadArrow reads an Arrow IPC file or stream.
func ReadArrow(data []byte, limits frame.Limits) (table *frame.Frame, err error) {
	defer catch("Arrow", &err)
	data = slices.Clip(data)
	// The library copies each buffer twice on its way to the columns.
	allocator := &budgetedAllocator{budget: frame.Limits{Bytes: 2 * limits.Bytes}.NewBudget(len(data))}
	check := func(err error) {
		must(allocator.refused)
		if err != nil {
			panic(err.Error())
		}
	}
	budget := limits.NewBudget(len(data))
	g := &guard{budget: budget}
	schema, records, err := openArrow(data, g, ipc.WithAllocator(allocator))
	check(err)
	t := arrowTable{geometry: arrowGeometry(schema), budget: budget}
	rows := 0
	for range g.batches { // by count, since the library takes some damage for the end
		record, err := records.Read()
		check(err)
		size := int(record.NumRows())
		must(limits.CheckShape(size, 0))
		rows += size
		must(limits.CheckShape(rows, schema.NumFields()))
		t.add(record)
	}
	return newFrame("Arrow", rows, t.geometry, t.builders, slices.Compact(t.skipped)), nil
}

func openArrow(data []byte, g *guard, option ipc.Option) (*arrow.Schema, arrio.Reader, error) {
	if bytes.HasPrefix(data, []byte(ArrowMagic)) {
		g.checkFile(data)
		file, err := ipc.NewFileReader(bytes.NewReader(data), option)
		if err != nil {
			return nil, nil, err
		}
		return file.Schema(), file, nil
	}
	g.checkStream(data)
	stream, err := ipc.NewReader(bytes.NewReader(data), option)
	if err != nil {
		return nil, nil, err
	}
	return stream.Schema(), stream, nil
}

func arrowGeometry(schema *arrow.Schema) geometry {
	if geo, ok := schema.Metadata().GetValue("geo"); ok {
		return geometryOf([]byte(geo))
	}
	for _, field := range schema.Fields() {
		if name, _ := field.Metadata.GetValue(ipc.ExtensionTypeKeyName); strings.HasPrefix(name, "geoarrow.") || name == "ogc.wkb" {
			var details struct{ CRS json.RawMessage }
			text, _ := field.Metadata.GetValue(ipc.ExtensionMetadataKeyName)
			valid := json.Unmarshal([]byte(text), &details) == nil
			return geometry{field.Name, valid && frame.IsProjected(details.CRS), string(details.CRS)}
		}
	}
	return geometry{}
}

// arrowTable gathers record batches into columns.
type arrowTable struct {
	geometry geometry
	budget   *frame.Budget
	builders []*builder
	skipped  []string
	next     int // the builder of the next column
}

func (t *arrowTable) add(record arrow.Record) {
	t.next, t.skipped = 0, nil
	for i, column := range record.Columns() {
		t.addColumn([]string{record.ColumnName(i)}, column, int(record.NumRows()), nil)
	}
}

// addColumn takes the members of a struct as columns, null wherever a parent is.
func (t *arrowTable) addColumn(path []string, column arrow.Array, rows int, parents []arrow.Array) {
	parents = append(slices.Clip(parents), column)
	if members, ok := column.(*array.Struct); ok && path[0] != "bbox" {
		for i, field := range members.DataType().(*arrow.StructType).Fields() {
			t.addColumn(append(slices.Clip(path), field.Name), members.Field(i), rows, parents)
		}
		return
	}
	add := arrowConverter(column, len(path) == 1 && t.geometry.holds(path[0]))
	if add == nil {
		t.skipped = append(t.skipped, path[0])
		return
	}
	if t.next == len(t.builders) {
		t.builders = append(t.builders, &builder{name: t.geometry.nameOf(path), budget: t.budget})
	}
	b := t.builders[t.next]
	t.next++
	must(t.budget.Spend(8 * int64(rows)))
	for row := range rows {
		if slices.ContainsFunc(parents, func(a arrow.Array) bool { return a.IsNull(row) }) {
			b.null()
		} else {
			add(b, row)
		}
	}
}

type converter func(b *builder, row int)

// arrowConverter returns the function that adds a column's value to a builder,
// or nil for a type that is not read.
func arrowConverter(column arrow.Array, isGeometry bool) converter {
	switch a := column.(type) {
	case *array.Dictionary:
		return dictionaryConverter(a, isGeometry)
	case *array.FixedSizeList:
		return interleavedPoints(a, isGeometry)
	case *array.Null:
		return func(b *builder, _ int) { b.null() }
	case *array.Decimal128:
		return func(b *builder, row int) {
			b.decimal(a.Value(row).BigInt(), int(a.DataType().(*arrow.Decimal128Type).Scale))
		}
	case *array.Date32:
		return func(b *builder, row int) { b.instant(a.Value(row).ToTime(), false) }
	case *array.Date64:
		return func(b *builder, row int) { b.instant(a.Value(row).ToTime(), false) }
	case *array.Timestamp:
		kind := a.DataType().(*arrow.TimestampType)
		toTime, err := kind.GetToTimeFunc()
		must(err)
		return func(b *builder, row int) { b.instant(toTime(a.Value(row)), kind.TimeZone != "") }
	case valuesOf[string]:
		return func(b *builder, row int) { b.text(a.Value(row)) }
	case valuesOf[[]byte]:
		if isGeometry {
			return func(b *builder, row int) { b.wkb(a.Value(row)) }
		}
		return func(b *builder, row int) { b.text(frame.View(a.Value(row))) }
	}
	return numberConverter(column)
}

type valuesOf[T any] interface{ Value(row int) T }

func numberConverter(column arrow.Array) converter {
	switch a := column.(type) {
	case *array.Float64:
		return func(b *builder, row int) { b.number(a.Value(row)) }
	case *array.Float32:
		return func(b *builder, row int) { b.single(a.Value(row)) }
	case *array.Float16:
		return func(b *builder, row int) { b.single(a.Value(row).Float32()) }
	case *array.Uint64:
		return func(b *builder, row int) { b.unsigned(a.Value(row)) }
	case *array.Int64:
		return integers(a.Value)
	case *array.Int32:
		return integers(a.Value)
	case *array.Int16:
		return integers(a.Value)
	case *array.Int8:
		return integers(a.Value)
	case *array.Uint32:
		return integers(a.Value)
	case *array.Uint16:
		return integers(a.Value)
	case *array.Uint8:
		return integers(a.Value)
	}
	return nil
}

func integers[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32](value func(row int) T) converter {
	return func(b *builder, row int) { b.signed(int64(value(row))) }
}

func dictionaryConverter(a *array.Dictionary, isGeometry bool) converter {
	values := a.Dictionary()
	add := arrowConverter(values, isGeometry)
	if add == nil {
		return nil
	}
	return func(b *builder, row int) {
		if index := a.GetValueIndex(row); values.IsNull(index) {
			b.null()
		} else {
			add(b, index)
		}
	}
}

// interleavedPoints reads GeoArrow points stored as xy, xyz, xym or xyzm.
func interleavedPoints(a *array.FixedSizeList, isGeometry bool) converter {
	kind := a.DataType().(*arrow.FixedSizeListType)
	values, ok := a.ListValues().(*array.Float64)
	if !ok || !isGeometry || kind.Len() < 2 {
		return nil
	}
	axes := min(int(kind.Len()), 3)
	if kind.ElemField().Name == "xym" {
		axes = 2
	}
	return func(b *builder, row int) {
		start, _ := a.ValueOffsets(row)
		b.point(values.Float64Values()[start:][:axes]...)
	}
}
