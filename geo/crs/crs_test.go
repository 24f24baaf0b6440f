package crs

import (
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"
)

func mustParse(t testing.TB, definition string) *System {
	t.Helper()
	system, err := Parse(definition)
	if err != nil {
		t.Fatal(err)
	}
	return system
}

// sample is a line of testdata/gdal.txt: a point, GDAL's longitude and latitude for it, and a definition.
type sample struct {
	point, lonLat orb.Point
	definition    string
}

func samples(t testing.TB) (all []sample) {
	t.Helper()
	text, err := os.ReadFile("testdata/gdal.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		numbers, definition, _ := strings.Cut(strings.TrimSpace(line), "|")
		n := numbersOf(numbers)
		all = append(all, sample{orb.Point{n[0], n[1]}, orb.Point{n[2], n[3]}, definition})
	}
	return all
}

func TestPositionsAgreeWithGDAL(t *testing.T) {
	for _, s := range samples(t) {
		system := mustParse(t, s.definition)
		got := system.ToLonLat(s.point)
		if metres := geo.DistanceHaversine(got, s.lonLat); !(metres < 5) || !system.Covers(got) {
			t.Errorf("%s: %v lies %.1f m from GDAL's %v", s.definition, got, metres, s.lonLat)
		}
		if again := mustParse(t, system.String()).ToLonLat(s.point); again != got {
			t.Errorf("%s: its own definition gives %v, not %v", s.definition, again, got)
		}
	}
}

func TestFromLonLatInverts(t *testing.T) {
	for _, s := range samples(t) {
		system := mustParse(t, s.definition)
		if !system.Projected() {
			continue
		}
		got := system.FromLonLat(system.ToLonLat(s.point), orb.Point{s.point[0] + 7e5, s.point[1] - 9e5})
		if miss := math.Hypot(got[0]-s.point[0], got[1]-s.point[1]); !(miss < 0.05) {
			t.Errorf("%s: %v comes back as %v", s.definition, s.point, got)
		}
	}
}

func TestSpellings(t *testing.T) {
	for definition, want := range map[string]string{
		"epsg:27700": "EPSG:27700", " 27700\n": "EPSG:27700", "EPSG: 27700": "EPSG:27700", "EPSG:7405": "EPSG:27700",
		"urn:ogc:def:crs:EPSG::3035": "EPSG:3035", "urn:ogc:def:crs:EPSG:6.6:4258": "EPSG:4258",
		"http://www.opengis.net/def/crs/EPSG/0/3035": "EPSG:3035", "urn:ogc:def:crs:OGC:1.3:CRS84": WGS84,
		`{"type":"name","properties":{"name":"EPSG:3035"}}`: "EPSG:3035", `{"type":"EPSG","properties":{"code":3035}}`: "EPSG:3035",
		`{"name":"x","id":{"authority":"EPSG","code":2154}}`: "EPSG:2154", `{"id":{"authority":"OGC","code":"CRS84"}}`: WGS84,
		`"{\"components\":[{\"source_crs\":{\"id\":{\"authority\":\"EPSG\",\"code\":2154}}}]}"`: "EPSG:2154",
		`COMPD_CS["a ""b""", PROJCS["c", AUTHORITY["EPSG","2056"]], VERT_CS["d"]]`:              "EPSG:2056",
	} {
		if got := mustParse(t, definition).String(); got != want {
			t.Errorf("%s is %s, want %s", definition, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	const base = `GEOGCS["g",DATUM["local",SPHEROID["s",6378137,298.257223563]]]`
	for definition, want := range map[string]string{
		"EPSG:99999": "not among", "ESRI:102003": "neither", "UTM 33": "neither", "EPSG:27200": "New Zealand Map Grid", "EPSG:2163": "ellipsoid",
		`{"name":"mine"}`: "no EPSG code", `PROJCS["p",GEOGCS["g"]`: "damaged", strings.Repeat("A[", 99) + "]": "damaged",
		strings.TrimSuffix(base, "]") + `,PRIMEM["Greenwich"]]`:                        "damaged",
		`PROJCS["p",` + base + `,PROJECTION["Mercator"],PARAMETER["False_Easting",x]]`: "damaged",
		`GEOGCS["g",DATUM["local",SPHEROID["s",6377397,299]]]`:                         "shift",
		`PROJCS["p",` + base + `,PROJECTION["Robinson"]]`:                              "Robinson",
		`PROJCS["p",` + base + `,PROJECTION["Mercator"],PARAMETER["Height",1]]`:        "Height",
		`PROJCS["p",` + base + `,PROJECTION["Krovak"],PARAMETER["X_Scale",1.0000]]`:    "Krovak",
	} {
		if _, err := Parse(definition); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", definition, err, want)
		}
	}
	for _, definition := range []string{"", "null", "{}", "undefined", `{"properties":{"name":"LOCAL_CS[\"unknown\"]"}}`} {
		if _, err := Parse(definition); !errors.Is(err, ErrUndefined) {
			t.Errorf("%s: got %v, want it undefined", definition, err)
		}
	}
}

func TestOnlyModernDatumsAreLonLat(t *testing.T) {
	for code, want := range map[string]bool{"4326": true, "4258": true, "4269": true, "4283": true, "4277": false, "4121": false, "4807": false, "3857": false} {
		if got := mustParse(t, code).IsLonLat(); got != want {
			t.Errorf("EPSG:%s: got %t", code, got)
		}
	}
}

func TestPointsOffTheGlobe(t *testing.T) {
	for _, code := range []string{"32633", "3035", "5070", "3857", "4277"} {
		for _, point := range []orb.Point{{1e9, 1e9}, {math.NaN(), 0}, {math.Inf(1), 0}} {
			if got := mustParse(t, code).ToLonLat(point); !math.IsNaN(got[0]) || !math.IsNaN(got[1]) {
				t.Errorf("EPSG:%s puts %v at %v", code, point, got)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range samples(f) {
		f.Add(s.definition, s.point[0], s.point[1])
	}
	f.Add(`{"source_crs":{"id":{"authority":"EPSG","code":2154}}}`, 0.0, 0.0)
	f.Fuzz(func(t *testing.T, definition string, x, y float64) {
		system, err := Parse(definition)
		if err != nil {
			return
		}
		got := mustParse(t, system.String()).ToLonLat(orb.Point{x, y})
		if math.IsNaN(got[0]) != math.IsNaN(got[1]) || math.Abs(got[0]) > 180 || math.Abs(got[1]) > 90 {
			t.Errorf("%v %v lies at %v", x, y, got)
		}
	})
}
