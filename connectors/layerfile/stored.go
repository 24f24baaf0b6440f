package layerfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/paulmach/orb"

	"github.com/geostray/geostray/pipeline"
)

// Stored holds the files of one period, as [Files] of this or an earlier release made them.
type Stored struct {
	Stations      []byte // stations.arrow
	Neighborhoods []byte // neighborhoods.geojson, which only a GeoPackage needs
}

// Export writes stored layers as one table with the union of their columns. It
// ranges over them twice, first for the columns and then for the rows, so that
// it need not hold them all. It does not close w.
func Export(w io.Writer, format Format, clean Clean, layers iter.Seq2[Stored, error]) error {
	return NewWriter(w, format).addAll(func(yield func(*Table, error) bool) {
		for stored, err := range layers {
			var table *Table
			if err == nil {
				table, err = stored.read(format == GeoPackage)
			}
			if err == nil {
				table = clean.apply(table)
			}
			if !yield(table, err) {
				return
			}
		}
	})
}

func (s Stored) read(withNeighborhoods bool) (*Table, error) {
	table, err := ReadStations(s.Stations)
	if err != nil || !withNeighborhoods || s.Neighborhoods == nil {
		return table, err
	}
	table.neighborhoods, err = readNeighborhoods(s.Neighborhoods)
	if err != nil {
		return nil, fmt.Errorf("read neighborhoods.geojson: %w", err)
	}
	return table, nil
}

// ReadStations reads a stations.arrow file that this package wrote, in any
// release. It adds the columns of [Table.PeriodColumns] if the file lacks them.
// It trusts the sizes that the file states: package table reads files from outside.
func ReadStations(data []byte) (t *Table, err error) {
	defer func() {
		if cause := recover(); cause != nil { // Arrow's file reader panics on damage
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			t, err = nil, fmt.Errorf("read stations.arrow: %w", err)
		}
	}()
	file, err := ipc.NewFileReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	// The columns go on using the arrays, which are therefore left to the garbage collector and never released.
	chunks := make([][]arrow.Array, file.Schema().NumFields())
	for i := range file.NumRecords() {
		record, err := file.RecordAt(i)
		if err != nil {
			return nil, err
		}
		for c, chunk := range record.Columns() {
			chunks[c] = append(chunks[c], chunk)
		}
	}
	t = &Table{}
	for c, field := range file.Schema().Fields() {
		values, err := join(field.Type, chunks[c])
		if err == nil {
			err = t.addArray(field, values)
		}
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", field.Name, err)
		}
	}
	if period := t.column("period").Text; period != nil && len(t.X) > 0 {
		t.period = pipeline.Period(strings.Clone(period(0)))
	}
	t.addDates()
	return t, nil
}

func join(kind arrow.DataType, chunks []arrow.Array) (arrow.Array, error) {
	switch len(chunks) {
	case 0:
		return array.NewBuilder(memory.DefaultAllocator, kind).NewArray(), nil
	case 1:
		return chunks[0], nil
	}
	return array.Concatenate(chunks, memory.DefaultAllocator)
}

func (t *Table) addArray(field arrow.Field, values arrow.Array) error {
	column := pipeline.Column{Name: field.Name}
	switch values := values.(type) {
	case *array.Struct:
		system, _ := field.Metadata.GetValue(ipc.ExtensionMetadataKeyName)
		t.Projected = system != geoArrowLonLat
		return t.setPositions(values)
	case *array.Date32: // these follow from the period
		return nil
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
	t.Columns = append(t.Columns, column)
	return nil
}

// setPositions takes the coordinates from GeoArrow points, which are NaN where a point is null.
func (t *Table) setPositions(points *array.Struct) error {
	if points.NumField() != 2 || !arrow.TypeEqual(points.Field(0).DataType(), arrow.PrimitiveTypes.Float64) {
		return errors.New("not a point of x and y")
	}
	t.X, t.Y = points.Field(0).(*array.Float64).Float64Values(), points.Field(1).(*array.Float64).Float64Values()
	return nil
}

func readNeighborhoods(data []byte) ([]pipeline.Neighborhood, error) {
	var file struct {
		Features []struct {
			Geometry   struct{ Coordinates orb.MultiPolygon }
			Properties struct {
				pipeline.Neighborhood
				pipeline.Counts
			}
		}
	}
	if err := json.Unmarshal(data, &file); err != nil {
		return nil, err
	}
	neighborhoods := make([]pipeline.Neighborhood, len(file.Features))
	for i, feature := range file.Features {
		n := feature.Properties.Neighborhood
		n.Counts, n.Shape = feature.Properties.Counts, feature.Geometry.Coordinates
		neighborhoods[i] = n
	}
	return neighborhoods, nil
}
