package layerfile

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"github.com/geostray/geostray/pipeline"
)

func store(layer *pipeline.Layer) Stored {
	files := must(Files(layer))
	return Stored{files[2].Data, files[3].Data}
}

func inOrder(stored ...Stored) iter.Seq2[Stored, error] {
	return func(yield func(Stored, error) bool) {
		for _, s := range stored {
			if !yield(s, nil) {
				return
			}
		}
	}
}

func export(format Format, clean Clean, stored ...Stored) []byte {
	var data bytes.Buffer
	must(0, Export(&data, format, clean, inOrder(stored...)))
	return data.Bytes()
}

// gridLayer has two stations of the British National Grid. gdaltransform puts the first at -0.12835, 51.50399.
func gridLayer() *pipeline.Layer {
	layer := sampleLayer("2024", 2, "t")
	batch := layer.Batch
	batch.Projected, batch.CRS, batch.X, batch.Y = true, "EPSG:27700", []float64{530000, math.NaN()}, []float64{180000, math.NaN()}
	layer.Model.Neighborhoods[0].Shape = orb.MultiPolygon{orb.Bound{Min: orb.Point{530000, 180000}, Max: orb.Point{540000, 190000}}.ToPolygon()}
	return layer
}

func TestExportWritesWhatTheLayersWould(t *testing.T) {
	onPlane := gridLayer()
	onPlane.Batch.CRS = ""
	for _, layers := range [][]*pipeline.Layer{awkwardLayers(), {gridLayer()}, {onPlane}, {sampleLayer(pipeline.Undated, 3, "period_start")}} {
		var stored []Stored
		for _, layer := range layers {
			stored = append(stored, store(layer))
		}
		for _, format := range formats {
			if !bytes.Equal(export(format, CleanNone, stored...), encode(t, format, layers...)) {
				t.Errorf("%s of %q differs", format, layers[0].Batch.Period)
			}
		}
	}
}

func TestExportFails(t *testing.T) {
	sound, errLost, calls := store(sampleLayer("2024", 3, "t")), errors.New("the connection is lost"), 0
	failing := func(yield func(Stored, error) bool) {
		calls++
		if yield(sound, nil) && calls == 2 {
			yield(Stored{}, errLost)
		}
	}
	for want, layers := range map[string]iter.Seq2[Stored, error]{
		"is lost": failing, "no layer": inOrder(),
		"stations.arrow":        inOrder(Stored{Stations: sound.Stations[:len(sound.Stations)/2]}),
		"neighborhoods.geojson": inOrder(Stored{sound.Stations, []byte("{")}),
	} {
		if err := Export(io.Discard, GeoPackage, CleanNone, layers); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestClean(t *testing.T) {
	nan := math.NaN()
	layer := sampleLayer("2024", 5, "t", "flag_t")
	layer.Batch.Values[0], layer.Expected[0] = []float64{1, 2, 3, 4, nan}, []float64{10, 20, nan, 40, 50}
	layer.Flags = [][]pipeline.ValueFlag{{pipeline.ValueOK, pipeline.ValueSuspect, pipeline.ValueImpossible, pipeline.ValueUnchecked, pipeline.ValueMissing}}
	for clean, want := range map[Clean][]any{CleanBlank: {1.0, nil, nil, 4.0, nil}, CleanFill: {1.0, 20.0, nil, 4.0, nil}} {
		records := wantRecords(layer)
		for row, value := range want {
			records[row]["t"] = value
		}
		checkRecords(t, decode(CSV, export(CSV, clean, store(layer))), records)
		var file bytes.Buffer
		must(0, Contents(layer, clean)[0].Write(&file))
		checkRecords(t, decode(GeoJSON, file.Bytes()), records)
	}
	if layer.Batch.Values[0][1] != 2 {
		t.Error("cleaning has changed the layer")
	}
}

func TestExportOfTheFirstRelease(t *testing.T) {
	const dir = "../../cmd/geostray/testdata/layers-v1/"
	old := Stored{must(os.ReadFile(dir + "stations.arrow")), must(os.ReadFile(dir + "neighborhoods.geojson"))}
	want, suspects := decode(GeoJSON, must(os.ReadFile(dir+"stations.geojson"))), 0
	file := export(GeoPackage, CleanFill, old, store(sampleLayer("2025", 1, "rr")))
	for row, got := range decode(GeoPackage, file)[:len(want)] {
		switch want[row]["status"] {
		case "suspect":
			suspects++
			variable := want[row]["top_variable"].(string)
			want[row][variable], want[row]["flag_"+variable] = want[row]["expected_"+variable], "suspect"
		case "ok":
			want[row]["flag_tmin"] = "ok"
		}
		want[row]["period_start"], want[row]["rr"] = want[row]["period"].(string)+"-01", nil
		for name, value := range want[row] {
			if found, has := got[name]; !has || found != value {
				t.Errorf("row %d: %s is %v, want %v", row, name, found, value)
			}
		}
	}
	if neighborhoods := geoPackageRecords(file, "neighborhoods"); suspects != 1 || len(neighborhoods) != 3 || neighborhoods[0]["stations"] != int64(12) {
		t.Errorf("got %d suspects and the neighborhoods %v", suspects, neighborhoods)
	}
}

func TestVariablesKeepTheNamesOfNewColumns(t *testing.T) {
	layer := sampleLayer("2024-07", 1, "Period_Start", "fid")
	for _, format := range formats {
		got := decode(format, encode(t, format, layer))[0]
		if got["Period_Start"] != layer.Batch.Values[0][0] || got["fid"] != layer.Batch.Values[1][0] ||
			got["qc_period_start"] != "2024-07-01" || got["period_end"] != "2024-08-01" {
			t.Errorf("%s holds %v", format, got)
		}
	}
	if style := must(ReadStations(store(layer).Stations)).StationsStyle(); !bytes.Contains(style, []byte(`startField="qc_period_start" endField="period_end"`)) {
		t.Errorf("the style is %s", style)
	}
}

func TestAKnownPlaneComesOutInDegrees(t *testing.T) {
	isLondon := func(lon, lat any) bool { return math.Hypot(lon.(float64)+0.12835, lat.(float64)-51.50399) < 1e-5 }
	for _, format := range formats {
		got := decode(format, encode(t, format, gridLayer()))
		if !isLondon(got[0]["lon"], got[0]["lat"]) || got[0]["x"] != 530000.0 || got[0]["y"] != 180000.0 || got[1]["lon"] != nil || got[1]["x"] != nil {
			t.Errorf("%s holds %v", format, got)
		}
	}
	if table := string(encode(t, CSV, gridLayer())); !strings.HasPrefix(table, "period,id,name,x,y,alt,") {
		t.Errorf("x and y have left their places: %s", table)
	}
	collection := must(geojson.UnmarshalFeatureCollection(store(gridLayer()).Neighborhoods))
	ring := collection.Features[0].Geometry.(orb.MultiPolygon)[0][0]
	if collection.ExtraMembers["crs"] != nil || !slices.ContainsFunc(ring, func(p orb.Point) bool { return isLondon(p[0], p[1]) }) {
		t.Errorf("the neighborhood is %v", ring)
	}
}
