// Package wkb reads points and polygons in well-known binary, with the ISO or
// the PostGIS way of marking Z and M. Orb's reader takes neither Z nor M.
package wkb

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/paulmach/orb"
)

// The geometries that cannot be read.
var (
	ErrDamaged = errors.New("the geometry is damaged")
	ErrLine    = errors.New("the geometry is no point and no polygon")
	ErrCurved  = errors.New("the geometry has arcs: straighten them with ogr2ogr -nlt CONVERT_TO_LINEAR")
)

// Geometry holds the members of one feature's geometry.
type Geometry struct {
	Points   [][3]float64 // x, y and z, which is NaN if there is none
	Polygons orb.MultiPolygon
}

// The types of geometries.
const (
	point, line, polygon                       = 1, 2, 3
	multiPoint, multiLine, multiPolygon, mixed = 4, 5, 6, 7
	circularString, multiSurface               = 8, 12
)

// Read replaces the geometry by the one in data. It reuses the memory of Points.
func (g *Geometry) Read(data []byte) error {
	g.Points, g.Polygons = g.Points[:0], nil
	r := reader{rest: data}
	r.geometry(g, 0)
	return r.err
}

// reader yields zeros after its first error.
type reader struct {
	rest       []byte
	order      binary.ByteOrder
	hasZ, hasM bool
	err        error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.rest, r.err = nil, err
	}
}

var zeros [8]byte

func (r *reader) take(size int) []byte {
	if size > len(r.rest) {
		r.fail(ErrDamaged)
		return zeros[:size]
	}
	taken := r.rest[:size]
	r.rest = r.rest[size:]
	return taken
}

// count reads the length of a list whose items take at least size bytes each.
func (r *reader) count(size int) int {
	count := r.order.Uint32(r.take(4))
	if int64(count) > int64(len(r.rest)/size) {
		r.fail(ErrDamaged)
		return 0
	}
	return int(count)
}

func (r *reader) number() float64 { return math.Float64frombits(r.order.Uint64(r.take(8))) }

func (r *reader) position() [3]float64 {
	position := [3]float64{r.number(), r.number(), math.NaN()}
	if r.hasZ {
		position[2] = r.number()
	}
	if r.hasM {
		r.number()
	}
	return position
}

// header reads the byte order and the dimensions, and returns the type.
func (r *reader) header() uint32 {
	const extendedZ, extendedM, extendedSRID = 1 << 31, 1 << 30, 1 << 29
	r.order = binary.BigEndian
	if r.take(1)[0] == 1 {
		r.order = binary.LittleEndian
	}
	code := r.order.Uint32(r.take(4))
	if code&extendedSRID != 0 {
		r.take(4)
	}
	dimensions := code & 0xffff / 1000
	r.hasZ, r.hasM = code&extendedZ != 0 || dimensions&1 != 0, code&extendedM != 0 || dimensions&2 != 0
	return code & 0xffff % 1000
}

func (r *reader) geometry(g *Geometry, depth int) {
	const deepest, leastMember = 8, 9
	switch kind := r.header(); {
	case kind == point:
		if position := r.position(); !math.IsNaN(position[0]) { // NaN marks the empty point
			g.Points = append(g.Points, position)
		}
	case kind == polygon:
		g.Polygons = append(g.Polygons, r.polygon())
	case depth < deepest && (kind == multiPoint || kind == multiPolygon || kind == mixed || kind == multiSurface):
		for range r.count(leastMember) {
			r.geometry(g, depth+1)
		}
	case kind == line || kind == multiLine:
		r.fail(ErrLine)
	case kind >= circularString && kind < multiSurface:
		r.fail(ErrCurved)
	default:
		r.fail(ErrDamaged)
	}
}

func (r *reader) polygon() orb.Polygon {
	rings := make(orb.Polygon, r.count(4))
	for i := range rings {
		rings[i] = make(orb.Ring, r.count(16))
		for j := range rings[i] {
			position := r.position()
			rings[i][j] = orb.Point{position[0], position[1]}
		}
	}
	return rings
}

// Point returns the geometry's only point, with NaN for each coordinate if it is empty.
func (g *Geometry) Point() ([3]float64, error) {
	switch {
	case len(g.Polygons) > 0:
		return [3]float64{}, errors.New("the geometry is no point; areas belong in --polygons")
	case len(g.Points) > 1:
		return [3]float64{}, errors.New("the geometry has several points, but a station has one place")
	case len(g.Points) == 0:
		return [3]float64{math.NaN(), math.NaN(), math.NaN()}, nil
	}
	return g.Points[0], nil
}
