package gis

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ncruces/go-sqlite3"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/wkb"
	"github.com/geostray/geostray/geo/crs"
)

// GeoPackageMagic starts an SQLite database, which a GeoPackage is.
const GeoPackageMagic = "SQLite format 3\x00"

// ReadGeoPackage reads one layer of a GeoPackage.
func ReadGeoPackage(data []byte, request Request) (layer *Layer, err error) {
	err = withDatabase(data, request.Limits, func(d *database) error {
		all, err := d.contents()
		if err != nil {
			return err
		}
		chosen, err := choose(all, request)
		if err != nil {
			return err
		}
		layer, err = d.read(chosen, request)
		if err != nil {
			return fmt.Errorf("layer %s: %w", cell.Quote(chosen.name), err)
		}
		layer.Notes = append(layer.Notes, "layer "+cell.Quote(chosen.name))
		unread := slices.DeleteFunc(all, func(e entry) bool { return e == chosen || e.fit(request.Polygons) == unfit })
		if request.Layer == "" && len(unread) > 0 {
			layer.Warnings = append(layer.Warnings, fmt.Sprintf("only layer %s was read, and not %s: %s", cell.Quote(chosen.name), namesOf(unread), request.Choice))
		}
		return nil
	})
	return layer, err
}

// entry is a layer in the GeoPackage's list of contents. A plain table has only a name.
type entry struct{ name, geometryColumn, geometryType, systemID string }

func (d *database) contents() (all []entry, err error) {
	contents, contentsErr := d.metadata("gpkg_contents", "table_name", "data_type")
	geometries, geometriesErr := d.metadata("gpkg_geometry_columns", "table_name", "column_name", "geometry_type_name", "srs_id")
	if err := cmp.Or(contentsErr, geometriesErr); err != nil {
		return nil, err
	}
	for _, row := range geometries {
		all = append(all, entry{row[0], row[1], strings.ToUpper(row[2]), row[3]})
	}
	for _, row := range contents {
		if (row[1] == "attributes" || row[1] == "aspatial") && row[0] != "layer_styles" {
			all = append(all, entry{name: row[0]})
		}
	}
	if len(all) == 0 {
		return nil, errors.New("this is an SQLite database, but no GeoPackage with features: export a table with sqlite3 -csv -header FILE 'SELECT * FROM TABLE'")
	}
	return all, nil
}

// How well a layer fits a request, the best first.
const (
	exactFit = iota
	anyGeometry
	noGeometry
	unfit
)

func (e entry) fit(polygons bool) int {
	kind := e.geometryType
	switch {
	case polygons && (strings.HasSuffix(kind, "POLYGON") || strings.HasSuffix(kind, "SURFACE")), !polygons && strings.HasSuffix(kind, "POINT"):
		return exactFit
	case strings.HasPrefix(kind, "GEOM"):
		return anyGeometry
	case kind == "" && !polygons:
		return noGeometry
	}
	return unfit
}

// choose returns the layer that the request names, or else the only one that fits it best.
func choose(all []entry, request Request) (entry, error) {
	var byFit [unfit + 1][]entry
	for _, e := range all {
		if request.Layer != "" && strings.EqualFold(e.name, request.Layer) {
			return e, nil
		}
		byFit[e.fit(request.Polygons)] = append(byFit[e.fit(request.Polygons)], e)
	}
	if request.Layer != "" {
		return entry{}, fmt.Errorf("there is no layer %s. The layers are %s", cell.Quote(request.Layer), namesOf(all))
	}
	for _, fitting := range byFit[:unfit] {
		if len(fitting) == 1 {
			return fitting[0], nil
		}
		if len(fitting) > 1 {
			return entry{}, fmt.Errorf("several layers could be meant, %s: %s", namesOf(fitting), request.Choice)
		}
	}
	if request.Polygons {
		return entry{}, fmt.Errorf("no layer holds polygons. The layers are %s", namesOf(all))
	}
	return entry{}, fmt.Errorf("no layer holds points; areas belong in --polygons. The layers are %s", namesOf(all))
}

func namesOf(entries []entry) string {
	const most = 20
	var names []string
	for _, e := range entries[:min(len(entries), most)] {
		names = append(names, cell.Quote(e.name))
	}
	return strings.Join(names, ", ")
}

func (d *database) read(e entry, request Request) (*Layer, error) {
	names, types, err := d.columnsOf(e.name)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, errors.New("it is a view, or its table is missing: copy it with ogr2ogr copy.gpkg FILE LAYER")
	}
	table := &frame.Frame{Format: "GeoPackage"}
	table.CRS, err = d.system(e.systemID)
	if err := cmp.Or(err, d.verify(e.name)); err != nil {
		return nil, err
	}
	geometry := slices.IndexFunc(names, func(name string) bool { return e.geometryColumn != "" && strings.EqualFold(name, e.geometryColumn) })
	columns, found := make([]sqlColumn, len(names)), geometries{polygons: request.Polygons}
	var shape wkb.Geometry
	err = d.each(selection(e.name, names), func(row *sqlite3.Stmt) error {
		table.Rows++
		size := 8 * len(names)
		for i := range columns {
			if i != geometry {
				size += columns[i].add(row, i, types[i] == "BOOLEAN")
			}
		}
		if geometry >= 0 {
			blob := row.ColumnRawBlob(geometry)
			size += len(blob)
			if err := cmp.Or(readGeometry(&shape, blob), found.add(&shape)); err != nil {
				return fmt.Errorf("feature %d: %w", table.Rows, err)
			}
		}
		return cmp.Or(request.Limits.CheckShape(table.Rows, len(names)), d.budget.Spend(int64(size)))
	})
	for i, name := range names {
		if i != geometry {
			table.Columns = append(table.Columns, columns[i].column(name))
		}
	}
	return found.layer(table), err
}

// system returns the definition of a coordinate system: its code if that is known, or else its WKT.
func (d *database) system(id string) (string, error) {
	const undefinedPlane = "-1"
	if id == undefinedPlane {
		return `LOCAL_CS["unknown"]`, nil
	}
	systems, err := d.metadata("gpkg_spatial_ref_sys", "srs_id", "organization", "organization_coordsys_id", "definition")
	for _, row := range systems {
		if row[0] != id {
			continue
		}
		code := row[1] + ":" + row[2]
		if _, unknown := crs.Parse(code); unknown == nil {
			return code, nil
		}
		return strings.TrimPrefix(row[3], "undefined"), nil
	}
	return "", err
}

// readGeometry reads the format's header, which has flags and perhaps a bounding box, and the WKB behind it.
func readGeometry(into *wkb.Geometry, blob []byte) error {
	const headerSize, emptyFlag = 8, 1 << 4
	boxSizes := [...]int{0, 32, 48, 48, 64}
	into.Points, into.Polygons = into.Points[:0], nil
	if len(blob) == 0 {
		return nil
	}
	if len(blob) < headerSize || string(blob[:2]) != "GP" {
		return wkb.ErrDamaged
	}
	flags := blob[3]
	box := int(flags >> 1 & 7)
	switch {
	case flags&emptyFlag != 0:
		return nil
	case box >= len(boxSizes) || len(blob) < headerSize+boxSizes[box]:
		return wkb.ErrDamaged
	}
	return into.Read(blob[headerSize+boxSizes[box]:])
}

// sqlColumn collects a column's cells. In SQLite each cell has its own type.
type sqlColumn struct {
	numbers  []float64   // NaN where there is none
	texts    frame.Texts // also the digits of integers that a float64 would round
	hasWords bool
}

// add appends a cell, and returns the length of its text. Binary data counts as null.
func (c *sqlColumn) add(row *sqlite3.Stmt, i int, isBoolean bool) int {
	number, text := math.NaN(), ""
	switch kind := row.ColumnType(i); {
	case kind == sqlite3.TEXT:
		text, c.hasWords = cell.Trim(strings.ToValidUTF8(row.ColumnText(i), "\uFFFD")), true
	case kind == sqlite3.INTEGER && isBoolean:
		text, c.hasWords = strconv.FormatBool(row.ColumnBool(i)), true
	case kind == sqlite3.INTEGER || kind == sqlite3.FLOAT:
		number = row.ColumnFloat(i)
		if kind == sqlite3.INTEGER && math.Abs(number) >= 1<<53 {
			text = row.ColumnText(i)
		}
	}
	if text != "" {
		c.texts.Set(len(c.numbers), text)
	}
	c.numbers = append(c.numbers, number)
	return len(text)
}

func (c *sqlColumn) column(name string) frame.Column {
	column := frame.Floats(name, c.numbers)
	ofNumber, ofText := column.Text, c.texts.Column(name).Text
	column.Text = func(row int) string {
		if text := ofText(row); text != "" {
			return text
		}
		return ofNumber(row)
	}
	if c.hasWords {
		column.Numbers = nil
	}
	return column
}
