package store

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/geostray/geostray/pipeline"
)

// decodeStations reads the columns of an Arrow IPC file. They go on using the
// arrays, which are therefore left to the garbage collector and never released.
func (l *Layer) decodeStations(data []byte) error {
	file, err := ipc.NewFileReader(bytes.NewReader(data))
	if err != nil {
		return err
	}
	defer file.Close()
	chunks := make([][]arrow.Array, file.Schema().NumFields())
	for i := range file.NumRecords() {
		record, err := file.RecordAt(i)
		if err != nil {
			return err
		}
		for c, chunk := range record.Columns() {
			chunks[c] = append(chunks[c], chunk)
		}
	}
	for c, field := range file.Schema().Fields() {
		values, err := array.Concatenate(chunks[c], memory.DefaultAllocator)
		if err == nil {
			err = l.addColumn(field.Name, values)
		}
		if err != nil {
			return fmt.Errorf("column %s: %w", field.Name, err)
		}
		l.bytes += int(values.Data().SizeInBytes())
	}
	return nil
}

func (l *Layer) addColumn(name string, values arrow.Array) error {
	column := pipeline.Column{Name: name}
	switch values := values.(type) {
	case *array.Struct:
		return l.setPositions(values)
	case *array.String:
		column.Text = values.Value // a null is empty
	case *array.Float64:
		column.Number = func(row int) float64 {
			if values.IsNull(row) {
				return math.NaN()
			}
			return values.Value(row)
		}
	case *array.Boolean:
		column.Flag = func(row int) pipeline.Flag {
			switch {
			case values.IsNull(row):
				return pipeline.Unknown
			case values.Value(row):
				return pipeline.Yes
			}
			return pipeline.No
		}
	default:
		return fmt.Errorf("unexpected type %s", values.DataType())
	}
	l.Columns = append(l.Columns, column)
	return nil
}

// setPositions takes the coordinates from GeoArrow points.
func (l *Layer) setPositions(points *array.Struct) error {
	if !arrow.TypeEqual(points.Field(0).DataType(), arrow.PrimitiveTypes.Float64) || points.NumField() != 2 {
		return errors.New("not a point of x and y")
	}
	l.X, l.Y = points.Field(0).(*array.Float64).Float64Values(), points.Field(1).(*array.Float64).Float64Values()
	for row := range points.Len() {
		if points.IsNull(row) {
			l.X[row], l.Y[row] = math.NaN(), math.NaN()
		}
	}
	return nil
}
