package table_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline"
)

// gisBatch is what the files of testdata/gis hold.
const gisBatch = cleanBatch + "102|Lost|?|?|?|1|2\n"

// rounded is dump with positions to a ten-thousandth of a degree, or of the plane's unit.
func rounded(batches ...*pipeline.Batch) string {
	for _, b := range batches {
		for row := range b.X {
			b.X[row], b.Y[row] = math.Round(b.X[row]*1e4)/1e4, math.Round(b.Y[row]*1e4)/1e4
		}
	}
	return dump(batches...)
}

// shapefile returns the names and contents of a Shapefile's files in turn. The
// changes are extensions with other contents, or with none to leave the file out.
func shapefile(t testing.TB, name string, changes ...string) (pairs []string) {
	t.Helper()
	paths, _ := filepath.Glob("testdata/gis/" + name + ".*")
	for _, path := range paths {
		content := readFile(t, path)
		if at := slices.Index(changes, filepath.Ext(path)); at >= 0 {
			content = changes[at+1]
		}
		if content != "" {
			pairs = append(pairs, filepath.Base(path), content)
		}
	}
	return pairs
}

// geoPackage returns testdata/gis/both.gpkg after some SQL statements.
func geoPackage(t testing.TB, statements string) string {
	t.Helper()
	path := filepath.Join(writeFiles(t, "a.gpkg", readFile(t, "testdata/gis/both.gpkg")), "a.gpkg")
	db, err := sqlite3.Open(path)
	if err == nil {
		err = db.Exec("PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF;" + statements)
	}
	if err != nil || db.Close() != nil {
		t.Fatal(err)
	}
	return readFile(t, path)
}

func TestGISFiles(t *testing.T) {
	stations := func(changes ...string) string { return zipped(shapefile(t, "stations", changes...)...) }
	dbf := readFile(t, "testdata/gis/stations.dbf")
	const copyLayer = `CREATE TABLE more AS SELECT * FROM stations WHERE id = '007';
		INSERT INTO gpkg_geometry_columns VALUES ('more', 'geom', 'POINT', 25832, 1, 0);`
	const addTable = `CREATE TABLE readings (fid INTEGER PRIMARY KEY, id TEXT, t REAL, photo BLOB, valid BOOLEAN); INSERT INTO readings VALUES (1, '101', 3, x'00', 1);
		INSERT INTO gpkg_contents (table_name, data_type) VALUES ('readings', 'attributes');`
	for _, e := range []example{
		{name: "Shapefile", file: stations(), want: gisBatch},
		{name: "without index", file: stations(".shx", ""), want: gisBatch},
		{name: "without encoding", file: stations(".cpg", ""), want: gisBatch, warning: "Windows-1252"},
		{name: "another encoding", file: stations(".cpg", "ANSI 1251\r\n"), want: strings.Replace(gisBatch, "ö", "ц", 1)},
		{name: "--encoding", file: stations(), flags: "--encoding windows-1251", want: strings.Replace(gisBatch, "ö", "ц", 1)},
		{name: "a deleted row", file: stations(".dbf", strings.Replace(dbf, " 20240701102", "*20240701102", 1)), want: cleanBatch},
		{name: "--crs for a lost .prj", file: stations(".prj", ""), flags: "--crs EPSG:3035", want: gisBatch},
		{name: "--crs like the .prj", file: stations(), flags: "--crs EPSG:3035", want: gisBatch},
		{name: "--crs against the .prj", file: stations(), flags: "--crs EPSG:27700", want: gisBatch, warning: "does not apply"},
		{name: "GeoPackage", file: geoPackage(t, ""), want: gisBatch},
		{name: "in gzip", file: gzipped(geoPackage(t, "")), want: gisBatch},
		{name: "in zip", file: zipped("a.gpkg", geoPackage(t, "")), want: gisBatch},
		{name: "with a write-ahead log", file: geoPackage(t, "PRAGMA journal_mode = WAL"), want: gisBatch},
		{name: "by its WKT", file: geoPackage(t, "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE'"), want: gisBatch},
		{name: "--sheet", file: geoPackage(t, copyLayer), flags: "--sheet MORE", want: "2024-07: t rr\n007|Bad Tölz|11.56|47.76|640|18.5|120\n"},
		{name: "a table beside the points", file: geoPackage(t, addTable), want: gisBatch, warning: `not "readings"`},
		{name: "a table with the points as its list", file: geoPackage(t, addTable), flags: "--sheet readings", stations: geoPackage(t, ""), want: ": t\n101|Brest|-4.41|48.44|94|3\n"},
		{name: "a Shapefile as the list", file: "id,t\n44,1\n", stations: stations(), want: ": t\n44|Zugspitze|10.985|47.421|2964|1\n"},
	} {
		t.Run(e.name, func(t *testing.T) {
			opt := options(t, e.flags)
			if e.stations != "" {
				opt.Stations = &table.Source{Name: "list", Data: []byte(e.stations)}
			}
			batches, report := read(t, opt, sourcesOf(e.file))
			summary := strings.Join(report.Summary(), "\n")
			if got := rounded(batches...); got != e.want || !strings.Contains(summary, e.warning) || e.warning == "" && strings.Contains(summary, "warning") {
				t.Errorf("got\n%s%s", got, summary)
			}
		})
	}
	runExamples(t, []example{
		{name: "no .dbf", file: stations(".dbf", ""), refusal: []string{"lacks its .dbf"}},
		{name: "another's .dbf", file: stations(".dbf", readFile(t, "testdata/gis/regions.dbf")), refusal: []string{"4 shapes", "3 rows"}},
		{name: "a .shp alone", file: readFile(t, "testdata/gis/stations.shp"), refusal: []string{"Shapefile", "zip"}},
		{name: "polygons as readings", file: zipped(shapefile(t, "regions")...), refusal: []string{"feature 1", "--polygons"}},
		{name: "two layers of points", file: geoPackage(t, copyLayer), refusal: []string{`"stations", "more"`, "--sheet"}},
		{name: "no such layer", file: geoPackage(t, ""), flags: "--sheet x", refusal: []string{`"stations", "regions"`}},
		{name: "plain SQLite", file: geoPackage(t, "DROP TABLE gpkg_contents; DROP TABLE gpkg_geometry_columns"), refusal: []string{"no GeoPackage"}},
		{name: "a view without end", refusal: []string{"view"}, file: geoPackage(t,
			"DROP TABLE stations; CREATE VIEW stations AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n")},
		{name: "a bad geometry", file: geoPackage(t, "UPDATE stations SET geom = substr(geom, 1, 20) WHERE id = '044'"), refusal: []string{"feature 2", "damaged"}},
		{name: "too many rows", file: geoPackage(t, ""), flags: "--max-rows 3", refusal: []string{"--max-rows"}},
	})
}

func TestUnknownSystemsStayProjected(t *testing.T) {
	prj := readFile(t, "testdata/gis/stations.prj")
	for warning, file := range map[string]string{
		"states no coordinate system": zipped(shapefile(t, "stations", ".prj", "")...),
		"Robinson":                    zipped(shapefile(t, "stations", ".prj", strings.Replace(prj, "Lambert_Azimuthal_Equal_Area", "Robinson", 1))...),
		"--crs":                       geoPackage(t, "UPDATE gpkg_geometry_columns SET srs_id = 0"),
		"EPSG:99999":                  declaring("EPSG:99999", "4e5,5e6"),
	} {
		batches, report := read(t, table.Options{}, sourcesOf(file))
		if b := batches[0]; !b.Projected || b.CRS != "" || b.Y[0] < 1e6 {
			t.Errorf("%s: got\n%s", warning, dump(b))
		}
		wantParts(t, strings.Join(report.Summary(), "\n"), "warning", warning)
	}
}

// declaring returns GeoJSON of one station, with the crs member of 2008.
func declaring(system, position string) string {
	return `{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"` + system + `"}},"features":[` +
		`{"type":"Feature","id":"` + system + `","geometry":{"type":"Point","coordinates":[` + position + `]},"properties":{"t":1}}]}`
}

func TestTablesKeepTheirPlane(t *testing.T) {
	const grid = "id,easting,northing,t\na,530000,180000,1\n"
	for _, c := range []struct{ flags, file string }{
		{"--crs 27700", grid},
		{"--crs EPSG:27700", strings.Replace(grid, "easting,northing", "lon,lat", 1)},
		{"--crs EPSG:27700", strings.Replace(declaring("a", "530000,180000"), `"crs"`, `"other"`, 1)},
		{"", strings.Replace(declaring("a", "530000,180000"), `"name":"a"`, `"name":"urn:ogc:def:crs:EPSG::27700"`, 1)},
	} {
		batches, _ := read(t, options(t, c.flags), sourcesOf(c.file))
		if got := dump(batches...); got != ": t (projected)\na|530000|180000|1\n" || batches[0].CRS != "EPSG:27700" {
			t.Errorf("%s: got %q and\n%s", c.file, batches[0].CRS, got)
		}
	}
	parts, _, err := table.Split(sourcesOf(grid), table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if batch, err := table.ReadBatch(parts[0].Body, "", table.Options{CRS: "27700"}); err != nil || batch.CRS != "EPSG:27700" {
		t.Errorf("a worker's setting gives %v, %v", batch, err)
	}
	runExamples(t, []example{
		{name: "degrees as x and y", file: "id,x,y,t\na,10,47,1\n", flags: "--crs EPSG:4326", want: ": t\na|10|47|1\n"},
		{name: "degrees beside a grid", file: clean, flags: "--crs EPSG:27700", want: cleanBatch, warning: "hold degrees"},
		{name: "degrees for a grid", file: "id,x,y,t\na,10,47,1\n", flags: "--crs EPSG:32632", refusal: []string{"look like degrees"}},
		{name: "x is the northing", file: "id,x,y,t\na,5800000,3500000,1\n", flags: "--crs EPSG:31467", refusal: []string{"swapped", `--x "y"`}},
		{name: "far away", file: "id,x,y,t\na,500000,5800000,1\n", flags: "--crs EPSG:27700", want: ": t (projected)\na|500000|5800000|1\n", warning: "far from the area"},
		{name: "off the globe", file: "id,x,y,t\na,32500000,5800000,1\n", flags: "--crs EPSG:25832", refusal: []string{"not on the globe"}},
		{name: "beside an unknown plane", file: declaring("EPSG:4326", "10,47"), more: []string{grid}, refusal: []string{"--crs"}},
	})
}

// The expected positions are those of gdaltransform.
func TestPositionsThatBecomeDegrees(t *testing.T) {
	for want, c := range map[string]struct {
		flags string
		files []string
	}{
		"a|-0.1016|51.5005|1\n":                             {"--crs EPSG:4277", []string{"id,lon,lat,t\na,-0.1,51.5,1\n"}},
		"EPSG:32632|9|45.1535|1\nEPSG:32633|15|45.1535|1\n": {"", []string{declaring("EPSG:32632", "5e5,5e6"), declaring("EPSG:32633", "5e5,5e6")}},
		"a|10|47|2\nb|9|45.1535|3\n":                        {"--crs 32632", []string{"id,lon,lat,t\na,10,47,2\n", "id,x,y,t\nb,5e5,5e6,3\n"}},
	} {
		if batches, _ := read(t, options(t, c.flags), sourcesOf(c.files...)); rounded(batches...) != ": t\n"+want {
			t.Errorf("got\n%swant\n%s", rounded(batches...), want)
		}
	}
}

func TestPolygons(t *testing.T) {
	dir := writeFiles(t, "a.zip", zipped(shapefile(t, "regions")...), "a.kml", "<kml>", "open.gpkg", geoPackage(t, ""), "open.gpkg-wal", "x")
	for _, path := range []string{"testdata/gis/regions.shp", "testdata/gis/both.gpkg", filepath.Join(dir, "a.zip")} {
		areas, system, err := table.ReadPolygons(path, "", table.Options{})
		if err == nil {
			areas, err = geo.FitAreas(areas, system, false, "", []orb.Point{{}})
		}
		if err != nil || len(areas) != 2 || areas[0].ID != "Bayern" || areas[1].ID != "Finistère" {
			t.Fatalf("%s: got %d areas and %v", path, len(areas), err)
		}
		for point, want := range map[orb.Point]bool{{11.56, 47.76}: true, {11.5, 48.5}: false, {10.9, 48.4}: true, {-4, 48.5}: false} {
			if planar.MultiPolygonContains(areas[0].Shape, point) != want {
				t.Errorf("%s: that %v lies in Bayern should be %t", path, point, want)
			}
		}
	}
	for path, want := range map[string]string{
		"testdata/gis/stations.shp": "no polygon", filepath.Join(dir, "a.kml"): "KML", filepath.Join(dir, "open.gpkg"): "open.gpkg-wal",
	} {
		if _, _, err := table.ReadPolygons(path, "", table.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

func TestGISFilesThatAreCutOffAreRefused(t *testing.T) {
	files := map[string]func(content string) string{"both.gpkg": func(content string) string { return content }}
	for _, extension := range []string{".shp", ".shx", ".dbf"} {
		files["stations"+extension] = func(content string) string { return zipped(shapefile(t, "stations", extension, content)...) }
	}
	for name, pack := range files {
		whole := strings.TrimSuffix(readFile(t, "testdata/gis/"+name), "\x1a")
		for size := 1; size < len(whole); size += 1 + len(whole)/60 {
			if batch, err := table.ReadBatch([]byte(pack(whole[:size])), "", table.Options{}); err == nil {
				t.Fatalf("%s: %d of %d bytes give\n%s", name, size, len(whole), dump(batch))
			}
		}
	}
}
