//go:build external

package layerfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline"
)

func saved(t *testing.T, format Format, layers ...*pipeline.Layer) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "stations."+string(format))
	must(0, Save(path, func(w io.Writer) error { return Write(w, format, layers...) }))
	return path
}

// run returns a program's output. A warning fails the test.
func run(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	var warnings bytes.Buffer
	command := exec.CommandContext(t.Context(), program, args...)
	command.Stderr = &warnings
	output, err := command.Output()
	if err != nil || warnings.Len() > 0 {
		t.Fatalf("%s: %v\n%s", command, err, &warnings)
	}
	return output
}

// readers names the scripts in .ci/readers with the formats that they open.
var readers = map[string]Format{"duckdb": Parquet, "hyparquet": Parquet, "arrow": Arrow}

// report is what a script in .ci/readers prints.
type report struct {
	Rows []record
	Geo  string
}

func readWith(t *testing.T, reader string, args ...string) (r report) {
	t.Helper()
	must(0, json.Unmarshal(run(t, "node", append([]string{"../../.ci/readers/" + reader + ".js"}, args...)...), &r))
	for _, row := range r.Rows { // JavaScript has no dates without a time, and Arrow's reader gives milliseconds
		for _, name := range []string{"period_start", "period_end"} {
			if milliseconds, ok := row[name].(float64); ok {
				row[name] = time.UnixMilli(int64(milliseconds)).UTC().Format(time.DateOnly)
			} else if text, ok := row[name].(string); ok {
				row[name] = strings.TrimSuffix(text, "T00:00:00.000Z")
			}
		}
	}
	return r
}

func projectedLayer() *pipeline.Layer {
	layer := sampleLayer(pipeline.Undated, 4, "t")
	layer.Batch.Projected, layer.Batch.X, layer.Batch.Y = true, []float64{4e5, 5e5, 6e5, 7e5}, []float64{7.4e6, 7.5e6, 7.6e6, 7.7e6}
	return layer
}

func TestOtherReadersAgree(t *testing.T) {
	for name, layers := range map[string][]*pipeline.Layer{
		"awkward":   awkwardLayers(),
		"projected": {projectedLayer()},
		"no rows":   {sampleLayer("2024", 0, "t")},
	} {
		want := wantRecords(layers...)
		for reader, format := range readers {
			t.Run(name+"/"+reader, func(t *testing.T) {
				checkRecords(t, readWith(t, reader, saved(t, format, layers...)).Rows, want)
			})
		}
	}
}

func TestOtherReadersCrossRowGroups(t *testing.T) {
	for reader, format := range readers {
		data, want := longTable(format)
		dir := t.TempDir()
		must(0, SaveFiles(dir, []File{{Name: "long", Data: data}}))
		checkRecords(t, readWith(t, reader, filepath.Join(dir, "long")).Rows, want)
	}
}

func TestGDALTellsDegreesFromProjectedCoordinates(t *testing.T) {
	for want, layer := range map[string]*pipeline.Layer{`GEOGCRS["WGS 84"`: sampleLayer("2024", 3, "t"), `ENGCRS["unknown"`: projectedLayer()} {
		if summary := string(run(t, "ogrinfo", "-ro", "-al", "-so", saved(t, GeoJSON, layer))); !strings.Contains(summary, want) {
			t.Errorf("want %s in %s", want, summary)
		}
	}
}

func TestStatisticsHideNoRowFromAFilter(t *testing.T) {
	layers := awkwardLayers()
	path := saved(t, Parquet, layers...)
	for condition, holds := range map[string]func(r record) bool{
		"status = 'suspect' AND period = '2024-07'": func(r record) bool { return r["status"] == "suspect" && r["period"] == "2024-07" },
		"outlier AND alt IS NULL":                   func(r record) bool { return r["outlier"] == true && r["alt"] == nil },
		"name = ' padded ' OR t = -12.5":            func(r record) bool { return r["name"] == " padded " || r["t"] == -12.5 },
		"id = '0001499'":                            func(r record) bool { return r["id"] == "0001499" },
	} {
		want := slices.DeleteFunc(wantRecords(layers...), func(r record) bool { return !holds(r) })
		checkRecords(t, readWith(t, "duckdb", path, condition).Rows, want)
	}
}

func TestGeoMetadata(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	// The files hold no PROJJSON, so a schema that matches nothing stands in for that one.
	must(0, compiler.AddResource("https://proj.org/schemas/v0.7/projjson.schema.json", false))
	schema := must(compiler.Compile(reference.Path(t, "expected/geoparquet-1.1.0.schema.json")))
	for _, c := range []struct {
		layer          *pipeline.Layer
		parquet, arrow string
	}{
		{awkwardLayers()[0], `["Point"],"bbox":[-180,-90,180,90]}`, `{"crs":"OGC:CRS84","crs_type":"authority_code"}`},
		{projectedLayer(), `"crs":null,"bbox":[400000,7400000,700000,7700000]}`, `{}`},
	} {
		geo := readWith(t, "hyparquet", saved(t, Parquet, c.layer)).Geo
		if err := schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(geo)))); err != nil || !strings.Contains(geo, c.parquet) {
			t.Errorf("got %s (%v), want it valid and with %s", geo, err, c.parquet)
		}
		if got := readWith(t, "arrow", saved(t, Arrow, c.layer)).Geo; got != c.arrow {
			t.Errorf("the GeoArrow metadata is %s, want %s", got, c.arrow)
		}
	}
}

var ogrPoint = regexp.MustCompile(`POINT \(.*\)`)

func TestGDALAgrees(t *testing.T) {
	for _, format := range []Format{GeoJSON, GeoPackage} {
		t.Run(string(format), func(t *testing.T) { checkWithGDAL(t, format) })
	}
}

func checkWithGDAL(t *testing.T, format Format) {
	for _, layers := range [][]*pipeline.Layer{awkwardLayers(), {projectedLayer()}} {
		listing := string(run(t, "ogrinfo", "-ro", "-q", saved(t, format, layers...), "stations"))
		features, want := strings.Split(listing, "OGRFeature(")[1:], wantRecords(layers...)
		if len(features) != len(want) {
			t.Fatalf("GDAL sees %d features, want %d", len(features), len(want))
		}
		flags := map[any]string{true: "1", false: "0", nil: "(null)"}
		for row, r := range want {
			lines := []string{
				fmt.Sprint("id (String) = ", r["id"]), fmt.Sprint("status (String) = ", r["status"]), "alt (Real) = ",
				"outlier (Integer(Boolean)) = " + flags[r["outlier"]], "suspect (Integer(Boolean)) = " + flags[r["suspect"]],
			}
			if name, known := r["name"].(string); known {
				lines = append(lines, "name (String) = "+name)
			}
			if start, dated := r["period_start"].(string); dated {
				lines = append(lines, "period_start (Date) = "+strings.ReplaceAll(start, "-", "/"))
			}
			for _, line := range lines {
				if !strings.Contains(features[row], "  "+line) {
					t.Fatalf("want %q in %s", line, features[row])
				}
			}
			var x, y float64
			_, err := fmt.Sscanf(ogrPoint.FindString(features[row]), "POINT (%g %g)", &x, &y)
			wantX, located := r["lon"].(float64)
			wantY, _ := r["lat"].(float64)
			if (err == nil) != located || math.Hypot(x-wantX, y-wantY) > 1e-12 { // ogrinfo prints 15 digits
				t.Fatalf("want the position %v %v in %s", r["lon"], r["lat"], features[row])
			}
		}
	}
}

func TestGDALOpensTheOtherFiles(t *testing.T) {
	layer, dir := sampleLayer("2024-07", 10, "t"), t.TempDir()
	must(0, SaveFiles(dir, append(must(Files(layer)),
		File{Name: "flagged.geojson", Data: must(Flagged(layer, 1<<20))}, File{Name: "stations.csv", Data: encode(t, CSV, layer)})))
	for name, want := range map[string]string{
		"neighborhoods.geojson": "Geometry: Multi Polygon\nFeature Count: 2\nExtent: (0.000000, 0.000000) - (9.000000, 9.000000)",
		"flagged.geojson":       "Geometry: Point\nFeature Count: 4",
		"stations.csv":          "Feature Count: 10",
	} {
		if summary := string(run(t, "ogrinfo", "-ro", "-al", "-so", filepath.Join(dir, name))); !strings.Contains(summary, want) {
			t.Errorf("want %q in %s", want, summary)
		}
	}
}

func TestGDALValidatesTheGeoPackage(t *testing.T) {
	for _, layers := range [][]*pipeline.Layer{awkwardLayers(), {projectedLayer()}, {sampleLayer("2024", 0, "fid")}} {
		// Debian's packages belong to its own Python, which need not be the first on PATH.
		run(t, "sh", "-c", `PATH=/usr/bin:$PATH python3 -m osgeo_utils.samples.validate_gpkg --extra --warning-as-error "$0"`, saved(t, GeoPackage, layers...))
	}
}

func TestGDALUsesAndKeepsTheSpatialIndex(t *testing.T) {
	path := saved(t, GeoPackage, awkwardLayers()...)
	counts := func(source, layer string) string {
		return regexp.MustCompile(`Feature Count: \d+`).FindString(string(run(t, "ogrinfo", "-ro", "-so", "-spat", "-106", "38.5", "-104", "40", source, layer)))
	}
	if got, want := counts(path, "stations"), counts(saved(t, GeoJSON, awkwardLayers()...), "stations"); got != want || got == "Feature Count: 0" {
		t.Errorf("the GeoPackage has %q, the GeoJSON %q", got, want)
	}
	run(t, "ogrinfo", path, "-sql", "UPDATE stations SET geometry = (SELECT geometry FROM stations WHERE fid = 1) WHERE fid = 5")
	const query = `SELECT HasSpatialIndex('stations', 'geometry') + HasSpatialIndex('neighborhoods', 'geometry') AS indexes, rtreecheck('rtree_stations_geometry') AS tree,
		(SELECT minx FROM rtree_stations_geometry WHERE id = 5) AS moved`
	answer := string(run(t, "ogrinfo", "-ro", "-q", path, "-sql", query))
	for _, want := range []string{"indexes (Integer) = 2", "tree (String) = ok", "moved (Real) = 180"} {
		if !strings.Contains(answer, want) {
			t.Errorf("want %q in %s", want, answer)
		}
	}
}
