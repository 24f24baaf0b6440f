package web

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/pipeline"
)

const (
	stationItems      = "/collections/alps_stations/items"
	neighborhoodItems = "/collections/alps_neighborhoods/items"
)

type link struct{ Rel, Type, Href string }

type description struct {
	ID     string
	Links  []link
	Extent struct {
		Spatial  json.RawMessage `json:"spatial"`
		Temporal json.RawMessage `json:"temporal"`
	}
}

type feature struct {
	ID         string
	Geometry   any
	Properties map[string]any
}

type featureList struct {
	NumberMatched, NumberReturned int
	Features                      []feature
	Links                         []link
}

// allPages follows the next links, calling between after each page.
func allPages(t *testing.T, handler http.Handler, target string, between func()) (features []feature) {
	t.Helper()
	for {
		page := askJSON[featureList](t, handler, target)
		features = append(features, page.Features...)
		between()
		target = linkTo(page.Links, "next").Href
		if target == "" {
			if page.NumberMatched != len(features) || page.NumberReturned != len(page.Features) {
				t.Errorf("numberMatched is %d of %d, numberReturned %d of %d", page.NumberMatched, len(features), page.NumberReturned, len(page.Features))
			}
			return features
		}
	}
}

func TestFilters(t *testing.T) {
	handler := Handler(sampleCatalog(t), Options{})
	for target, want := range map[string]string{
		stationItems + "?status=suspect":                                      "s20",
		stationItems + "?status=suspect,outlier":                              "s20 s21 s22",
		stationItems + "?bbox=20,10,21,10":                                    "s20 s21",
		stationItems + "?bbox=-1,-1,-5,2,11,900":                              "s01 s02",
		stationItems + "?bbox=27.5,0,-170,20":                                 "s28 s29",
		stationItems + "?bbox=0,20,30,30":                                     "",
		stationItems + "?status=outlier&bbox=22,0,25,20":                      "s22",
		stationItems + "?status=suspect&datetime=2024-02":                     "s20@2024-02",
		stationItems + "?status=suspect&datetime=2024-02-29T23:59:59Z":        "s20@2024-02",
		stationItems + "?status=suspect&datetime=2024-02-01T00:30:00%2B01:00": "s20@2024-01",
		stationItems + "?status=suspect&datetime=2024-02-01T00:30:00+01:00":   "s20@2024-01",
		stationItems + "?status=suspect&datetime=2024":                        "s20 s20@2024-01 s20@2024-02",
		stationItems + "?status=suspect&datetime=2024-02/..":                  "s20 s20@2024-02",
		stationItems + "?status=suspect&datetime=/2024-02-01T00:00:00Z":       "s20@2024-01 s20@2024-02",
		stationItems + "?status=outlier&datetime=../2024-02&bbox=22,0,25,20":  "s22@2024-01 s22@2024-02",
		stationItems + "?datetime=2023":                                       "",
		neighborhoodItems + "?f=json":                                         "shapeless west",
		neighborhoodItems + "?status=suspect&datetime=2024-02/2024-03":        "west west@2024-02",
		neighborhoodItems + "?bbox=1,1,2,2":                                   "west",
		neighborhoodItems + "?bbox=14,14,16,16":                               "west",
		neighborhoodItems + "?bbox=20,20,25,25":                               "",
	} {
		var ids []string
		for _, feature := range allPages(t, handler, target+"&limit=2", func() {}) {
			ids = append(ids, feature.ID)
			single := askJSON[struct{ Properties map[string]any }](t, handler, strings.Split(target, "?")[0]+"/"+feature.ID)
			if !cmp.Equal(single.Properties, feature.Properties) {
				t.Errorf("%s is another feature when asked for alone", feature.ID)
			}
		}
		if slices.Sort(ids); strings.Join(ids, " ") != want {
			t.Errorf("%s gives %v, want %s", target, ids, want)
		}
	}
}

func TestPagesHoldTheFileEvenIfAMonthArrivesMeanwhile(t *testing.T) {
	catalog := sampleCatalog(t)
	handler := Handler(catalog, Options{})
	want := askJSON[featureList](t, handler, "/layers/alps/latest/stations.geojson").Features
	got := allPages(t, handler, stationItems+"?limit=7", func() { catalog.put(t, "alps", sampleLayer("2024-04")) })
	slices.SortFunc(got, func(a, b feature) int { return strings.Compare(a.ID, b.ID) })
	for i := range got {
		got[i].ID = "" // the file has none
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestFirstFeaturesShowEveryType(t *testing.T) {
	type rawList struct {
		Features []struct{ Properties map[string]json.RawMessage }
	}
	handler := Handler(sampleCatalog(t), Options{})
	first := askJSON[rawList](t, handler, stationItems+"?limit=10").Features
	for column, want := range map[string]string{"t": "20.0", "expected_t": "12.3456789", "suspect": "true", "suspect_score": "3.0"} {
		if got := string(first[0].Properties[column]); got != want {
			t.Errorf("%s is %s in the first feature, want %s", column, got, want)
		}
	}
}

// TestDiscovery walks the links as QGIS does.
func TestDiscovery(t *testing.T) {
	handler := Handler(sampleCatalog(t), Options{})
	landing := askJSON[struct{ Links []link }](t, handler, "/?status=suspect", "Accept", respond.MediaJSON)

	var api struct {
		Paths      map[string]any
		Components struct {
			Parameters struct {
				Limit struct {
					Schema struct{ Default, Maximum int }
				}
			}
		}
	}
	definition := ask(handler, linkTo(landing.Links, "service-desc").Href)
	if err := json.Unmarshal(definition.Body.Bytes(), &api); err != nil || definition.Header().Get("Content-Type") != respond.MediaOpenAPI {
		t.Fatalf("the definition: %v, %v", err, definition.Header())
	}
	if limit := api.Components.Parameters.Limit.Schema; limit.Default != 1000 || limit.Maximum != 10000 {
		t.Errorf("the definition states the limits %+v", limit)
	}
	example := strings.NewReplacer("{collectionId}", "alps_stations", "{featureId}", "s20", "{network}", "alps", "{period}", "latest", "{file}", "model.json")
	for path := range api.Paths {
		askJSON[any](t, handler, example.Replace(path))
	}

	all := askJSON[struct{ Collections []description }](t, handler, linkTo(landing.Links, "data").Href).Collections
	if len(all) != 2 || all[0].ID != "alps_stations" || all[1].ID != "alps_neighborhoods" {
		t.Fatalf("the collections are %+v", all)
	}
	extent, _ := json.Marshal(all[0].Extent)
	const want = `{"spatial":{"bbox":[[-179,0,30,30]],"crs":"http://www.opengis.net/def/crs/OGC/1.3/CRS84"},` +
		`"temporal":{"interval":[["2024-01-01T00:00:00Z","2024-03-31T23:59:59Z"]]}}`
	if string(extent) != want {
		t.Errorf("the extent is %s", extent)
	}
	for _, l := range slices.Concat(landing.Links, all[0].Links, all[1].Links) {
		if response := ask(handler, l.Href); response.Code != http.StatusOK || !strings.HasPrefix(response.Header().Get("Content-Type"), l.Type) {
			t.Errorf("%+v: status %d, %s", l, response.Code, response.Header().Get("Content-Type"))
		}
	}
}

func TestLinksBehindAProxy(t *testing.T) {
	landing := askJSON[struct{ Links []link }](t, Handler(new(memoryCatalog), Options{}), "/",
		"X-Forwarded-Proto", "https", "X-Forwarded-Host", "maps.example.org", "X-Forwarded-Prefix", "/qc/")
	if got := linkTo(landing.Links, "data").Href; got != "https://maps.example.org/qc/collections" {
		t.Errorf("the link is %s", got)
	}
}

func TestUndatedProjectedLayer(t *testing.T) {
	moss := sampleLayer(pipeline.Undated)
	moss.Batch.Projected, moss.Model.Projected, moss.Batch.Y[20] = true, true, 7.5e6
	handler := Handler(new(memoryCatalog).put(t, "moss", moss), Options{})
	if described := askJSON[description](t, handler, "/collections/moss_stations"); described.Extent.Spatial != nil || described.Extent.Temporal != nil {
		t.Errorf("it claims the extent %+v", described.Extent)
	}
	if got := allPages(t, handler, "/collections/moss_stations/items?datetime=2020&bbox=0,7e6,100,8e6", func() {}); len(got) != 1 || got[0].ID != "s20" {
		t.Errorf("the box holds %v", got)
	}
	askJSON[any](t, handler, "/layers/moss/undated/model.json")
}

func TestRefusals(t *testing.T) {
	handler := Handler(sampleCatalog(t), Options{})
	refuses := func(target string, status int, naming string) {
		t.Helper()
		if response := ask(handler, target); response.Code != status || !strings.Contains(response.Body.String(), naming) {
			t.Errorf("%s: status %d, %s", target, response.Code, response.Body)
		}
	}
	for _, parameter := range []string{
		"limit=0", "limit=ten", "limit=1.5", "limit=1&limit=2", "offset=-1", "status=bad", "status=", "f=xml", "f=html", "color=red",
		"bbox=1,2,3", "bbox=1,2,3,x", "bbox=0,0,NaN,1", "bbox=0,5,1,4", "bbox=39,-105,40,-104",
		"datetime=July", "datetime=2024-13", "datetime=..", "datetime=2024-03/2024-01",
	} {
		name, _, _ := strings.Cut(parameter, "=")
		refuses(stationItems+"?"+parameter, http.StatusBadRequest, "parameter "+name)
	}
	refuses(stationItems+"?bbox=%zz", http.StatusBadRequest, "bbox")
	refuses("/collections?limit=1", http.StatusBadRequest, "parameter limit")
	refuses("/map/alps/latest/history", http.StatusBadRequest, "parameter station")
	for _, target := range []string{"/nowhere", "/collections/nowhere", stationItems + "/nowhere", stationItems + "/s20@nowhere",
		"/layers/nowhere/latest/model.json", "/layers/alps/nowhere/model.json", "/layers/alps/latest/nowhere"} {
		refuses(target, http.StatusNotFound, "nowhere")
	}
	if response := askWith(handler, http.MethodDelete, stationItems+"/s20"); response.Code != http.StatusMethodNotAllowed {
		t.Errorf("DELETE: status %d", response.Code)
	}
	if page := askJSON[featureList](t, handler, stationItems+"?limit=99999999999999999999"); page.NumberReturned != sampleStations {
		t.Errorf("a huge limit returns %d", page.NumberReturned)
	}
}
