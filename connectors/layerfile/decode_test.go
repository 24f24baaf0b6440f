package layerfile

import (
	"bytes"
	"context"
	"encoding/csv"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/wkb"
	"github.com/paulmach/orb/geojson"
)

// decode reads a file back with Go's readers, none of which shares code with this package.
func decode(format Format, data []byte) (records []record) {
	switch format {
	case GeoJSON:
		for _, feature := range must(geojson.UnmarshalFeatureCollection(data)).Features {
			records = append(records, withPosition(feature.Properties, feature.Geometry))
		}
	case Parquet:
		table := must(pqarrow.ReadTable(context.Background(), bytes.NewReader(data), nil, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator))
		for reader := array.NewTableReader(table, 0); reader.Next(); {
			records = append(records, arrowRecords(reader.Record())...)
		}
	case Arrow:
		reader := must(ipc.NewFileReader(bytes.NewReader(data)))
		for i := range reader.NumRecords() {
			records = append(records, arrowRecords(must(reader.Record(i)))...)
		}
	case CSV:
		lines := must(csv.NewReader(bytes.NewReader(data)).ReadAll())
		for _, line := range lines[1:] {
			r := record{}
			for i, name := range lines[0] {
				r[name] = csvValue(name, line[i])
			}
			records = append(records, r)
		}
	}
	return records
}

func withPosition(r record, geometry orb.Geometry) record {
	r["lon"], r["lat"] = nil, nil
	if point, ok := geometry.(orb.Point); ok {
		r["lon"], r["lat"] = point[0], point[1]
	}
	return r
}

func arrowRecords(batch arrow.Record) []record {
	records := make([]record, batch.NumRows())
	for row := range records {
		r, geometry := record{}, orb.Geometry(nil)
		for i, column := range batch.Columns() {
			switch column := column.(type) {
			case *array.Binary:
				if column.IsValid(row) {
					geometry = must(wkb.Unmarshal(column.Value(row)))
				}
			case *array.Struct:
				if column.IsValid(row) {
					geometry = orb.Point{column.Field(0).(*array.Float64).Value(row), column.Field(1).(*array.Float64).Value(row)}
				}
			default:
				r[batch.ColumnName(i)] = column.GetOneForMarshal(row)
			}
		}
		records[row] = withPosition(r, geometry)
	}
	return records
}

func csvValue(name, cell string) any {
	number, err := strconv.ParseFloat(cell, 64)
	switch {
	case cell == "":
		return nil
	case cell == "true" || cell == "false":
		return cell == "true"
	case err == nil && name != "period" && name != "id" && name != "most_similar":
		return number
	}
	return cell
}
