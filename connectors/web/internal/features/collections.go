// Package features serves layers as OGC API Features.
package features

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
)

const crs84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"

// Server answers the paths of OGC API Features.
type Server struct {
	Store *store.Store
	Page  respond.Endpoint // the landing page as HTML
}

type link struct {
	Rel   string `json:"rel"`
	Type  string `json:"type"`
	Href  string `json:"href"`
	Title string `json:"title,omitempty"`
}

// collection is a network's stations or its neighborhoods, over all periods.
type collection struct {
	network store.Network
	kind    *kind
}

func (c collection) id() string { return c.network.Name() + "_" + c.kind.name }

func (c collection) url(r *http.Request) string {
	return respond.BaseURL(r) + "/collections/" + url.PathEscape(c.id())
}

func (s Server) allCollections(ctx context.Context) ([]collection, error) {
	networks, err := s.Store.Networks(ctx)
	var all []collection
	for _, network := range networks {
		all = append(all, collection{network, stationKind}, collection{network, neighborhoodKind})
	}
	return all, err
}

// findCollection returns the collection and the query of a request.
func (s Server) findCollection(r *http.Request, parameters ...string) (collection, query, error) {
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
	return collection{}, q, respond.NotFoundf("there is no collection %q; /collections lists them", r.PathValue("collection"))
}

// Landing gives the map to a browser, and links to anything else.
func (s Server) Landing(r *http.Request) (respond.Resource, error) {
	q, err := parseQuery(r, sharedParameters...)
	if err != nil {
		return respond.Resource{}, err
	}
	if q.format == "html" || q.format == "" && strings.Contains(r.Header.Get("Accept"), respond.MediaHTML) {
		return s.Page(r)
	}
	base := respond.BaseURL(r)
	landing, err := respond.JSON(respond.MediaJSON, struct {
		Title       string `json:"title"`
		Description string `json:"description"`
		Links       []link `json:"links"`
	}{"geostray", "Stations that stray from their neighbors", []link{
		{"self", respond.MediaJSON, base + "/", "This document"},
		{"alternate", respond.MediaHTML, base + "/?f=html", "The map"},
		{"service-desc", respond.MediaOpenAPI, base + "/api", "The API definition"},
		{"conformance", respond.MediaJSON, base + "/conformance", "The conformance classes"},
		{"data", respond.MediaJSON, base + "/collections", "Stations and neighborhoods, by network"},
		{"related", respond.MediaJSON, base + "/layers", "All layers and their files"},
	}})
	landing.Header = http.Header{"Vary": {"Accept"}}
	return landing, err
}

// Conformance lists the conformance classes.
func (s Server) Conformance(r *http.Request) (respond.Resource, error) {
	if _, err := parseQuery(r, sharedParameters...); err != nil {
		return respond.Resource{}, err
	}
	const standard = "http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/"
	return respond.JSON(respond.MediaJSON, map[string][]string{
		"conformsTo": {standard + "core", standard + "geojson", standard + "oas30"},
	})
}

// Collections describes all collections.
func (s Server) Collections(r *http.Request) (respond.Resource, error) {
	if _, err := parseQuery(r, sharedParameters...); err != nil {
		return respond.Resource{}, err
	}
	all, err := s.allCollections(r.Context())
	if err != nil {
		return respond.Resource{}, err
	}
	descriptions := make([]description, len(all))
	for i, c := range all {
		descriptions[i] = s.describe(r, c)
	}
	return respond.JSON(respond.MediaJSON, struct {
		Links       []link        `json:"links"`
		Collections []description `json:"collections"`
	}{[]link{{Rel: "self", Type: respond.MediaJSON, Href: respond.BaseURL(r) + "/collections"}}, descriptions})
}

// Collection describes one collection.
func (s Server) Collection(r *http.Request) (respond.Resource, error) {
	c, _, err := s.findCollection(r)
	if err != nil {
		return respond.Resource{}, err
	}
	return respond.JSON(respond.MediaJSON, s.describe(r, c))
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
func (s Server) describe(r *http.Request, c collection) description {
	newest := c.network.Newest()
	d := description{ID: c.id(), Title: c.network.Name() + " " + c.kind.name, Description: c.kind.summary, ItemType: "feature"}
	if newest.Period != pipeline.Undated {
		d.Description += " The newest period, " + string(newest.Period) + ", unless datetime names others."
		d.Extent.Temporal = temporalExtentOf(c.network)
	}
	l, err := s.Store.Layer(r.Context(), newest)
	if err != nil {
		slog.Error("cannot read a layer", "network", newest.Network, "period", newest.Period, "error", err)
	} else if l.Model.Projected {
		d.Description += " Coordinates are those of the input, which are not longitude and latitude."
	} else {
		box := l.Bound()
		d.Extent.Spatial = &spatialExtent{[1][4]float64{{box.Left(), box.Bottom(), box.Right(), box.Top()}}, crs84}
	}
	d.Links = []link{
		{"self", respond.MediaJSON, c.url(r), "This document"},
		{"items", respond.MediaGeoJSON, c.url(r) + "/items", "The features"},
	}
	if c.kind == stationKind {
		// Case does not matter in a relation, but GDAL 3.6 knows only this spelling.
		d.Links = append(d.Links, link{"describedBy", respond.MediaSchema, c.url(r) + "/schema", "The fields and their types"})
	}
	for _, file := range newest.Files {
		if strings.HasPrefix(file.Name, c.kind.name+".") {
			href := respond.BaseURL(r) + "/layers/" + url.PathEscape(c.network.Name()) + "/" + store.LatestPeriod + "/" + file.Name
			d.Links = append(d.Links, link{"enclosure", file.MediaType, href, "The newest period as " + file.Name})
		}
	}
	return d
}

// temporalExtentOf spans a network whose newest period is dated.
func temporalExtentOf(n store.Network) *temporalExtent {
	first, end := n.Newest().Period.Span()
	for _, listing := range n {
		if start, _ := listing.Period.Span(); listing.Period != pipeline.Undated && start.Before(first) {
			first = start
		}
	}
	return &temporalExtent{[1][2]time.Time{{first, end.Add(-time.Second)}}}
}

// Schema tells GDAL the types of the stations' fields, which may be null in all
// the features that it looks at.
func (s Server) Schema(r *http.Request) (respond.Resource, error) {
	c, _, err := s.findCollection(r)
	if err != nil {
		return respond.Resource{}, err
	}
	if c.kind != stationKind {
		return respond.Resource{}, respond.NotFoundf("collection %s has no schema", c.id())
	}
	l, err := s.Store.Layer(r.Context(), c.network.Newest())
	if err != nil {
		return respond.Resource{}, err
	}
	return respond.Bytes(respond.MediaSchema, stationSchema(l)), nil
}
