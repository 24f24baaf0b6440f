package layerfile

import (
	_ "embed"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ncruces/go-sqlite3"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/wkb"

	"github.com/geostray/geostray/pipeline"
)

var (
	//go:embed geopackage.sql
	geoPackageTables string
	//go:embed geopackage_index.sql
	indexTriggers string
)

// The ids of coordinate systems in geopackage.sql.
const lonLatSystem, unknownPlane = 4326, -1

// lastChange stands where the standard wants the time of writing. A layer's bytes do not depend on the clock.
const lastChange = "'1970-01-01T00:00:00.000Z'"

// geoPackageEncoder writes the layers stations and neighborhoods, each with a spatial index and a default style.
type geoPackageEncoder struct {
	*database
	w                       io.Writer
	stations, neighborhoods *featureTable
}

func newGeoPackageEncoder(w io.Writer, l *layout) (encoder, error) {
	e := &geoPackageEncoder{database: newDatabase(), w: w}
	system := int32(lonLatSystem)
	if l.projected {
		system = unknownPlane
	}
	e.exec(geoPackageTables)
	e.stations = e.createTable("stations", "POINT", system, l.fields)
	e.neighborhoods = e.createTable("neighborhoods", "MULTIPOLYGON", system, neighborhoodFields)
	if l.find("status") >= 0 { // a table that is no layer has nothing to draw by
		e.stations.addStyle(stationsStyle(l.resultName))
		e.neighborhoods.addStyle(NeighborhoodsStyle())
	}
	return e, e.err
}

func (e *geoPackageEncoder) encode(rows block) error {
	for _, span := range rows {
		if span.from == 0 {
			e.addNeighborhoods(span.period, span.neighborhoods)
		}
		for row := span.from; row < span.to && e.err == nil; row++ {
			var position orb.Geometry
			if x, y, known := span.position(row); known {
				position = orb.Point{x, y}
			}
			e.stations.add(position, span.part, row)
		}
	}
	return e.err
}

var neighborhoodFields = []field{
	{"period", textKind}, {"id", textKind}, {"stations", countKind}, {"suspect", countKind}, {"outlier", countKind},
	{"ok", countKind}, {"unchecked", countKind}, {"size", countKind}, {"rho", numberKind}, {"merged", textKind},
	{periodStartColumn, dateKind}, {periodEndColumn, dateKind},
}

func (e *geoPackageEncoder) addNeighborhoods(period pipeline.Period, all []pipeline.Neighborhood) {
	text := func(value string) pipeline.Column { return pipeline.Column{Text: func(int) string { return value }} }
	number := func(value float64) pipeline.Column {
		return pipeline.Column{Number: func(int) float64 { return value }}
	}
	count := func(value int) pipeline.Column { return number(float64(value)) }
	start, end := datesOf(period)
	for _, n := range all {
		var shape orb.Geometry
		if len(n.Shape) > 0 {
			shape = n.Shape
		}
		e.neighborhoods.add(shape, &part{columns: []pipeline.Column{
			text(string(period)), text(n.ID), count(n.Counts.Stations), count(n.Counts.Suspect), count(n.Counts.Outlier),
			count(n.Counts.OK), count(n.Counts.Unchecked), count(n.Size), number(n.Rho), text(string(appendJSONArray(nil, n.Merged, appendOptionalText))),
			text(start), text(end),
		}}, 0)
	}
}

func (e *geoPackageEncoder) finish() error {
	e.stations.finish()
	e.neighborhoods.finish()
	e.exec(fmt.Sprintf(`INSERT INTO gpkg_contents (table_name, data_type, identifier, last_change, srs_id)
		VALUES ('layer_styles', 'attributes', 'layer_styles', %s, 0); COMMIT`, lastChange))
	e.close()
	if e.err != nil {
		return e.err
	}
	_, err := e.w.Write(e.file)
	return err
}

// featureTable is one layer of a GeoPackage.
type featureTable struct {
	*database
	name, key     string
	system        int32
	fields        []field
	insert, index *sqlite3.Stmt
	rows          int
	extent        *orb.Bound // nil until a row has a geometry
	blob          []byte
}

func (d *database) createTable(name, geometryType string, system int32, fields []field) *featureTable {
	t := &featureTable{database: d, name: name, key: "fid", system: system, fields: fields}
	for slices.ContainsFunc(fields, func(f field) bool { return fold(f.name) == t.key }) {
		t.key = "qc_" + t.key
	}
	types := [...]string{textKind: "TEXT", numberKind: "DOUBLE", flagKind: "BOOLEAN", dateKind: "DATE", countKind: "MEDIUMINT"}
	columns := []string{t.key + " INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL", "geometry " + geometryType}
	for _, field := range fields {
		columns = append(columns, sqlite3.QuoteIdentifier(strings.ReplaceAll(field.name, "\x00", "\uFFFD"))+" "+types[field.kind])
	}
	d.exec(fmt.Sprintf(`CREATE TABLE %[1]s (%[2]s);
		CREATE VIRTUAL TABLE rtree_%[1]s_geometry USING rtree(id, minx, maxx, miny, maxy);
		INSERT INTO gpkg_contents (table_name, data_type, identifier, description, last_change, srs_id)
			VALUES ('%[1]s', 'features', '%[1]s', '%[6]s', %[5]s, %[4]d);
		INSERT INTO gpkg_geometry_columns VALUES ('%[1]s', 'geometry', '%[3]s', %[4]d, 0, 0);
		INSERT INTO gpkg_extensions
			VALUES ('%[1]s', 'geometry', 'gpkg_rtree_index', 'http://www.geopackage.org/spec120/#extension_rtree', 'write-only')`,
		name, strings.Join(columns, ", "), geometryType, system, lastChange, versionKey+"="+formatVersion))
	t.insert = d.prepare("INSERT INTO " + name + " VALUES (?, ?" + strings.Repeat(", ?", len(fields)) + ")")
	t.index = d.prepare("INSERT INTO rtree_" + name + "_geometry VALUES (?, ?, ?, ?, ?)")
	return t
}

func (t *featureTable) addStyle(qml []byte) {
	t.exec(fmt.Sprintf(`INSERT INTO layer_styles VALUES (NULL, '', '', '%s', 'geometry', 'geostray', %s, '', 1, 'As on the map', '', NULL, %s)`,
		t.name, sqlite3.Quote(string(qml)), lastChange))
}

// add inserts a row. Its geometry may be nil.
func (t *featureTable) add(geometry orb.Geometry, p *part, row int) {
	if t.err != nil {
		return
	}
	t.rows++
	t.check(t.insert.ClearBindings())
	t.check(t.insert.BindInt(1, t.rows))
	if geometry != nil {
		t.check(t.insert.BindBlob(2, t.encodeGeometry(geometry)))
		t.addToIndex(geometry.Bound())
	}
	for column, field := range t.fields {
		t.check(bind(t.insert, 3+column, field.kind, p, column, row))
	}
	t.check(t.insert.Exec())
}

// bind sets a parameter to a cell, unless that is null.
func bind(statement *sqlite3.Stmt, parameter int, kind kind, p *part, column, row int) error {
	switch kind {
	case textKind, dateKind:
		if value, known := p.text(column, row); known {
			return statement.BindText(parameter, value)
		}
	case numberKind, countKind:
		if value, known := p.number(column, row); known {
			return statement.BindFloat(parameter, value)
		}
	case flagKind:
		if value, known := p.flag(column, row); known {
			return statement.BindBool(parameter, value)
		}
	}
	return nil
}

// encodeGeometry returns the standard's header, without a bounding box, and the well-known binary.
func (t *featureTable) encodeGeometry(geometry orb.Geometry) []byte {
	const littleEndianHeader = "GP\x00\x01"
	t.blob = binary.LittleEndian.AppendUint32(append(t.blob[:0], littleEndianHeader...), uint32(t.system))
	if point, ok := geometry.(orb.Point); ok {
		t.blob = appendWKBPoint(t.blob, point[0], point[1])
	} else {
		t.blob = append(t.blob, wkb.MustMarshal(geometry, binary.LittleEndian)...)
	}
	return t.blob
}

func appendWKBPoint(data []byte, x, y float64) []byte {
	const littleEndianPoint = "\x01\x01\x00\x00\x00"
	return appendDouble(appendDouble(append(data, littleEndianPoint...), x), y)
}

func (t *featureTable) addToIndex(bound orb.Bound) {
	if t.extent == nil {
		t.extent = new(bound)
	}
	*t.extent = t.extent.Extend(bound.Min).Extend(bound.Max)
	t.check(t.index.BindInt(1, t.rows))
	for i, value := range []float64{bound.Left(), bound.Right(), bound.Bottom(), bound.Top()} {
		t.check(t.index.BindFloat(2+i, value))
	}
	t.check(t.index.Exec())
}

// finish notes the extent and adds the triggers. They call functions that only a GIS has, so they come last.
func (t *featureTable) finish() {
	if box := t.extent; box != nil {
		t.exec(fmt.Sprintf("UPDATE gpkg_contents SET min_x = %v, min_y = %v, max_x = %v, max_y = %v WHERE table_name = '%s'",
			box.Left(), box.Bottom(), box.Right(), box.Top(), t.name))
	}
	enter := "INSERT OR REPLACE INTO rtree_" + t.name + "_geometry VALUES (NEW." + t.key +
		", ST_MinX(NEW.geometry), ST_MaxX(NEW.geometry), ST_MinY(NEW.geometry), ST_MaxY(NEW.geometry))"
	t.exec(strings.NewReplacer("$table", t.name, "$key", t.key, "$enter", enter).Replace(indexTriggers))
}
