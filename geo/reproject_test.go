package geo

import (
	"math"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/geo/crs"
)

func boxShape(west, south, east, north float64) orb.MultiPolygon {
	return orb.MultiPolygon{orb.Bound{Min: orb.Point{west, south}, Max: orb.Point{east, north}}.ToPolygon()}
}

func systemOf(t *testing.T, code string) *crs.System {
	t.Helper()
	system, err := crs.Parse(code)
	if err != nil {
		t.Fatal(err)
	}
	return system
}

// The border runs along 47° N for 1,500 km. Drawn straight on the grid, it would pass 48 km from these stations.
func TestFitAreasFollowsCurvedBorders(t *testing.T) {
	const grid = "EPSG:3035"
	areas := []Area{{"north", boxShape(0, 47, 20, 55)}, {"south", boxShape(0, 40, 20, 47)}, {"far", boxShape(150, -40, 170, -20)}}
	center := orb.Point{4321000, 3210000}
	points := []orb.Point{systemOf(t, grid).FromLonLat(orb.Point{10, 47.0001}, center), systemOf(t, grid).FromLonLat(orb.Point{10, 46.9999}, center)}
	fitted, err := FitAreas(areas, "", true, grid, points)
	if err != nil || len(fitted) != 2 {
		t.Fatalf("got %d areas and %v", len(fitted), err)
	}
	for i, area := range fitted {
		if !planar.MultiPolygonContains(area.Shape, points[i]) || planar.MultiPolygonContains(area.Shape, points[1-i]) {
			t.Errorf("%s holds the wrong station", area.ID)
		}
	}
	if _, err := FitAreas(areas[2:], "", true, grid, points); err == nil || !strings.Contains(err.Error(), "another region") {
		t.Errorf("got %v for polygons far away", err)
	}
}

func TestFitAreasLeavesUnknownPlanes(t *testing.T) {
	areas, points := []Area{{"a", boxShape(4e5, 5e6, 5e5, 6e6)}}, []orb.Point{{4.5e5, 5.5e6}}
	for _, systems := range [][2]string{{"", ""}, {"", "EPSG:32633"}, {"EPSG:32633", ""}, {"EPSG:32633", "EPSG:32633"}} {
		if fitted, err := FitAreas(areas, systems[0], true, systems[1], points); err != nil || !fitted[0].Shape.Equal(areas[0].Shape) {
			t.Errorf("%q: got %v, %v", systems, fitted, err)
		}
	}
}

func TestShapeInLonLatCrossesTheAntimeridianAndThePole(t *testing.T) {
	fiji := ShapeInLonLat(boxShape(7e5, 8.0e6, 9e5, 8.2e6), systemOf(t, "EPSG:32760"))
	if len(fiji) != 2 || math.Abs(planar.Area(fiji)-3.4) > 0.1 {
		t.Errorf("got %d parts of %v square degrees", len(fiji), planar.Area(fiji))
	}
	arctic := ShapeInLonLat(boxShape(-5e5, -5e5, 5e5, 5e5), systemOf(t, "EPSG:3413"))
	for lon := -175.0; lon < 180; lon += 25 {
		if !planar.MultiPolygonContains(arctic, orb.Point{lon, 87}) || planar.MultiPolygonContains(arctic, orb.Point{lon, 83}) {
			t.Errorf("the cap around the pole is wrong at longitude %v", lon)
		}
	}
}
