package gis

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/connectors/table/internal/charset"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/wkb"
)

// ShapefileMagic starts a .shp file and its index.
const ShapefileMagic = "\x00\x00\x27\x0a"

// ShapefileExtensions names the files of a Shapefile that are read: the shapes,
// their index, the attributes, the coordinate system and the encoding.
var ShapefileExtensions = []string{".shp", ".shx", ".dbf", ".prj", ".cpg"}

// The layout of a .shp file, from the ESRI Shapefile Technical Description.
const (
	shpHeaderSize, recordHeaderSize = 100, 8
	boundSize, vertexSize           = 32, 16

	// A type with Z is 10 higher, and one with M 20.
	nullShape, pointShape, polygonShape, multiPointShape = 0, 1, 5, 8
	withZ, multiPatchShape                               = 10, 31
)

var errDamagedShapes = errors.New("the .shp file is damaged or cut off")

// ReadShapefile reads a Shapefile from its files, by their extensions.
// Only polygons can do without the .dbf.
func ReadShapefile(files map[string][]byte, request Request) (*Layer, error) {
	records, err := shapeRecords(files[".shp"], files[".shx"], request.Limits)
	if err != nil {
		return nil, err
	}
	table, deleted := &frame.Frame{Rows: len(records)}, make([]bool, len(records))
	if dbf, given := files[".dbf"]; given {
		table, deleted, err = readDBF(dbf, string(files[".cpg"]), request)
	} else if !request.Polygons {
		err = errors.New("the Shapefile lacks its .dbf file, which holds the values: keep the files in one folder, or in one zip")
	}
	if err != nil {
		return nil, err
	}
	if len(deleted) != len(records) {
		return nil, fmt.Errorf("the .shp file has %d shapes but the .dbf file %d rows: they do not belong together", len(records), len(deleted))
	}
	found := geometries{polygons: request.Polygons}
	for i, record := range records {
		if deleted[i] {
			continue
		}
		shape, err := readShape(record)
		if err == nil {
			err = found.add(&shape)
		}
		if err != nil {
			return nil, fmt.Errorf("feature %d: %w", i+1, err)
		}
	}
	prj, _ := charset.Decode(files[".prj"], "latin1") // any bytes are Latin-1
	table.Format, table.CRS = "Shapefile", strings.TrimSpace(string(prj.Data))
	return found.layer(table), nil
}

// words reads a length or an offset, which the format counts in pairs of bytes.
func words(data []byte) int64 { return 2 * int64(binary.BigEndian.Uint32(data)) }

// content returns what follows the header of a .shp or .shx file.
func content(file []byte) ([]byte, bool) {
	if len(file) < shpHeaderSize || string(file[:4]) != ShapefileMagic {
		return nil, false
	}
	size := words(file[24:])
	if size < shpHeaderSize || size > int64(len(file)) {
		return nil, false
	}
	return file[shpHeaderSize:size], true
}

// shapeRecords cuts a .shp file into records. It follows the index if there is
// one, since a file that was edited in place has gaps and is out of order.
func shapeRecords(shp, shx []byte, limits frame.Limits) (records [][]byte, err error) {
	body, whole := content(shp)
	index, indexed := content(shx)
	if !whole {
		return nil, errDamagedShapes
	}
	if shx != nil && (!indexed || len(index)%recordHeaderSize != 0) {
		return nil, errors.New("the .shx file is damaged or cut off")
	}
	var offset, total int64
	for indexed && len(index) > 0 || !indexed && offset < int64(len(body)) {
		if indexed {
			offset, index = words(index)-shpHeaderSize, index[recordHeaderSize:]
		}
		start := offset + recordHeaderSize
		if offset < 0 || start > int64(len(body)) {
			return nil, errDamagedShapes
		}
		end := start + words(body[offset+4:])
		total += end - offset
		if end > int64(len(body)) || total > int64(len(body)) { // records never overlap
			return nil, errDamagedShapes
		}
		records, offset = append(records, body[start:end]), end
		if err := limits.CheckShape(len(records), 1); err != nil {
			return nil, err
		}
	}
	return records, nil
}

func float64At(data []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(data)) }

func countAt(data []byte) int64 { return int64(binary.LittleEndian.Uint32(data)) }

func readShape(record []byte) (wkb.Geometry, error) {
	if len(record) < 4 {
		return wkb.Geometry{}, errDamagedShapes
	}
	kind, rest := countAt(record), record[4:]
	hasZ := kind/withZ == 1
	switch {
	case kind == nullShape:
		return wkb.Geometry{}, nil
	case kind >= multiPatchShape:
	case kind%withZ == pointShape:
		return readPoints(rest, 1, hasZ, 0)
	case kind%withZ == multiPointShape && len(rest) >= boundSize+4:
		const zRangeSize = 16
		return readPoints(rest[boundSize+4:], countAt(rest[boundSize:]), hasZ, zRangeSize)
	case kind%withZ == polygonShape && len(rest) >= boundSize+8:
		return readPolygon(rest[boundSize:])
	}
	return wkb.Geometry{}, wkb.ErrLine
}

// readPoints reads pairs of x and y. The values of Z follow them after a gap.
func readPoints(data []byte, count int64, hasZ bool, gap int64) (g wkb.Geometry, err error) {
	zStart := count*vertexSize + gap
	if int64(len(data)) < count*vertexSize || hasZ && int64(len(data)) < zStart+8*count {
		return g, errDamagedShapes
	}
	for i := range count {
		point := [3]float64{float64At(data[i*vertexSize:]), float64At(data[i*vertexSize+8:]), math.NaN()}
		if hasZ {
			point[2] = float64At(data[zStart+8*i:])
		}
		for axis, value := range point {
			if value < -1e38 { // the format's "no data"
				point[axis] = math.NaN()
			}
		}
		g.Points = append(g.Points, point)
	}
	return g, nil
}

// readPolygon reads the counts of rings and vertices, each ring's start, and the vertices.
func readPolygon(data []byte) (g wkb.Geometry, err error) {
	count, end := countAt(data), countAt(data[4:])
	if int64(len(data)) < 8+4*count+vertexSize*end {
		return g, errDamagedShapes
	}
	starts, vertices := data[8:], data[8+4*count:]
	rings := make([]orb.Ring, count)
	for i := count - 1; i >= 0; i-- {
		start := countAt(starts[4*i:])
		if start > end {
			return g, errDamagedShapes
		}
		for vertex := range slices.Chunk(vertices[start*vertexSize:end*vertexSize], vertexSize) {
			rings[i] = append(rings[i], orb.Point{float64At(vertex), float64At(vertex[8:])})
		}
		end = start
	}
	return wkb.Geometry{Polygons: nest(rings)}, nil
}

// nest makes polygons of rings. A clockwise ring is an exterior. Any other is a
// hole in the smallest exterior around it, or an exterior too if there is none.
func nest(rings []orb.Ring) (shape orb.MultiPolygon) {
	var holes []orb.Ring
	var bounds []orb.Bound
	for _, ring := range rings {
		switch {
		case len(ring) < 3:
		case ring.Orientation() == orb.CW:
			shape, bounds = append(shape, orb.Polygon{ring}), append(bounds, ring.Bound())
		default:
			holes = append(holes, ring)
		}
	}
	for _, hole := range holes {
		holder, inner := -1, hole.Bound()
		for i, bound := range bounds {
			if encloses(bound, inner) && (holder < 0 || encloses(bounds[holder], bound)) && planar.RingContains(shape[i][0], hole[0]) {
				holder = i
			}
		}
		if holder < 0 {
			shape = append(shape, orb.Polygon{hole})
		} else {
			shape[holder] = append(shape[holder], hole)
		}
	}
	return shape
}

func encloses(outer, inner orb.Bound) bool {
	return outer.Contains(inner.Min) && outer.Contains(inner.Max)
}
