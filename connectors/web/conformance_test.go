package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/pipeline"
)

// The abstract tests of OGC API Features, Part 1 (OGC 17-069r4, Annex A), for
// the classes Core and GeoJSON. Each subtest bears the identifiers of those that it carries out.
// Two do not apply: fc-timeStamp, since no answer has the optional timeStamp, and
// fc-md-extent-multi, since an extent has one box and one interval.

const standard = "http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/"

// ogcClient speaks HTTP to a server, and finds the paths by following links.
type ogcClient struct {
	*testing.T
	root string
}

// responseHead is a response without its body.
type responseHead struct {
	Proto      string
	StatusCode int
	Header     http.Header
}

func (c ogcClient) get(address, accept string) (responseHead, []byte) {
	c.Helper()
	request, err := http.NewRequestWithContext(c.Context(), http.MethodGet, address, nil)
	if err != nil {
		c.Fatal(err)
	}
	request.Header.Set("Accept", accept)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		c.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		c.Fatal(err)
	}
	return responseHead{response.Proto, response.StatusCode, response.Header}, body
}

// document wants a 200 of the media type that it asks for.
func document[T any](c ogcClient, address, mediaType string) (decoded T) {
	c.Helper()
	response, body := c.get(address, mediaType)
	if err := json.Unmarshal(body, &decoded); err != nil || response.StatusCode != http.StatusOK || response.Header.Get("Content-Type") != mediaType {
		c.Fatalf("%s: status %d, %s, %v: %s", address, response.StatusCode, response.Header.Get("Content-Type"), err, body)
	}
	return decoded
}

func (c ogcClient) landing() []link {
	return document[struct{ Links []link }](c, c.root+"/", respond.MediaJSON).Links
}

// checkLinks wants a link of each relation. All links must have a relation and a type, and lead to that type.
func (c ogcClient) checkLinks(links []link, relations ...string) {
	c.Helper()
	for _, relation := range relations {
		if linkTo(links, relation).Href == "" {
			c.Errorf("no link %s among %v", relation, links)
		}
	}
	for _, l := range links {
		response, _ := c.get(l.Href, l.Type)
		if l.Rel == "" || l.Type == "" || response.StatusCode != http.StatusOK || !strings.HasPrefix(response.Header.Get("Content-Type"), l.Type) {
			c.Errorf("%+v: status %d, %s", l, response.StatusCode, response.Header.Get("Content-Type"))
		}
	}
}

// features reads all pages with orb's GeoJSON reader, and checks each page's counts.
func (c ogcClient) features(address string) (all []*geojson.Feature) {
	c.Helper()
	for {
		page := document[featureList](c, address, respond.MediaGeoJSON)
		features := document[geojson.FeatureCollection](c, address, respond.MediaGeoJSON).Features
		all, address = append(all, features...), linkTo(page.Links, "next").Href
		if page.NumberReturned != len(features) || address == "" && page.NumberMatched != len(all) {
			c.Errorf("numberReturned is %d of %d, numberMatched %d of %d", page.NumberReturned, len(features), page.NumberMatched, len(all))
		}
		if address == "" {
			return all
		}
	}
}

// keysOf names the features that a test wants, by id and period.
func keysOf(features []*geojson.Feature, wanted func(*geojson.Feature) bool) (keys []string) {
	for _, f := range features {
		if wanted == nil || wanted(f) {
			keys = append(keys, fmt.Sprint(f.Properties["id"], "@", f.Properties["period"]))
		}
	}
	return keys
}

// conformanceClient serves three months, of which the first reaches farther south, and an undated layer.
func conformanceClient(t *testing.T) ogcClient {
	january := sampleLayer("2024-01")
	january.Batch.Y[5] = -40
	server := httptest.NewServer(Handler(sampleCatalog(t).put(t, "alps", january, sampleLayer(pipeline.Undated)), Options{}))
	t.Cleanup(server.Close)
	return ogcClient{t, server.URL}
}

func (c ogcClient) run(name string, test func(c ogcClient)) {
	c.Run(name, func(t *testing.T) { test(ogcClient{t, c.root}) })
}

func TestConformanceOfTheService(t *testing.T) {
	c := conformanceClient(t)
	c.run("core/http", func(c ogcClient) {
		response, _ := c.get(c.root+"/collections", respond.MediaJSON)
		head, err := http.Head(c.root + "/collections")
		if err != nil {
			c.Fatal(err)
		}
		defer head.Body.Close()
		if response.Proto != "HTTP/1.1" || head.StatusCode != http.StatusOK || head.Header.Get("Content-Type") != respond.MediaJSON {
			c.Errorf("GET has %s; HEAD has %s, %v", response.Proto, head.Status, head.Header)
		}
	})
	c.run("core/root-op,root-success", func(c ogcClient) {
		c.checkLinks(c.landing(), "self", "service-desc", "service-doc", "conformance", "data")
	})
	c.run("core/api-definition-op,api-definition-success", func(c ogcClient) {
		if api := document[struct{ OpenAPI string }](c, linkTo(c.landing(), "service-desc").Href, respond.MediaOpenAPI); !strings.HasPrefix(api.OpenAPI, "3.0.") {
			c.Errorf("the definition has the version %q", api.OpenAPI)
		}
		_, page := c.get(linkTo(c.landing(), "service-doc").Href, respond.MediaHTML)
		for _, want := range []string{"<!doctype html>", "/collections/{collectionId}/items", "sortby=", "{featureId}", "alps_stations"} {
			if !bytes.Contains(page, []byte(want)) {
				c.Errorf("the documentation lacks %s", want)
			}
		}
	})
	c.run("core/conformance-op,conformance-success", func(c ogcClient) {
		classes := document[struct{ ConformsTo []string }](c, linkTo(c.landing(), "conformance").Href, respond.MediaJSON).ConformsTo
		if !slices.Contains(classes, standard+"core") || !slices.Contains(classes, standard+"geojson") {
			c.Errorf("the classes are %v", classes)
		}
	})
	c.run("core/fc-md-op,fc-md-success,fc-md-links,fc-md-items,sfc-md-op,sfc-md-success", func(c ogcClient) {
		all := document[struct {
			Links       []link
			Collections []map[string]any
		}](c, linkTo(c.landing(), "data").Href, respond.MediaJSON)
		c.checkLinks(all.Links, "self")
		if len(all.Collections) != 2 || all.Collections[0]["id"] != "alps_stations" || all.Collections[1]["id"] != "alps_neighborhoods" {
			c.Fatalf("the collections are %v", all.Collections)
		}
		for _, listed := range all.Collections {
			if diff := cmp.Diff(listed, document[map[string]any](c, fmt.Sprint(c.root, "/collections/", listed["id"]), respond.MediaJSON)); diff != "" {
				c.Error(diff)
			}
		}
	})
}

func TestConformanceOfTheCollections(t *testing.T) {
	c := conformanceClient(t)
	for _, id := range []string{"alps_stations", "alps_neighborhoods"} {
		c.run(id, func(c ogcClient) {
			described := document[description](c, c.root+"/collections/"+id, respond.MediaJSON)
			items := linkTo(described.Links, "items").Href
			all := c.features(items + "?datetime=../..&limit=50")
			c.run("core/fc-md-items-links", func(c ogcClient) {
				c.checkLinks(described.Links, "self", "items")
				if !slices.Contains(described.Links, link{"items", respond.MediaCSV, items + "?f=csv"}) {
					c.Error("no link to the items as CSV")
				}
			})
			c.run("core/fc-md-extent,crs84", func(c ogcClient) { c.checkExtent(described, all) })
			c.run("core/fc-bbox-definition,fc-limit-definition,fc-time-definition", func(c ogcClient) { c.checkDefinitions(id) })
			c.checkSelection(items, all)
			c.checkAnswers(items, all)
		})
	}
}

func (c ogcClient) checkExtent(described description, all []*geojson.Feature) {
	spatial, temporal := described.Extent.Spatial, described.Extent.Temporal
	if spatial.CRS != "http://www.opengis.net/def/crs/OGC/1.3/CRS84" || len(spatial.BBox) != 1 || len(temporal.Interval) != 1 {
		c.Fatalf("the extent is %+v", described.Extent)
	}
	box := orb.Bound{Min: orb.Point(spatial.BBox[0][:2]), Max: orb.Point(spatial.BBox[0][2:])}
	if want := (orb.Bound{Min: orb.Point{-179, -40}, Max: orb.Point{30, 30}}); box != want {
		c.Errorf("the box is %v, want %v", box, want)
	}
	for _, f := range all {
		if f.Geometry != nil && box.Union(f.Geometry.Bound()) != box {
			c.Errorf("%v lies outside the extent", f.ID)
		}
	}
	if temporal.Interval[0] != [2]string{"2024-01-01T00:00:00Z", "2024-03-31T23:59:59Z"} {
		c.Errorf("the interval is %v", temporal.Interval)
	}
}

func (c ogcClient) checkDefinitions(id string) {
	api := document[definition](c, c.root+"/api", respond.MediaOpenAPI)
	for name, schema := range map[string]string{
		"bbox":     `{"items":{"type":"number"},"maxItems":6,"minItems":4,"type":"array"}`,
		"limit":    `{"default":1000,"maximum":10000,"minimum":1,"type":"integer"}`,
		"datetime": `{"type":"string"}`,
	} {
		for _, path := range []string{"/collections/{collectionId}/items", "/collections/" + id + "/items"} {
			p := api.parameters(path)[name]
			if p.In != "query" || p.Required || p.Style != "form" || p.Explode == nil || *p.Explode || string(p.Schema) != schema {
				c.Errorf("%s defines %s as %+v, %s", path, name, p, p.Schema)
			}
		}
	}
}

// checkSelection compares the server's selections with its own from all features.
func (c ogcClient) checkSelection(items string, all []*geojson.Feature) {
	compare := func(c ogcClient, query string, wanted func(*geojson.Feature) bool) {
		c.Helper()
		if diff := cmp.Diff(keysOf(all, wanted), keysOf(c.features(items+"?limit=50&"+query), nil)); diff != "" {
			c.Errorf("%s: %s", query, diff)
		}
	}
	c.run("core/fc-bbox-response", func(c ogcClient) {
		for _, b := range [][4]float64{{-180, -90, 180, 90}, {2, 5, 8, 12}, {-1.5, 50, 1.5, 53}, {177, 5, -177, 12}, {-180, 85, 180, 90}, {4, -41, 6, -39}} {
			compare(c, fmt.Sprintf("datetime=../..&bbox=%v,%v,%v,%v", b[0], b[1], b[2], b[3]), func(f *geojson.Feature) bool {
				if f.Geometry == nil {
					return true
				}
				box := f.Geometry.Bound() // exact here: no box lies beside the triangle within its bounds
				reachesEast, reachesWest := box.Right() >= b[0], box.Left() <= b[2]
				return box.Top() >= b[1] && box.Bottom() <= b[3] && (reachesEast && reachesWest || b[0] > b[2] && (reachesEast || reachesWest))
			})
		}
	})
	c.run("core/fc-time-response", func(c ogcClient) {
		const february = "2024-02-12T23:20:50Z"
		for datetime, periods := range map[string]string{
			february: "2024-02", february + "/2024-03-01T00:00:00Z": "2024-02 2024-03", "2018-02-12T23:20:50Z": "",
			"../" + february: "2024-01 2024-02", "/" + february: "2024-01 2024-02", february + "/..": "2024-02 2024-03", february + "/": "2024-02 2024-03",
		} {
			compare(c, "datetime="+datetime, func(f *geojson.Feature) bool {
				period, dated := f.Properties["period"].(string)
				return !dated || strings.Contains(periods, period)
			})
		}
	})
	c.run("core/fc-limit-response,fc-numberMatched,fc-numberReturned", func(c ogcClient) {
		for limit, want := range map[int]int{1: 1, 3: 3, 10_001: len(all)} {
			page := document[featureList](c, fmt.Sprint(items, "?datetime=../..&limit=", limit), respond.MediaGeoJSON)
			if len(page.Features) != want || page.NumberReturned != want || page.NumberMatched != len(all) {
				c.Errorf("limit %d gives %d features, and counts %d of %d", limit, len(page.Features), page.NumberReturned, page.NumberMatched)
			}
		}
	})
}

func (c ogcClient) checkAnswers(items string, all []*geojson.Feature) {
	c.run("core/fc-op,fc-response,fc-links,geojson/definition,content", func(c ogcClient) {
		c.checkLinks(document[featureList](c, items+"?limit=1", respond.MediaGeoJSON).Links, "self", "alternate", "next")
		if ids := keysOf(c.features(items), nil); len(ids) == 0 || !strings.HasSuffix(ids[0], "@2024-03") {
			c.Errorf("the features are %v", ids)
		}
	})
	c.run("core/query-param-invalid,query-param-unknown", func(c ogcClient) {
		for _, query := range []string{"limit=unlimited", "bbox=1,2", "datetime=noon", "unknownQueryParameter=1"} {
			response, body := c.get(items+"?"+query, respond.MediaGeoJSON)
			if response.StatusCode != http.StatusBadRequest || !bytes.HasPrefix(body, []byte(`{"code":`)) {
				c.Errorf("%s: status %d, %s", query, response.StatusCode, body)
			}
		}
	})
	c.run("core/f-op,f-success,f-links,geojson/definition,content", func(c ogcClient) {
		for _, listed := range []*geojson.Feature{all[0], all[1], all[len(all)/2], all[len(all)-1]} {
			address := items + "/" + url.PathEscape(fmt.Sprint(listed.ID))
			alone := document[geojson.Feature](c, address, respond.MediaGeoJSON)
			if alone.ID != listed.ID || !cmp.Equal(alone.Geometry, listed.Geometry) || !cmp.Equal(alone.Properties, listed.Properties) {
				c.Errorf("%s is another feature when asked for alone", listed.ID)
			}
			c.checkLinks(document[struct{ Links []link }](c, address, respond.MediaGeoJSON).Links, "self", "alternate", "collection")
		}
	})
}
