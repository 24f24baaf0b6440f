package table_test

import (
	"archive/zip"
	"bytes"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
)

// zipped returns an archive of names and contents in turn.
func zipped(pairs ...string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for i := 0; i < len(pairs); i += 2 {
		member, _ := archive.Create(pairs[i])
		_, _ = member.Write([]byte(pairs[i+1]))
	}
	_ = archive.Close()
	return data.String()
}

// misdeclared returns an archive of the clean table whose directory states another size.
func misdeclared(size uint64) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	member, _ := archive.CreateRaw(&zip.FileHeader{
		Name: "a.csv", CompressedSize64: uint64(len(clean)), UncompressedSize64: size, CRC32: crc32.ChecksumIEEE([]byte(clean)),
	})
	_, _ = member.Write([]byte(clean))
	_ = archive.Close()
	return data.String()
}

func TestZip(t *testing.T) {
	lines := strings.SplitAfter(clean, "\n")
	const prose = "These readings may be used freely, with credit to the weather service (2024).\n"
	runExamples(t, []example{
		{name: "one table", file: zipped("a.csv", clean), want: cleanBatch},
		{name: "tables in folders", file: zipped("data/", "", `data\2.csv`, lines[0]+lines[3], "data/1.CSV", lines[0]+lines[1]+lines[2]), want: cleanBatch},
		{name: "documents", file: zipped("README.txt", "1,2\n", "Lisez-moi.txt", "3", "a.csv", clean, "__MACOSX/._a.csv", "\x00", ".DS_Store", "\x00", "map.pdf", "%PDF"), want: cleanBatch},
		{name: "prose", file: zipped("terms.txt", prose, "produkt.txt", clean, "Metadaten_Geographie.txt", "id;h\n1;2\n"), want: cleanBatch, warning: "Metadaten_Geographie.txt, terms.txt"},
		{name: "a workbook", file: zipped("a.xlsx", workbook(t, "July")), want: cleanBatch},
		{name: "a station list", file: "id,t\n7,1\n", stations: zipped("readme.md", prose, "list.csv", "id,lon,lat\n7,8,52\n"), want: ": t\n7|8|52|1\n"},
		{name: "two station lists", file: "id,t\n7,1\n", stations: zipped("a.csv", clean, "b.csv", clean), refusal: []string{"several tables", "list/a.csv"}},
		{name: "a bad member", file: zipped("a.csv", clean, "in/b.csv", "\x00\x01\x02\xff"), refusal: []string{"file1/in/b.csv"}},
		{name: "no table", file: zipped("readme.txt", prose), refusal: []string{"holds no table"}},
		{name: "empty", file: zipped(), refusal: []string{"holds no table"}},
		{name: "cut off", file: zipped("a.csv", clean)[:100], refusal: []string{"cut off"}},
		{name: "longer than declared", file: misdeclared(10), refusal: []string{"damaged"}},
		{name: "shorter than declared", file: misdeclared(1000), refusal: []string{"damaged"}},
		{name: "declared huge", file: misdeclared(1 << 63), refusal: []string{"--max-bytes"}},
		{name: "past the limit in sum", file: zipped("a.csv", clean, "b.csv", strings.Repeat(clean, 50)), flags: "--max-bytes 5000", refusal: []string{"--max-bytes"}},
		{name: "nested", file: zipped("a.csv", clean, "b.zip", zipped("b.csv", clean)), refusal: []string{`"b.zip"`, "nested"}},
		{name: "nested under another name", file: zipped("b.csv", gzipped(clean)), refusal: []string{"nested"}},
		{name: "nested in gzip", file: gzipped(zipped("a.csv", clean)), refusal: []string{"nested"}},
		{name: "leads up", file: zipped("a.csv", clean, "x/../../readme.txt", prose), refusal: []string{"../", "leads out"}},
		{name: "leads up on Windows", file: zipped(`..\a.csv`, clean), refusal: []string{"leads out"}},
		{name: "absolute", file: zipped("/etc/a.csv", clean), refusal: []string{"leads out"}},
	})
}

func TestFormatsThatAreOnlyNamed(t *testing.T) {
	const kml = "\ufeff<?xml version=\"1.0\"?>\n<kml xmlns=\"http://www.opengis.net/kml/2.2\"></kml>"
	runExamples(t, []example{
		{name: "KML", file: kml, refusal: []string{"KML", "ogr2ogr"}},
		{name: "KMZ", file: zipped("doc.kml", kml, "files/icon.png", "\x89PNG"), refusal: []string{"KML", "ogr2ogr"}},
		{name: "NetCDF 3", file: "CDF\x05\x00\x00", refusal: []string{"NetCDF", "ogr2ogr"}},
		{name: "NetCDF 4", file: gzipped("\x89HDF\r\n\x1a\n"), refusal: []string{"NetCDF", "ogr2ogr"}},
	})
}

func TestSmallFilesThatUnpackToMuchCostLittleMemory(t *testing.T) {
	const header = "id,lon,lat,t\n"
	alike := header + strings.Repeat("a,1,2,3\n", 2<<20)
	random := rand.New(rand.NewPCG(1, 2))
	varied := []byte(header + strings.Repeat("1\n", 3<<20))
	for i := len(header); i < len(varied); i += 200 {
		varied[i] += byte(random.IntN(9))
	}
	for name, c := range map[string]struct{ file, want string }{
		"gzip": {gzipped(alike), "times its size"}, "zip": {zipped("a.csv", alike), "times its size"},
		"rows in gzip": {gzipped(string(varied)), "--max-rows"}, "rows in zip": {zipped("a.csv", string(varied)), "--max-rows"},
	} {
		var err error
		sources, opt := sourcesOf(c.file), table.Options{}
		if c.want == "--max-rows" {
			opt.Limits.Rows = 1 << 20
		}
		allocated := allocatedBy(func() { _, _, err = table.Read(sources, opt) })
		if err == nil || !strings.Contains(err.Error(), c.want) || allocated > 4<<20 {
			t.Errorf("%s: got %v after allocating %d bytes, want %q", name, err, allocated, c.want)
		}
	}
}

// writeFiles writes names and contents in turn into a new directory.
func writeFiles(t testing.TB, pairs ...string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for i := 0; i < len(pairs); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, pairs[i]), []byte(pairs[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestPathsIntoAnArchive(t *testing.T) {
	dir := writeFiles(t, "all.zip", zipped(append(shapefile(t, "stations"), "in/2024-07.csv", clean, "other.csv", "x", "more.zip", zipped())...))
	for path, want := range map[string]string{"in/2024-07.csv": cleanBatch, "2024-*.csv": cleanBatch, "stations.shp": gisBatch} {
		sources, err := table.Open([]string{filepath.Join(dir, "all.zip", path)}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if batches, _ := read(t, table.Options{}, sources); rounded(batches...) != want {
			t.Errorf("%s gives\n%s", path, rounded(batches...))
		}
	}
	if _, err := table.Open([]string{filepath.Join(dir, "all.zip", "absent.csv")}, nil); err == nil || !strings.Contains(err.Error(), "no member") {
		t.Errorf("got %v for a member that is not there", err)
	}
}
