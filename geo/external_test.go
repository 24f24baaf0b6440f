//go:build external

package geo

import (
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	orbgeo "github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/internal/reference"
)

func referenceAreas(t *testing.T, path string) []Area {
	return must(ParseAreas(must(os.ReadFile(reference.Path(t, "data/"+path)))))
}

// referencePoints reads the positions of a table, each station once.
func referencePoints(t *testing.T, path, x, y string) (points []orb.Point) {
	file := must(os.Open(reference.Path(t, "data/"+path)))
	defer file.Close()
	text := io.Reader(file)
	if strings.HasSuffix(path, ".gz") {
		text = must(gzip.NewReader(file))
	}
	rows, seen := must(csv.NewReader(text).ReadAll()), map[orb.Point]bool{}
	for _, row := range rows[1:] {
		lon, errX := strconv.ParseFloat(row[slices.Index(rows[0], x)], 64)
		lat, errY := strconv.ParseFloat(row[slices.Index(rows[0], y)], 64)
		if point := (orb.Point{lon, lat}); errX == nil && errY == nil && !seen[point] {
			points, seen[point] = append(points, point), true
		}
	}
	return points
}

// polygonFile is a real polygon file with points to assign.
type polygonFile struct {
	network
	count   int
	firstID string
}

func polygonFiles(t *testing.T) []polygonFile {
	austria := referencePoints(t, "austria/stations-2021.csv", "lon", "lat")
	return []polygonFile{
		{network{"austria/states.geojson", Sphere, austria}, 9, "Vorarlberg"},
		{network{"austria/districts.geojson", Sphere, append(scatter(100, 16.1, 48.1, 0.5, 0.25), austria...)}, 117, "Zell am See"},
		{network{"colorado/counties.geojson", Sphere, referencePoints(t, "colorado/monthly.csv", "lon", "lat")}, 64, "08001"},
		{network{"polygons/countries.geojson", Sphere, referencePoints(t, "climat/monthly.csv.gz", "lon", "lat")}, 177, "Afghanistan"},
		{network{"polygons/france-departments.geojson", Sphere, scatter(700, -5, 42, 14, 9)}, 96, "Ain"},
		{network{"polygons/nuts-epsg3035.geojson", Plane, scatter(700, 2.6e6, 1.5e6, 4e6, 3.5e6)}, 37, "DK"},
	}
}

// smallestHolder tries every area with orb's own test.
func smallestHolder(space Space, areas []Area, point orb.Point) (id string) {
	least := math.Inf(1)
	for _, area := range areas {
		if !planar.MultiPolygonContains(area.Shape, point) {
			continue
		}
		size := planar.Area(area.Shape)
		if space == Sphere {
			size = orbgeo.Area(area.Shape)
		}
		if size < least {
			id, least = area.ID, size
		}
	}
	return id
}

// borderDistance bounds the distance to an area's border from above and below, by its vertices.
func borderDistance(space Space, area Area, point orb.Point) (atLeast, atMost float64) {
	atLeast, atMost = math.Inf(1), math.Inf(1)
	for _, polygon := range area.Shape {
		for _, e := range edgesOf(polygon) {
			distance := space.Distance(point, e.a)
			atLeast, atMost = min(atLeast, distance-space.Distance(e.a, e.b)), min(atMost, distance)
		}
	}
	return atLeast, atMost
}

func checkNearest(t *testing.T, space Space, areas []Area, point orb.Point, joined Area) {
	t.Helper()
	atLeast, _ := borderDistance(space, joined, point)
	for _, area := range areas {
		if _, atMost := borderDistance(space, area, point); atMost < atLeast {
			t.Errorf("%v joined %s, but %s is nearer", point, joined.ID, area.ID)
		}
	}
}

func TestRealPolygons(t *testing.T) {
	for _, f := range polygonFiles(t) {
		t.Run(f.name, func(t *testing.T) {
			areas := referenceAreas(t, f.name)
			if len(areas) != f.count || areas[0].ID != f.firstID {
				t.Fatalf("got %d areas, the first %q", len(areas), areas[0].ID)
			}
			p, outside := must(ByAreas(t.Context(), f.space, f.points, areas)), 0
			for row, point := range f.points {
				cell := p.Cells[p.Of[row]]
				if want := smallestHolder(f.space, areas, point); want != "" {
					if cell.ID != want {
						t.Errorf("%v is in %s, want %s", point, cell.ID, want)
					}
					continue
				}
				outside++
				checkNearest(t, f.space, areas, point, cell.Area)
			}
			if p.Outside != outside {
				t.Errorf("%d points are outside, want %d", p.Outside, outside)
			}
			for _, cell := range p.Cells {
				checkShape(t, f.space, cell.Area)
			}
		})
	}
}

func TestRealMismatches(t *testing.T) {
	austria := referencePoints(t, "austria/stations-2021.csv", "lon", "lat")
	for _, c := range []struct {
		network
		want string
	}{
		{network{"polygons/nuts-epsg3035.geojson", Sphere, austria}, "another coordinate system"},
		{network{"polygons/nuts-epsg3035.geojson", Plane, austria}, "another coordinate system"},
		{network{"polygons/countries.geojson", Plane, referencePoints(t, "kola/moss.csv", "XCOO", "YCOO")}, "another coordinate system"},
		{network{"austria/states.geojson", Sphere, referencePoints(t, "austria/stations-2021.csv", "lat", "lon")}, "swapped"},
		{network{"colorado/counties.geojson", Sphere, austria}, "another region"},
	} {
		if _, err := ByAreas(t.Context(), c.space, c.points, referenceAreas(t, c.name)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}

func TestGridMatchesTheReference(t *testing.T) {
	points := referencePoints(t, "simulated/moving-p5.csv", "x", "y")
	for file, side := range map[string]int{"ssmrcd-moving-p5.json": 5, "ssmrcd-moving-p5-n100.json": 10} {
		var want struct {
			Of []int `json:"neighborhood_of_row"`
		}
		must(0, json.Unmarshal(must(os.ReadFile(reference.Path(t, "expected/"+file))), &want))
		if !slices.Equal(ByGrid(Plane, points, side, side).Of, want.Of) {
			t.Errorf("the cells differ from those of %s", file)
		}
	}
}

// askGEOS runs a query on a table of the cells, with their index as i, through GDAL.
func askGEOS(t *testing.T, cells []Cell, query string) [][]string {
	t.Helper()
	features := geojson.NewFeatureCollection()
	for i, cell := range cells {
		if len(cell.Shape) > 0 {
			features.Append(&geojson.Feature{Type: "Feature", Geometry: cell.Shape, Properties: geojson.Properties{"i": i}})
		}
	}
	dir := t.TempDir()
	must(0, os.WriteFile(filepath.Join(dir, "cells.geojson"), must(features.MarshalJSON()), 0o600))
	var answer []byte
	for _, args := range [][]string{
		{"-f", "SQLite", "-dsco", "SPATIALITE=YES", "-dsco", "INIT_WITH_EPSG=NO", "cells.db", "cells.geojson"},
		{"-f", "CSV", "/vsistdout/", "cells.db", "-sql", query},
	} {
		command := exec.CommandContext(t.Context(), "ogr2ogr", args...)
		command.Dir = dir
		answer = must(command.Output())
	}
	return must(csv.NewReader(strings.NewReader(string(answer))).ReadAll())[1:]
}

func TestBordersAgreeWithGEOS(t *testing.T) {
	for _, path := range []string{"colorado/counties.geojson", "austria/states.geojson", "polygons/france-departments.geojson"} {
		var p Partition
		for _, area := range referenceAreas(t, path) {
			p.Cells = append(p.Cells, Cell{Area: area})
		}
		want := make([][]int, len(p.Cells))
		for _, pair := range askGEOS(t, p.Cells, `SELECT a.i AS a, b.i AS b FROM cells a, cells b WHERE a.i <> b.i AND MbrIntersects(a.geometry, b.geometry)
			AND ST_Length(ST_Intersection(ST_Boundary(a.geometry), ST_Boundary(b.geometry))) > 0 ORDER BY a.i, b.i`) {
			cell := must(strconv.Atoi(pair[0]))
			want[cell] = append(want[cell], must(strconv.Atoi(pair[1])))
		}
		for cell, got := range p.adjacent(Sphere) {
			if !slices.Equal(got, want[cell]) {
				t.Errorf("%s: %s borders %v, want %v", path, p.Cells[cell].ID, got, want[cell])
			}
		}
	}
}

func TestMergedShapesAreValidToGEOS(t *testing.T) {
	var cells []Cell
	add := func(n network, p Partition) {
		for _, minSize := range []int{8, 40} {
			for _, cell := range p.MergeSmall(n.space, n.points, nil, minSize).Cells {
				cell.ID = n.name + ": " + cell.ID
				cells = append(cells, cell)
			}
		}
	}
	for _, f := range polygonFiles(t) {
		p := must(ByAreas(t.Context(), f.space, f.points, referenceAreas(t, f.name)))
		// A few outlines cross themselves as published.
		for _, row := range askGEOS(t, p.Cells, "SELECT i, 0 FROM cells WHERE ST_IsValid(geometry) <> 1") {
			p.Cells[must(strconv.Atoi(row[0]))].Shape = nil
		}
		add(f.network, p)
		add(f.network, Adaptive(f.space, f.points, nil, 10))
	}
	for _, n := range networks() {
		for _, p := range n.partitions() {
			add(n, p)
		}
	}
	verdicts := askGEOS(t, cells, "SELECT i, ST_IsValidReason(geometry) FROM cells")
	for _, row := range verdicts {
		if row[1] != "Valid Geometry" {
			t.Errorf("%s: %s", cells[must(strconv.Atoi(row[0]))].ID, row[1])
		}
	}
	if len(verdicts) < 1000 {
		t.Errorf("only %d shapes were checked", len(verdicts))
	}
}
