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
	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/util/ioutil"
	"github.com/ncruces/go-sqlite3/vfs/readervfs"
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
	case GeoPackage:
		records = geoPackageRecords(data, "stations")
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

func geoPackageRecords(data []byte, layer string) (records []record) {
	readervfs.Create("test", ioutil.NewSizeReaderAt(bytes.NewReader(data)))
	defer readervfs.Delete("test")
	db := must(sqlite3.Open("file:test?vfs=reader"))
	defer db.Close()
	rows, _, err := db.Prepare("SELECT * FROM " + layer)
	defer must(rows, err).Close()
	for rows.Step() {
		cells, r := make([]any, rows.ColumnCount()), record{}
		must(0, rows.Columns(cells...))
		for i := 2; i < len(cells); i++ { // behind the key and the geometry
			r[rows.ColumnName(i)] = cells[i]
			if rows.ColumnDeclType(i) == "BOOLEAN" && cells[i] != nil {
				r[rows.ColumnName(i)] = rows.ColumnBool(i)
			}
		}
		var geometry orb.Geometry
		if blob, ok := cells[1].([]byte); ok {
			geometry = must(wkb.Unmarshal(blob[8:]))
		}
		records = append(records, withPosition(r, geometry))
	}
	return must(records, rows.Err())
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
