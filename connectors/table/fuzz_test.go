package table_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/connectors/table/internal/archive"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline"
)

// checkReading holds any input to the promises of the package: an error or
// well-formed batches, which a Part reproduces.
func checkReading(t *testing.T, data []byte, opt table.Options) {
	opt.Limits = table.Limits{Bytes: 4 << 20, Rows: 5000}
	sources := []table.Source{{Name: "file", Data: data}}
	if _, _, err := table.Read(sources, opt); err != nil {
		return
	}
	batches, _ := read(t, opt, sources)
	for _, batch := range batches {
		checkBatch(t, batch)
	}
}

func checkBatch(t *testing.T, b *pipeline.Batch) {
	if _, err := pipeline.ParsePeriod(string(b.Period)); err != nil && b.Period != pipeline.Undated {
		t.Fatal(err)
	}
	seen := map[string]bool{"": true}
	for _, name := range b.Variables {
		if seen[name] {
			t.Fatalf("variables %q", b.Variables)
		}
		seen[name] = true
	}
	seen = map[string]bool{"": true}
	for row, id := range b.ID {
		x, y := b.X[row], b.Y[row]
		if seen[id] || math.IsNaN(x) != math.IsNaN(y) || !b.Projected && (math.Abs(x) > 180 || math.Abs(y) > 90) {
			t.Fatalf("station %q at %v %v", id, x, y)
		}
		seen[id] = true
	}
	for _, values := range append([][]float64{b.X, b.Y}, b.Values...) {
		for row := range max(len(values), b.Len()) {
			if row >= b.Len() || math.IsInf(values[row], 0) {
				t.Fatalf("%d values for %d stations: %v", len(values), b.Len(), values)
			}
		}
	}
}

func FuzzDelimited(f *testing.F) {
	for _, seed := range []string{
		clean, cleanAligned, fromR, rawMonths, edited(",", "\t", "\n", "\r\n"),
		"Title\n\nname;Jahr;Monat;x;y;t\n;;;m;m;°C\n\"a\"\"\nb\";2024;Jul;1.234,5;2;Inf\nTotal;;;;;3\n",
		"date,id,lon,lat,element,value\n01/13/2024,44,4°30′W,48N,tx,1\n01/13/2024,44,4°30′W,48N,tx,2\n01/13/2024,b,350,-999,rr,x\n",
		"id|WKT|t|Qt\n44|POINT (1 2)|\xe9|1\n=\"07\"||−3|0\n", "id,t\n44,1\n7,2\n",
	} {
		f.Add([]byte(seed), false)
		f.Add([]byte(seed), true)
	}
	list := table.Source{Name: "list", Data: []byte("id,name,lon,lat,alt\n00044,A,8,52,44\n07,B,1,1,\n007,C,2,2,3\n")}
	f.Fuzz(func(t *testing.T, data []byte, joined bool) {
		var opt table.Options
		if joined {
			opt.Stations = &list
		}
		checkReading(t, data, opt)
	})
}

func FuzzJSON(f *testing.F) {
	for _, seed := range []string{
		cleanObjects, cleanFeatures, `{"columns":` + rowNames + `,"data":[` + rowArrays + "]}", `{"x":{"0":1},"y":[2],"t":{"0":3}}`,
		`{"x":[1,2],"y":[3,4],"t":[NaN,"5"]}`,
		`[{"name":"a\n\"","at":{"lon":1,"lat":2},"t":{"value":3}}, /* c */ ]`,
		`{"timestamps":["2024-07","2024-08"],"features":[{"geometry":{"type":"Point","coordinates":[1,2]},"properties":{"p":{"t":{"data":[1,null]}}}}]}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkReading(t, data, table.Options{}) })
}

func FuzzParquet(f *testing.F) { fuzzBinary(f, true) }

func FuzzArrow(f *testing.F) { fuzzBinary(f, false) }

func fuzzBinary(f *testing.F, parquet bool) {
	files := binarySamples(f)
	files["encodings"] = readFile(f, "testdata/encodings.parquet")
	for _, file := range files {
		if strings.HasPrefix(file, "PAR1") == parquet {
			f.Add([]byte(file))
		}
	}
	f.Fuzz(checkBinary)
}

// checkBinary is checkReading for a format that declares sizes, which must not cost memory unchecked.
func checkBinary(t *testing.T, data []byte) {
	if allocated := readMeasured(data); allocated > mostMemory+2000*uint64(len(data)) {
		t.Fatalf("%d bytes cost %d MB", len(data), allocated>>20)
	}
	checkReading(t, data, table.Options{})
}

func FuzzZip(f *testing.F) {
	for _, seed := range []string{
		zipped("in/a.csv", clean, "readme.txt", "text", "b.txt", clean), zipped("a.csv", gzipped(clean)),
		zipped(shapefile(f, "stations")...), misdeclared(uint64(len(clean))), gzipped(clean),
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(checkBinary)
}

// checkPolygons holds any file to an error, or to areas that can be brought to degrees.
func checkPolygons(t *testing.T, path string, data []byte) {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	areas, system, err := table.ReadPolygons(path, "", table.Options{})
	if err == nil {
		areas, err = geo.FitAreas(areas, system, false, "", []orb.Point{{}})
	}
	if err == nil && (len(areas) == 0 || areas[0].ID == "" || len(areas[0].Shape) == 0) {
		t.Fatalf("the areas are %v", areas)
	}
}

func FuzzShapefile(f *testing.F) {
	for _, name := range []string{"stations", "regions"} {
		part := func(extension string) string { return readFile(f, "testdata/gis/"+name+extension) }
		f.Add(part(".shp"), part(".shx"), part(".dbf"), part(".prj"), "1252")
		f.Add(part(".shp"), "", part(".dbf"), "", "")
	}
	path := filepath.Join(f.TempDir(), "a.zip")
	f.Fuzz(func(t *testing.T, shp, shx, dbf, prj, cpg string) {
		members := []archive.Member{{Name: "a.shp", Data: []byte(shp)}}
		for name, content := range map[string]string{"a.shx": shx, "a.dbf": dbf, "a.prj": prj, "a.cpg": cpg} {
			if content != "" {
				members = append(members, archive.Member{Name: name, Data: []byte(content)})
			}
		}
		checkBinary(t, archive.Zip(members))
		checkPolygons(t, path, archive.Zip(members))
	})
}

func FuzzGeoPackage(f *testing.F) {
	f.Add([]byte(readFile(f, "testdata/gis/both.gpkg")))
	path := filepath.Join(f.TempDir(), "a.gpkg")
	f.Fuzz(func(t *testing.T, data []byte) {
		checkBinary(t, data)
		checkPolygons(t, path, data)
	})
}
