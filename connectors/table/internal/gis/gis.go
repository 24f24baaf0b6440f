// Package gis reads the features of Shapefiles and GeoPackages.
package gis

import (
	"errors"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/wkb"
	"github.com/geostray/geostray/internal/finite"
)

// Request says what to read from a file.
type Request struct {
	Polygons bool   // read polygons in place of points
	Layer    string // of a GeoPackage; it may be empty if only one layer fits
	Choice   string // what messages advise if several layers fit, such as "choose with --sheet"
	Encoding string // of a Shapefile's texts, in place of the one that it states
	Limits   frame.Limits
}

// Layer is a table of features. Points are among its columns.
type Layer struct {
	*frame.Frame
	Shapes []orb.MultiPolygon // for each row, if polygons were requested
}

// geometries collects the geometry of each row.
type geometries struct {
	polygons bool // whether to collect shapes or points
	axes     [3][]float64
	shapes   []orb.MultiPolygon
}

func (c *geometries) add(g *wkb.Geometry) error {
	if c.polygons {
		c.shapes = append(c.shapes, g.Polygons)
		return checkFinite(g.Polygons)
	}
	point, err := g.Point()
	for axis, value := range point {
		c.axes[axis] = append(c.axes[axis], value)
	}
	return err
}

func checkFinite(shape orb.MultiPolygon) error {
	for _, polygon := range shape {
		for _, ring := range polygon {
			if slices.ContainsFunc(ring, func(vertex orb.Point) bool { return !finite.Is(vertex[0] + vertex[1]) }) {
				return errors.New("a polygon has a vertex that is no number")
			}
		}
	}
	return nil
}

// layer joins the geometries to their attributes. A Z that is 0 throughout is
// no altitude: programs write that when a format demands three coordinates.
func (c *geometries) layer(table *frame.Frame) *Layer {
	table.DecimalPoint, table.ToDegrees, table.Place = true, true, frame.Numbered("feature")
	if c.axes[0] != nil {
		table.Columns = append(table.Columns, frame.Floats(frame.GeometryX, c.axes[0]), frame.Floats(frame.GeometryY, c.axes[1]))
	}
	if slices.ContainsFunc(c.axes[2], func(z float64) bool { return z != 0 && !math.IsNaN(z) }) {
		table.Columns = append(table.Columns, frame.Floats(frame.GeometryZ, c.axes[2]))
	}
	return &Layer{table, c.shapes}
}
