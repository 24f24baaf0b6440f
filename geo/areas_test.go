package geo

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/paulmach/orb"
)

func box(left, bottom, right, top float64) orb.Ring {
	return orb.Bound{Min: orb.Point{left, bottom}, Max: orb.Point{right, top}}.ToRing()
}

func region(id string, rings ...orb.Ring) Area { return Area{id, orb.MultiPolygon{tidy(rings)}} }

func TestByAreas(t *testing.T) {
	areas := []Area{
		region("country", box(0, 0, 10, 10), box(6, 6, 9, 9)),
		region("city", box(1, 1, 3, 3)),
		region("enclave", box(7, 7, 8, 8)),
		region("unused", box(40, 40, 41, 41)),
		{"islands", orb.MultiPolygon{{box(20, 0, 21, 1)}, {box(20, 5, 21, 6)}}},
		region("wedge", orb.Ring{{-5, 0}, {-3, 2}, {-5, 4}, {-7, 2}}),
	}
	cases := []struct {
		point   orb.Point
		want    string
		outside bool
	}{
		{orb.Point{5, 5}, "country", false},
		{orb.Point{2, 2}, "city", false},
		{orb.Point{3, 2}, "city", false},      // on a border within another
		{orb.Point{10, 10}, "country", false}, // on a corner
		{orb.Point{7.5, 7.5}, "enclave", false},
		{orb.Point{6.9, 7.5}, "enclave", true}, // in the hole
		{orb.Point{6.1, 7.5}, "country", true},
		{orb.Point{20.5, 5.5}, "islands", false},
		{orb.Point{20.5, 3}, "islands", true},
		{orb.Point{14, 5}, "country", true}, // the islands' centroid is nearer
		{orb.Point{-6, 2}, "wedge", false},  // level with a vertex
		{orb.Point{-6.9, 4}, "wedge", true},
	}
	var points []orb.Point
	var want []string
	outside := 0
	for _, c := range cases {
		points, want = append(points, c.point), append(want, c.want)
		if c.outside {
			outside++
		}
	}
	for _, space := range []Space{Sphere, Plane} {
		p := must(ByAreas(t.Context(), space, points, areas))
		if !slices.Equal(ids(p), want) || p.Outside != outside || len(p.Cells) != 5 {
			t.Errorf("got %v in %d cells with %d outside, want %v with %d", ids(p), len(p.Cells), p.Outside, want, outside)
		}
		slices.Reverse(areas)
		if diff := cmp.Diff(p, must(ByAreas(t.Context(), space, points, areas))); diff != "" {
			t.Errorf("the order of the areas matters:\n%s", diff)
		}
	}
}

func TestByAreasOnTheSphere(t *testing.T) {
	areas := []Area{
		region("west", box(170, 0, 175, 5)),
		region("east", box(-180, 0, -175, 5)),
		region("uncut", box(170, 20, 190, 25)),
		region("same latitude", box(20, 79, 21, 81)),
		region("same longitude", box(-1, 74, 1, 75)),
	}
	p := must(ByAreas(t.Context(), Sphere, []orb.Point{{179, 2}, {180, 2}, {-175, 22}, {172, 2}, {0, 80}}, areas))
	if want := []string{"east", "east", "uncut", "west", "same latitude"}; !slices.Equal(ids(p), want) || p.Outside != 2 {
		t.Errorf("got %v with %d outside, want %v with 2", ids(p), p.Outside, want)
	}
	for _, cell := range p.Cells {
		checkShape(t, Sphere, cell.Area)
	}
}

func TestMismatchedMapsAreNamed(t *testing.T) {
	degrees, metres := region("a", box(9, 46, 17, 49)), region("a", box(4.2e6, 2.6e6, 4.8e6, 2.9e6))
	for name, c := range map[string]struct {
		space Space
		point orb.Point
		area  Area
		want  string
	}{
		"stations swapped":           {Sphere, orb.Point{47, 13}, degrees, "swapped"},
		"polygons swapped":           {Sphere, orb.Point{-105, 39}, region("a", box(37, -109, 41, -102)), "swapped"},
		"easting and northing":       {Plane, orb.Point{2.7e6, 4.5e6}, metres, "swapped"},
		"polygons in metres":         {Sphere, orb.Point{13, 47}, metres, "another coordinate system than"},
		"the same, planar":           {Plane, orb.Point{13, 47}, metres, "another coordinate system than"},
		"metres around their origin": {Plane, orb.Point{13, 47}, region("a", box(-3e5, -2e5, 3e5, 2e5)), "another coordinate system than"},
		"stations in metres":         {Plane, orb.Point{4.5e6, 2.7e6}, degrees, "stations' projection"},
		"two projections":            {Plane, orb.Point{5e5, 5.2e6}, metres, "no station lies in or near"},
		"another region":             {Sphere, orb.Point{-105, 39}, degrees, "no station lies in or near"},
		"no shape":                   {Sphere, orb.Point{13, 47}, Area{"a", orb.MultiPolygon{{}, {{}}}}, "no polygon"},
	} {
		if _, err := ByAreas(t.Context(), c.space, []orb.Point{c.point}, []Area{c.area}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

const triangle = `{"type":"Polygon","coordinates":[[[0,0],[4,0],[0,4],[0,0]]]}`

func collection(members ...string) []byte {
	for i, member := range members {
		members[i] = fmt.Sprintf(`{"type":"Feature","geometry":%s,%s}`, triangle, member)
	}
	return []byte(`{"type":"FeatureCollection","features":[` + strings.Join(members, ",") + `]}`)
}

func TestAreaIDs(t *testing.T) {
	for want, geojson := range map[string][]byte{
		"08001|9007199254740993": collection(`"id":"08001","properties":{"name":"a"}`, `"id":9007199254740993,"properties":{"name":"b"}`),
		"Ain|Aisne":              collection(`"properties":{"code":"01","nom":"Ain"}`, `"properties":{"code":"02","nom":"Aisne"}`),
		"1|2":                    collection(`"id":0,"properties":{"NAME":"Lake","GEOID":1}`, `"id":0,"properties":{"NAME":"Lake","GEOID":2}`),
		"x|y":                    collection(`"properties":{"NAME_0":"a","NAME_1":"x"}`, `"properties":{"NAME_0":"a","NAME_1":"y"}`),
		"Lake|Lake (2)|area-3":   collection(`"properties":{"name":"Lake"}`, `"properties":{"name":"Lake"}`, `"properties":null`),
		"a (2)|a|a (3)":          collection(`"id":"a (2)"`, `"id":"a"`, `"id":"a"`),
		"area-1|area-2":          collection(`"properties":[]`, `"properties":{"name":{}}`),
		"area-1":                 []byte("\ufeff" + triangle),
	} {
		var got []string
		for _, area := range must(ParseAreas(geojson)) {
			got = append(got, area.ID)
		}
		if strings.Join(got, "|") != want {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

const untidy = `{"type":"FeatureCollection","features":[null,
	{"type":"Feature","geometry":null},
	{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2]}},
	{"type":"Feature","geometry":{"type":"Polygon","coordinates":[]}},
	{"type":"Feature","id":"kept","geometry":{"type":"GeometryCollection","geometries":[null,{"type":"MultiPolygon","coordinates":[
		[[[0,0,99],[0,9,99],[0,9,99],[ 9 , 0 ]], [], [[5,1],[6,1],[5,1],[5,1]], [[1,1],[2,1],[1,2],[1,1]]],
		[[[20,20],[21,21],[22,22],[20,20]]]]}]}}]}`

func TestParseAreasMendsRings(t *testing.T) {
	want := []Area{{"kept", orb.MultiPolygon{{{{0, 0}, {9, 0}, {0, 9}, {0, 0}}, {{1, 1}, {1, 2}, {2, 1}, {1, 1}}}}}}
	if diff := cmp.Diff(want, must(ParseAreas([]byte(untidy)))); diff != "" {
		t.Error(diff)
	}
}

func TestParseAreasRefuses(t *testing.T) {
	for geojson, want := range map[string]string{
		"":                    "not GeoJSON",
		"{\n\n,":              "line 3",
		"[1]":                 "unexpected array",
		`{"type":"Topology"}`: `"Topology"`,
		`{"type":"Polygon"}`:  "feature 1",
		`{"type":"FeatureCollection","features":[]}`:            "no Polygon",
		strings.Replace(triangle, "[4,0]", "[4]", 1):            "two numbers",
		strings.Replace(triangle, "[4,0]", "null", 1):           "two numbers",
		strings.Replace(triangle, "[4,0]", "[4,null]", 1):       "two numbers",
		strings.Replace(triangle, "[4,0]", `["4","0"]`, 1):      "two numbers",
		strings.Replace(triangle, "[4,0]", "[1e999,0]", 1):      "two numbers",
		strings.Replace(triangle, "Polygon", "MultiPolygon", 1): "two numbers",
	} {
		if _, err := ParseAreas([]byte(geojson)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", geojson, err, want)
		}
	}
}

func FuzzParseAreas(f *testing.F) {
	f.Add([]byte(untidy))
	f.Add(collection(`"id":1`, `"properties":{"name":"a"}`))
	f.Add([]byte(`{"type":"Polygon","coordinates":[[[170,0],[190,0],[181,4],[175,2],[171,90]]]}`))
	f.Fuzz(func(t *testing.T, geojson []byte) {
		areas, err := ParseAreas(geojson)
		if err != nil {
			return
		}
		var points []orb.Point
		seen := map[string]bool{"": true}
		for _, area := range areas {
			if seen[area.ID] {
				t.Fatalf("the id %q is empty or repeats", area.ID)
			}
			seen[area.ID], points = true, append(points, area.Shape[0][0][0], orb.Point{float64(len(points) % 90), 1})
		}
		for _, space := range []Space{Sphere, Plane} {
			if p, err := ByAreas(t.Context(), space, points, areas); err == nil {
				p = p.MergeSmall(space, points, nil, 2)
				checkWeights(t, p.SharedBorders(space, points), len(p.Cells))
			}
		}
	})
}
