package web

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/web/internal/files"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

const (
	stationItems      = "/collections/alps_stations/items"
	neighborhoodItems = "/collections/alps_neighborhoods/items"
)

type link struct{ Rel, Type, Href string }

type description struct {
	Title  string
	CRS    []string
	Links  []link
	Extent struct {
		Spatial struct {
			BBox [][]float64
			CRS  string
		}
		Temporal struct{ Interval [][2]string }
	}
}

// definition is the OpenAPI document.
type definition struct {
	Paths map[string]struct {
		Get struct{ Parameters []parameter }
	}
	Components struct{ Parameters map[string]parameter }
}

type parameter struct {
	Ref             string `json:"$ref"`
	Name, In, Style string
	Required        bool
	Explode         *bool
	Schema          json.RawMessage
}

// parameters returns those of a path, by name.
func (d definition) parameters(path string) map[string]parameter {
	named := map[string]parameter{}
	for _, p := range d.Paths[path].Get.Parameters {
		if p.Ref != "" {
			p = d.Components.Parameters[strings.TrimPrefix(p.Ref, "#/components/parameters/")]
		}
		named[p.Name] = p
	}
	return named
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
		if between != nil {
			between()
		}
		target = linkTo(page.Links, "next").Href
		if target == "" {
			if page.NumberMatched != len(features) || page.NumberReturned != len(page.Features) {
				t.Errorf("numberMatched is %d of %d, numberReturned %d of %d", page.NumberMatched, len(features), page.NumberReturned, len(page.Features))
			}
			return features
		}
	}
}

func idsOf(features []feature) string {
	var ids []string
	for _, feature := range features {
		ids = append(ids, feature.ID)
	}
	return strings.Join(ids, " ")
}

func TestFilters(t *testing.T) {
	handler := Handler(sampleCatalog(t), Options{})
	for target, want := range map[string]string{
		stationItems + "?status=suspect":                                                               "s20",
		stationItems + "?status=suspect,outlier":                                                       "s20 s21 s22",
		stationItems + "?bbox=20,10,21,10":                                                             "s00 s20 s21", // s00 has no position
		stationItems + "?bbox=-1,-1,-5,2,11,900":                                                       "s00 s01 s02",
		stationItems + "?bbox=27.5,0,-170,20":                                                          "s00 s28 s29",
		stationItems + "?bbox=0,20,30,30":                                                              "s00",
		stationItems + "?status=outlier&bbox=22,0,25,20":                                               "s22",
		stationItems + "?status=suspect&datetime=2024-02":                                              "s20@2024-02",
		stationItems + "?status=suspect&datetime=2024-02-29T23:59:59Z":                                 "s20@2024-02",
		stationItems + "?status=suspect&datetime=2024-02-01T00:30:00%2B01:00":                          "s20@2024-01",
		stationItems + "?status=suspect&datetime=2024-02-01T00:30:00+01:00":                            "s20@2024-01",
		stationItems + "?status=suspect&datetime=2024":                                                 "s20 s20@2024-01 s20@2024-02",
		stationItems + "?status=suspect&datetime=2024-02/..":                                           "s20 s20@2024-02",
		stationItems + "?status=suspect&datetime=/2024-02-01T00:00:00Z":                                "s20@2024-01 s20@2024-02",
		stationItems + "?status=outlier&datetime=../2024-02&bbox=22,0,25,20":                           "s22@2024-01 s22@2024-02",
		stationItems + "?datetime=2023":                                                                "",
		stationItems + "?id=s03,s20":                                                                   "s03 s20",
		stationItems + "?id=s03&datetime=../..":                                                        "s03 s03@2024-01 s03@2024-02",
		stationItems + "?id=s03&period=2024-01,latest":                                                 "s03 s03@2024-01",
		stationItems + "?period=2024":                                                                  "",
		stationItems + "?id=s03&period_start=2024-02-01":                                               "s03@2024-02",
		stationItems + "?id=s03&period_end=2024-02-01":                                                 "s03@2024-01",
		stationItems + "?id=s03&datetime=../2024-02&datetime=2024-02-01T00:00:00/9999-12-31T00:00:00Z": "s03@2024-02",
		stationItems + "?reason=shift,drift":                                                           "s20",
		stationItems + "?reason=unit":                                                                  "",
		stationItems + "?flag_t=suspect,impossible&period=2024-02":                                     "s20@2024-02",
		stationItems + "?FLAG_T=suspect&flag_var_note=ok":                                              "s20",
		stationItems + "?suspect=true&since=2024-01":                                                   "s20",
		stationItems + "?suspect=false&t=13.0,20":                                                      "s13",
		stationItems + "?name=Station+7":                                                               "s07",
		stationItems + "?name=Station+7,Station+8":                                                     "",
		neighborhoodItems + "?reason=shift&sortby=-suspect_score":                                      "west",
		neighborhoodItems + "?reason=unit":                                                             "",
		neighborhoodItems + "?ok=1":                                                                    "shapeless",
		neighborhoodItems + "?id=west&period=2024-01":                                                  "west@2024-01",
		neighborhoodItems + "?f=json":                                                                  "shapeless west",
		neighborhoodItems + "?status=suspect&datetime=2024-02/2024-03":                                 "west west@2024-02",
		neighborhoodItems + "?bbox=1,1,2,2":                                                            "shapeless west",
		neighborhoodItems + "?bbox=14,14,16,16":                                                        "shapeless west",
		neighborhoodItems + "?bbox=20,20,25,25":                                                        "shapeless",
	} {
		var ids []string
		for _, feature := range allPages(t, handler, target+"&limit=2", nil) {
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

func TestSorting(t *testing.T) {
	february := sampleLayer("2024-02")
	february.Verdicts[20].SuspectScore, february.Verdicts[25].SuspectScore = 9, 0.9
	handler := Handler(sampleCatalog(t).put(t, "alps", february), Options{})
	for query, want := range map[string]string{
		"id=s03,s20,s25&sortby=-suspect_score":                   "s20 s25 s03",
		"id=s03,s20,s25&sortby=suspect_score":                    "s25 s20 s03", // null is last both ways
		"id=s03,s20,s25&sortby=+reason,-id":                      "s20 s25 s03",
		"id=s20,s21,s22,s23&sortby=%2Bstatus,-t":                 "s23 s22 s21 s20",
		"id=s20,s25&datetime=2024&sortby=-suspect_score,-period": "s20@2024-02 s20 s20@2024-01 s25@2024-02 s25 s25@2024-01",
	} {
		for _, limit := range []string{"1", "4", "100"} {
			if got := idsOf(allPages(t, handler, stationItems+"?"+query+"&limit="+limit, nil)); got != want {
				t.Errorf("%s in pages of %s gives %s, want %s", query, limit, got, want)
			}
		}
	}
}

func readCSV(t *testing.T, body io.Reader) [][]string {
	t.Helper()
	records, err := csv.NewReader(body).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func TestCSV(t *testing.T) {
	sample := sampleLayer("2024-03")
	sample.Batch.Name[21], sample.Batch.Name[22] = "=HYPERLINK(\"x\")", "two,\nlines"
	handler := Handler(sampleCatalog(t).put(t, "alps", sample), Options{})
	var file bytes.Buffer
	if err := layerfile.Write(&file, layerfile.CSV, sample); err != nil {
		t.Fatal(err)
	}
	want := readCSV(t, &file)
	got := readCSV(t, ask(handler, stationItems+"?f=csv&sortby=id").Body)
	if diff := cmp.Diff(want, got); diff != "" || got[22][2] != `'=HYPERLINK("x")` {
		t.Errorf("the table differs from the layer's file: %s", diff)
	}
	if diff := cmp.Diff(want[:1], readCSV(t, ask(handler, stationItems+"?reason=unit", "Accept", "text/csv").Body)); diff != "" {
		t.Errorf("a table without a row: %s", diff)
	}
	page := ask(handler, stationItems+"?f=csv&limit=2")
	next := slices.ContainsFunc(page.Header().Values("Link"), func(l string) bool { return strings.Contains(l, `offset=2&period=2024-03>; rel="next"`) })
	if len(readCSV(t, page.Body)) != 3 || !next || page.Header().Get("OGC-NumberMatched") != "30" {
		t.Errorf("a page has the headers %v", page.Header())
	}
	if west := readCSV(t, ask(handler, neighborhoodItems+"/west?f=csv").Body)[1]; strings.Join(west[:4], ",") != "2024-03,west,10,10" {
		t.Errorf("the neighborhood is %v", west)
	}
}

func TestCSVIsNotCutAtTheSizeOfAPage(t *testing.T) {
	catalog := new(memoryCatalog)
	const years = 35
	for year := range years {
		catalog.put(t, "alps", sampleLayer(pipeline.Period(strconv.Itoa(1980+year))))
	}
	if rows := len(readCSV(t, ask(Handler(catalog, Options{}), stationItems+"?f=csv&datetime=../..").Body)) - 1; rows != years*sampleStations {
		t.Errorf("%d rows, want %d", rows, years*sampleStations)
	}
}

// Each queryable describes the features' values, is a parameter of the collection's own path, and finds the feature that it came from.
func TestQueryables(t *testing.T) {
	handler := Handler(sampleCatalog(t), Options{})
	api := askJSON[definition](t, handler, "/api")
	for items, id := range map[string]string{stationItems: "s20", neighborhoodItems: "west"} {
		address := linkTo(askJSON[description](t, handler, strings.TrimSuffix(items, "/items")).Links, "http://www.opengis.net/def/rel/ogc/1.0/queryables").Href
		compiler := jsonschema.NewCompiler()
		if err := compiler.AddResource(address, askJSON[any](t, handler, address)); err != nil {
			t.Fatal(err)
		}
		properties := askJSON[feature](t, handler, items+"/"+id).Properties
		maps.DeleteFunc(properties, func(name string, value any) bool { return value == nil || name == "merged" })
		if err := compiler.MustCompile(address).Validate(properties); err != nil {
			t.Error(err)
		}
		for name, value := range properties {
			found := idsOf(allPages(t, handler, items+"?"+url.Values{name: {fmt.Sprint(value)}}.Encode(), nil))
			if !strings.Contains(found, id) || api.parameters(items)[name].Style != "form" {
				t.Errorf("%s=%v finds %q, and is declared as %+v", name, value, found, api.parameters(items)[name])
			}
		}
		if format := askJSON[struct {
			Properties map[string]struct{ Format string }
		}](t, handler, address).Properties["period_start"].Format; format != "date" {
			t.Errorf("period_start has the format %q", format)
		}
	}
}

func TestPeriodThatHasNotBegunIsNotTheLatest(t *testing.T) {
	catalog := sampleCatalog(t).put(t, "alps", sampleLayer("2204-07"))
	handler := Handler(catalog, Options{})
	period := func() any { return askJSON[feature](t, handler, stationItems+"/s20").Properties["period"] }
	if period() != "2024-03" || askJSON[pipeline.Model](t, handler, "/layers/alps/latest/model.json").Period != "2024-03" {
		t.Errorf("the latest period is %v", period())
	}
	if entries := askJSON[[]files.Entry](t, handler, "/layers"); entries[2].Future || !entries[3].Future {
		t.Errorf("the list is %+v", entries)
	}
	if got := idsOf(allPages(t, handler, stationItems+"?period=2204-07&id=s20", nil)); got != "s20@2204-07" {
		t.Errorf("asked for by name, it gives %s", got)
	}
	catalog.remove(worker.Key{Network: "alps", Period: "2024-03"})
	if period() != "2024-02" || ask(handler, "/map/alps/2024-03").Code != http.StatusNotFound {
		t.Errorf("after a withdrawal the latest period is %v", period())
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

func TestNeighborhoodsAreThoseOfTheFile(t *testing.T) {
	handler := Handler(sampleCatalog(t), Options{})
	want := askJSON[featureList](t, handler, "/layers/alps/latest/neighborhoods.geojson").Features
	if diff := cmp.Diff(want, allPages(t, handler, neighborhoodItems, nil), cmpopts.IgnoreFields(feature{}, "ID")); diff != "" {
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

// QGIS and GDAL repeat the query of the URL that they were given on every path.
func TestEveryPathTakesTheQueryOfAClientsURL(t *testing.T) {
	handler := Handler(sampleCatalog(t), Options{})
	example := strings.NewReplacer("{collectionId}", "alps_neighborhoods", "{featureId}", "west", "{network}", "alps", "{period}", "latest", "{file}", "model.json")
	for path := range askJSON[definition](t, handler, "/api").Paths {
		askJSON[any](t, handler, example.Replace(path))
		if !strings.HasPrefix(path, "/layers") {
			askJSON[any](t, handler, example.Replace(path)+"?datetime=2024&period=2024-03&status=suspect&reason=shift&flag_t=suspect&sortby=-suspect_score")
		}
	}
}

func TestExtentComesFromTheListingIfThatHasIt(t *testing.T) {
	catalog := sampleCatalog(t)
	catalog.listings[1].Bounds = &[4]float64{-5, -60, 100, 0}
	box := askJSON[description](t, Handler(catalog, Options{}), "/collections/alps_stations").Extent.Spatial.BBox
	if fmt.Sprint(box) != "[[-179 -60 100 30]]" {
		t.Errorf("the box is %v", box)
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
	described := askJSON[description](t, handler, "/collections/moss_stations")
	if described.Extent.Spatial.BBox != nil || described.Extent.Temporal.Interval != nil || !strings.Contains(described.Title, "not degrees") || strings.Contains(described.CRS[0], "CRS84") {
		t.Errorf("it is described as %+v", described)
	}
	if got := idsOf(allPages(t, handler, "/collections/moss_stations/items?datetime=2020&bbox=0,7e6,100,8e6&limit=1", nil)); got != "s20 s00" {
		t.Errorf("the box holds %v", got)
	}
	for target, want := range map[string]string{
		"moss_stations/items": "LOCAL_CS", "moss_stations/items/s20": "LOCAL_CS", "moss_neighborhoods/items": "LOCAL_CS", "moss_stations/items?f=csv": "name,x,y,",
	} {
		response := ask(handler, "/collections/"+target)
		if !strings.Contains(response.Body.String(), want) || !strings.Contains(response.Header().Get("Content-Crs"), "Engineering2D") {
			t.Errorf("%s does not say that its coordinates are no degrees", target)
		}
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
		"period=July", "period_start=2024-07", "reason=tired", "flag_t=bad", "flag_color=ok", "suspect=maybe", "t=warm", "id=", "sortby=color", "sortby=",
	} {
		name, _, _ := strings.Cut(parameter, "=")
		refuses(stationItems+"?"+parameter, http.StatusBadRequest, "parameter "+name)
	}
	refuses(stationItems+"?bbox=%zz", http.StatusBadRequest, "bbox")
	refuses("/?flag_t=bad", http.StatusBadRequest, "choose from ok")
	refuses("/collections?f=csv", http.StatusBadRequest, "parameter f")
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
