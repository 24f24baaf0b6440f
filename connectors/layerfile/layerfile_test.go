package layerfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"github.com/paulmach/orb/geojson"

	"github.com/geostray/geostray/pipeline"
)

func TestAllFormatsHoldTheSameValues(t *testing.T) {
	for name, layers := range map[string][]*pipeline.Layer{
		"awkward":          awkwardLayers(),
		"no rows":          {sampleLayer("2024", 0, "t")},
		"no rows at first": {sampleLayer("2023", 0, "t"), sampleLayer("2024", 1, "t")},
		"before 1970":      {sampleLayer("1969-12-31", 5, "t")},
		"undated":          {sampleLayer(pipeline.Undated, 5, "t")},
	} {
		for _, format := range formats {
			t.Run(name+"/"+string(format), func(t *testing.T) {
				checkRecords(t, decode(format, encode(t, format, layers...)), wantRecords(layers...))
			})
		}
	}
}

// longTable spans two row groups, with several pages in each.
func longTable(format Format) (data []byte, want []record) {
	x := make([]float64, rowsPerBlock+700)
	columns := []pipeline.Column{
		{Name: "name", Text: func(row int) string { return strings.Repeat("ab", row%11) }},
		{Name: "outlier", Flag: func(row int) pipeline.Flag { return pipeline.Flag(row % 7 % 3) }},
	}
	for row := range x {
		x[row] = float64(row) / 1024
		want = append(want, record{"lon": x[row], "lat": x[row], "name": wantValue(columns[0], row), "outlier": wantValue(columns[1], row)})
	}
	var file bytes.Buffer
	must(0, WriteTable(&file, format, x, x, false, columns))
	return file.Bytes(), want
}

func TestLongTablesAreWholeAndTheSameOnAnyCoreCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, format := range formats {
		runtime.GOMAXPROCS(1)
		long, want := longTable(format)
		wide := encode(t, format, awkwardLayers()...)
		checkRecords(t, decode(format, long), want)
		runtime.GOMAXPROCS(5)
		if again, _ := longTable(format); !bytes.Equal(again, long) || !bytes.Equal(encode(t, format, awkwardLayers()...), wide) {
			t.Errorf("%s differs between one core and five", format)
		}
	}
}

func TestWriterTakesItsColumnsFromTheFirstLayer(t *testing.T) {
	layers := []*pipeline.Layer{sampleLayer("2023", 700, "t", "rr"), sampleLayer("2024", 900, "rr")}
	for _, format := range formats {
		var data bytes.Buffer
		writer := NewWriter(&data, format)
		must(0, errors.Join(writer.Add(layers[0]), writer.Add(layers[1]), writer.Close()))
		if !bytes.Equal(data.Bytes(), encode(t, format, layers...)) {
			t.Errorf("%s differs from Write's", format)
		}
		writer = NewWriter(io.Discard, format)
		must(0, writer.Add(layers[1]))
		if err := writer.Add(layers[0]); err == nil || !strings.Contains(err.Error(), `"t"`) || writer.Close() == nil {
			t.Errorf("%s: got %v, want the new column refused for good", format, err)
		}
	}
}

func TestUnionKeepsVariablesTogether(t *testing.T) {
	header, _, _ := strings.Cut(string(encode(t, CSV, sampleLayer("2023", 1, "t"), sampleLayer("2024", 1, "T", "rr"))), "\n")
	if !strings.HasPrefix(header, "period,id,name,lon,lat,alt,") || !strings.Contains(header, ",t,rr,") || !strings.Contains(header, ",expected_t,expected_rr") {
		t.Errorf("the header is %s", header)
	}
}

func TestWriteRefuses(t *testing.T) {
	plain, projected := sampleLayer("2023", 1, "t"), sampleLayer("2024", 1, "t")
	projected.Batch.Projected = true
	for want, err := range map[string]error{
		"no layer":           Write(io.Discard, CSV),
		"not a layer format": Write(io.Discard, "shp", plain),
		"both projected":     Write(io.Discard, CSV, plain, projected),
		"1 x but 0 y":        WriteTable(io.Discard, CSV, []float64{1}, nil, false, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

var errFull = errors.New("disk full")

// smallDisk fails once its room is used up.
type smallDisk struct{ room int }

func (d *smallDisk) Write(data []byte) (int, error) {
	d.room -= len(data)
	if d.room < 0 {
		return 0, errFull
	}
	return len(data), nil
}

func (d *smallDisk) Close() error { panic("the writer is the caller's to close") }

func TestWriteErrorsSurface(t *testing.T) {
	layer := sampleLayer("2024", 300, "t")
	writers := map[string]func(io.Writer) error{
		"model":         func(w io.Writer) error { return WriteModels(w, layer) },
		"neighborhoods": func(w io.Writer) error { return WriteNeighborhoods(w, layer) },
	}
	for _, format := range formats {
		writers[string(format)] = func(w io.Writer) error { return Write(w, format, layer) }
	}
	for name, write := range writers {
		var whole bytes.Buffer
		must(0, write(&whole))
		for _, room := range []int{0, whole.Len() / 2, whole.Len() - 1} {
			if err := write(&smallDisk{room}); !errors.Is(err, errFull) {
				t.Errorf("%s with room for %d of %d bytes: got %v", name, room, whole.Len(), err)
			}
		}
	}
}

func TestCSVKeepsFormulasAsText(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1":              "'=1+1",
		`=HYPERLINK("a",1)`: `"'=HYPERLINK(""a"",1)"`,
		"+A1":               "'+A1",
		"-2+3":              "'-2+3",
		"@SUM(A1)":          "'@SUM(A1)",
		"  =A1":             "'  =A1",
		"\t=A1":             "\"'\t=A1\"",
		"＝A1":               "'＝A1",
		"-12":               "-12",
		"Linz-Stadt":        "Linz-Stadt",
	} {
		var got strings.Builder
		must(0, WriteTable(&got, CSV, []float64{-1}, []float64{2}, true, []pipeline.Column{
			{Name: "name", Text: func(int) string { return name }},
			{Name: "=t", Number: func(int) float64 { return -3.5e-9 }},
		}))
		if want := "name,x,y,'=t\n" + want + ",-1,2,-3.5e-09\n"; got.String() != want {
			t.Errorf("got %q, want %q", got.String(), want)
		}
	}
}

func TestFormatOf(t *testing.T) {
	for path, want := range map[string]Format{"a.b/c.GeoJSON": GeoJSON, "c.parquet": Parquet, "c.arrow": Arrow, "c.csv": CSV, "c.html": "", "c.csv/d": ""} {
		if got, ok := FormatOf(path); got != want || ok != (want != "") {
			t.Errorf("%s: got %q, %t", path, got, ok)
		}
	}
}

func TestFilesAreWhatWriteWrites(t *testing.T) {
	layer := awkwardLayers()[0]
	var names []string
	for _, file := range must(Files(layer)) {
		names = append(names, file.Name)
		if format, _ := FormatOf(file.Name); strings.HasPrefix(file.Name, "stations") && !bytes.Equal(file.Data, encode(t, format, layer)) {
			t.Errorf("%s differs from Write's", file.Name)
		}
		if strings.HasSuffix(file.MediaType, "json") && (!json.Valid(file.Data) || !utf8.Valid(file.Data)) {
			t.Errorf("%s is not valid JSON", file.Name)
		}
	}
	if want := []string{"stations.geojson", "stations.parquet", "stations.arrow", "neighborhoods.geojson", "model.json"}; !slices.Equal(names, want) {
		t.Errorf("got %v, want %v", names, want)
	}
}

func TestNeighborhoods(t *testing.T) {
	layer := sampleLayer("2024-07", 1, "t")
	var data bytes.Buffer
	must(0, WriteNeighborhoods(&data, layer))
	features := must(geojson.UnmarshalFeatureCollection(data.Bytes())).Features
	want := geojson.Properties{
		"period": "2024-07", "id": "north", "stations": 10.0, "suspect": 1.0, "outlier": 2.0, "ok": 3.0, "unchecked": 4.0,
		"size": 9.0, "rho": 0.125, "merged": []any{"islet"}, "period_start": "2024-07-01", "period_end": "2024-08-01",
	}
	if diff := cmp.Diff(want, features[0].Properties); diff != "" {
		t.Error(diff)
	}
	if !cmp.Equal(features[0].Geometry, layer.Model.Neighborhoods[0].Shape) || len(features) != 2 || features[1].Geometry != nil {
		t.Errorf("the shapes are wrong: %s", &data)
	}
}

func TestModelsReadBack(t *testing.T) {
	layers := awkwardLayers()
	var want []pipeline.Model
	for _, layer := range layers {
		layer.Model.Neighborhoods[0].Shape, layer.Model.Warnings = nil, []string{"a \"warning\""}
		want = append(want, layer.Model)
	}
	var one, two bytes.Buffer
	must(0, WriteModels(&one, layers[0]))
	must(0, WriteModels(&two, layers...))
	var object pipeline.Model
	var array []pipeline.Model
	must(0, json.Unmarshal(one.Bytes(), &object))
	must(0, json.Unmarshal(two.Bytes(), &array))
	if diff := cmp.Diff(want[0], object) + cmp.Diff(want, array); diff != "" {
		t.Error(diff)
	}
}

func TestModelWritesNullForInfinities(t *testing.T) {
	layer := sampleLayer("2024", 1, "t")
	model := &layer.Model
	model.Cutoff, model.LogObjective, model.Center[0], model.Target[0][0] = math.NaN(), math.Inf(-1), math.NaN(), math.Inf(1)
	model.Neighborhoods[0].Rho, model.Neighborhoods[0].Mean[0], model.Neighborhoods[0].Cov[0][0] = math.NaN(), math.NaN(), math.Inf(1)
	var data bytes.Buffer
	must(0, WriteModels(&data, layer))
	if text := data.String(); !json.Valid(data.Bytes()) || strings.Count(text, "null") != 7 || !strings.Contains(text, `"warnings": []`) {
		t.Errorf("want valid JSON with seven nulls and no warnings, got %s", text)
	}
}

func TestFlaggedKeepsTheHighestScores(t *testing.T) {
	layer := sampleLayer("2024", 15, "t")
	for row := range layer.Verdicts {
		layer.Verdicts[row].SuspectScore, layer.Verdicts[row].OutlierScore = float64(row), float64(100-row)
	}
	var want []record
	for _, row := range []int{12, 7, 2, 1, 6, 11} {
		want = append(want, wantRecords(layer)[row])
	}
	whole := must(Flagged(layer, math.MaxInt))
	for maxBytes, kept := range map[int]int{len(whole): 6, len(whole) - 1: 5, 200: 0} {
		body := must(Flagged(layer, maxBytes))
		checkRecords(t, decode(GeoJSON, body), want[:kept])
		members := must(geojson.UnmarshalFeatureCollection(body)).ExtraMembers
		if len(body) > maxBytes || members["flagged"] != 6.0 || members["truncated"] != (kept < 6) {
			t.Errorf("at most %d bytes: got %d with %v", maxBytes, len(body), members)
		}
	}
	if _, err := Flagged(layer, 20); err == nil {
		t.Error("20 bytes were enough")
	}
}

func FuzzValuesSurvive(f *testing.F) {
	f.Add("a\"\\\x00<", "=name", -1e-7)
	f.Add("\xff", "Geometry", math.Inf(1))
	f.Add("a", "\xff", 1e15-1)
	f.Fuzz(func(t *testing.T, text, name string, number float64) {
		columns := []pipeline.Column{{Name: "text", Text: func(int) string { return text }}, {Name: name, Number: func(int) float64 { return number }}}
		var first []record
		for _, format := range formats {
			var data bytes.Buffer
			must(0, WriteTable(&data, format, []float64{number}, []float64{1}, false, columns))
			got := decode(format, data.Bytes())
			if format == GeoJSON {
				first = got
			}
			exact := format != CSV && (format != GeoPackage || !strings.Contains(name, "\x00")) // SQLite has no NUL in names
			if len(got) != 1 || len(got[0]) != 4 || exact && !cmp.Equal(got, first) {
				t.Errorf("%s holds %#v, GeoJSON %#v", format, got, first)
			}
		}
	})
}
