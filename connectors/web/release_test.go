package web

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// withFirstRelease adds 2023-12 as the first release stored it: 30 stations with the
// variables t and reason, of which s20 is a suspect for its t.
func withFirstRelease(t *testing.T, catalog *memoryCatalog) *memoryCatalog {
	var stored []layerfile.File
	for _, name := range []string{"stations.arrow", "neighborhoods.geojson", "model.json"} {
		data, err := os.ReadFile(filepath.Join("testdata", "first-release", name))
		if err != nil {
			t.Fatal(err)
		}
		stored = append(stored, layerfile.File{Name: name, Data: data})
	}
	var model pipeline.Model
	if err := json.Unmarshal(stored[2].Data, &model); err != nil {
		t.Fatal(err)
	}
	catalog.putFiles(worker.Listing{Network: "alps", Period: "2023-12", Counts: model.Counts}, stored)
	return catalog
}

func TestLayerOfTheFirstRelease(t *testing.T) {
	handler := Handler(withFirstRelease(t, new(memoryCatalog)), Options{})
	properties := askJSON[feature](t, handler, stationItems+"/s20").Properties
	for name, want := range map[string]any{"status": "suspect", "period_start": "2023-12-01", "period_end": "2024-01-01", "qc_reason": nil, "flag_t": nil} {
		if got, present := properties[name]; !present || got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if got := allPages(t, handler, fmt.Sprint(stationItems, "?id=s20&reason=", properties["reason"]), nil); len(got) != 1 {
		t.Errorf("the variable named reason finds %v", got)
	}
	if got := allPages(t, handler, neighborhoodItems+"?status=suspect", nil); len(got) != 1 || got[0].Properties["period_start"] != "2023-12-01" {
		t.Errorf("the suspect's neighborhood is %v", got)
	}
	history := askJSON[[]historyEntry](t, handler, "/map/alps/latest/history?station=s20")
	if len(history) != 1 || !maps.Equal(history[0].Flags, map[string]string{"t": "suspect"}) {
		t.Errorf("the history is %+v", history)
	}
	for _, target := range []string{"/map/alps/latest", "/map/alps/latest/health", "/layers/alps/latest/layer.gpkg", "/layers/alps/latest/stations.qml", stationItems + "?f=csv"} {
		if response := ask(handler, target); response.Code != http.StatusOK {
			t.Errorf("%s: status %d, %s", target, response.Code, response.Body)
		}
	}
}

func TestPeriodsOfBothReleasesHaveTheSameFields(t *testing.T) {
	handler := Handler(withFirstRelease(t, sampleCatalog(t)), Options{})
	got := allPages(t, handler, stationItems+"?datetime=../..&id=s20", nil)
	if len(got) != 4 || !slices.Equal(slices.Sorted(maps.Keys(got[0].Properties)), slices.Sorted(maps.Keys(got[3].Properties))) {
		t.Errorf("the features are %v", got)
	}
	if got := idsOf(allPages(t, handler, stationItems+"?datetime=../2024-01&flag_t=suspect", nil)); got != "s20@2024-01" {
		t.Errorf("the flag finds %s", got)
	}
}
