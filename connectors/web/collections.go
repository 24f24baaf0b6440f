package web

import (
	"context"
	_ "embed" // for the API definition
	"encoding/json"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/geostray/geostray/pipeline"
)

const crs84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"

//go:embed openapi.json
var openAPI []byte

type link struct {
	Rel   string `json:"rel"`
	Type  string `json:"type"`
	Href  string `json:"href"`
	Title string `json:"title,omitempty"`
}

// collection is a network's stations or its neighborhoods, over all periods.
type collection struct {
	network network
	kind    *kind
}

func (c collection) id() string { return c.network.name() + "_" + c.kind.name }

func (c collection) url(r *http.Request) string {
	return baseURL(r) + "/collections/" + url.PathEscape(c.id())
}

func (s *server) allCollections(ctx context.Context) ([]collection, error) {
	networks, err := s.store.networks(ctx)
	var all []collection
	for _, network := range networks {
		all = append(all, collection{network, stationKind}, collection{network, neighborhoodKind})
	}
	return all, err
}

// findCollection returns the collection and the query of a request.
func (s *server) findCollection(r *http.Request, parameters ...string) (collection, query, error) {
	q, err := parseQuery(r, append(parameters, sharedParameters...)...)
	if err != nil {
		return collection{}, q, err
	}
	all, err := s.allCollections(r.Context())
	if err != nil {
		return collection{}, q, err
	}
	for _, c := range all {
		if c.id() == r.PathValue("collection") {
			return c, q, nil
		}
	}
	return collection{}, q, notFoundf("there is no collection %q; /collections lists them", r.PathValue("collection"))
}

// landing gives the map to a browser, and links to anything else.
func (s *server) landing(w http.ResponseWriter, r *http.Request) error {
	q, err := parseQuery(r, sharedParameters...)
	if err != nil {
		return err
	}
	w.Header().Add("Vary", "Accept")
	if q.format == "html" || q.format == "" && strings.Contains(r.Header.Get("Accept"), mediaHTML) {
		return s.sendPage(w, r)
	}
	base := baseURL(r)
	return s.sendJSON(w, r, mediaJSON, struct {
		Title       string `json:"title"`
		Description string `json:"description"`
		Links       []link `json:"links"`
	}{"geostray", "Stations that stray from their neighbors", []link{
		{"self", mediaJSON, base + "/", "This document"},
		{"alternate", mediaHTML, base + "/?f=html", "The map"},
		{"service-desc", mediaOpenAPI, base + "/api", "The API definition"},
		{"conformance", mediaJSON, base + "/conformance", "The conformance classes"},
		{"data", mediaJSON, base + "/collections", "Stations and neighborhoods, by network"},
		{"related", mediaJSON, base + "/layers", "All layers and their files"},
	}})
}

func (s *server) definition(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r, sharedParameters...); err != nil {
		return err
	}
	var document map[string]json.RawMessage
	err := json.Unmarshal(openAPI, &document)
	if err == nil {
		document["servers"], err = json.Marshal([]map[string]string{{"url": baseURL(r)}})
	}
	if err != nil {
		return err
	}
	return s.sendJSON(w, r, mediaOpenAPI, document)
}

func (s *server) conformance(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r, sharedParameters...); err != nil {
		return err
	}
	const standard = "http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/"
	return s.sendJSON(w, r, mediaJSON, map[string][]string{
		"conformsTo": {standard + "core", standard + "geojson", standard + "oas30"},
	})
}

func (s *server) collections(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r, sharedParameters...); err != nil {
		return err
	}
	all, err := s.allCollections(r.Context())
	if err != nil {
		return err
	}
	descriptions := make([]description, len(all))
	for i, c := range all {
		descriptions[i] = s.describe(r, c)
	}
	return s.sendJSON(w, r, mediaJSON, struct {
		Links       []link        `json:"links"`
		Collections []description `json:"collections"`
	}{[]link{{Rel: "self", Type: mediaJSON, Href: baseURL(r) + "/collections"}}, descriptions})
}

func (s *server) collection(w http.ResponseWriter, r *http.Request) error {
	c, _, err := s.findCollection(r)
	if err != nil {
		return err
	}
	return s.sendJSON(w, r, mediaJSON, s.describe(r, c))
}

// description is the metadata of a collection.
type description struct {
	ID          string `json:"id"`
	Title       string `json:"title"`
	Description string `json:"description"`
	ItemType    string `json:"itemType"`
	Extent      struct {
		Spatial  *spatialExtent  `json:"spatial,omitempty"`
		Temporal *temporalExtent `json:"temporal,omitempty"`
	} `json:"extent,omitzero"`
	Links []link `json:"links"`
}

type spatialExtent struct {
	Box [1][4]float64 `json:"bbox"`
	CRS string        `json:"crs"`
}

type temporalExtent struct {
	Interval [1][2]time.Time `json:"interval"`
}

// describe leaves the spatial extent out if the newest layer cannot be read, so that one network does not hide the others.
func (s *server) describe(r *http.Request, c collection) description {
	newest := c.network.newest()
	d := description{ID: c.id(), Title: c.network.name() + " " + c.kind.name, Description: c.kind.summary, ItemType: "feature"}
	if newest.Period != pipeline.Undated {
		d.Description += " The newest period, " + string(newest.Period) + ", unless datetime names others."
		d.Extent.Temporal = temporalExtentOf(c.network)
	}
	if l, err := s.store.layer(r.Context(), newest); err != nil {
		slog.Error("cannot read a layer", "network", newest.Network, "period", newest.Period, "error", err)
	} else if l.model.Projected {
		d.Description += " Coordinates are those of the input, which are not longitude and latitude."
	} else {
		box := l.bound()
		d.Extent.Spatial = &spatialExtent{[1][4]float64{{box.Left(), box.Bottom(), box.Right(), box.Top()}}, crs84}
	}
	d.Links = []link{
		{"self", mediaJSON, c.url(r), "This document"},
		{"items", mediaGeoJSON, c.url(r) + "/items", "The features"},
	}
	if c.kind == stationKind {
		// Case does not matter in a relation, but GDAL 3.6 knows only this spelling.
		d.Links = append(d.Links, link{"describedBy", mediaSchema, c.url(r) + "/schema", "The fields and their types"})
	}
	for _, file := range newest.Files {
		if strings.HasPrefix(file.Name, c.kind.name+".") {
			href := baseURL(r) + "/layers/" + url.PathEscape(c.network.name()) + "/" + latestPeriod + "/" + file.Name
			d.Links = append(d.Links, link{"enclosure", file.MediaType, href, "The newest period as " + file.Name})
		}
	}
	return d
}

// temporalExtentOf spans a network whose newest period is dated.
func temporalExtentOf(n network) *temporalExtent {
	first, end := n.newest().Period.Span()
	for _, listing := range n {
		if start, _ := listing.Period.Span(); listing.Period != pipeline.Undated && start.Before(first) {
			first = start
		}
	}
	return &temporalExtent{[1][2]time.Time{{first, end.Add(-time.Second)}}}
}

// schema tells GDAL the types of the stations' fields, which may be null in all
// the features that it looks at.
func (s *server) schema(w http.ResponseWriter, r *http.Request) error {
	c, _, err := s.findCollection(r)
	if err != nil {
		return err
	}
	if c.kind != stationKind {
		return notFoundf("collection %s has no schema", c.id())
	}
	l, err := s.store.layer(r.Context(), c.network.newest())
	if err != nil {
		return err
	}
	return s.sendBytes(w, r, mediaSchema, stationSchema(l))
}
