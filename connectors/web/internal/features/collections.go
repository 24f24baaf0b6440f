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
	kind    kind
}

func (c collection) id() string { return c.network.Name() + "_" + c.kind.name }

func (c collection) title() string { return c.network.Name() + " " + c.kind.name }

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

// collectionOf returns the collection that a path names.
func (s Server) collectionOf(r *http.Request) (collection, error) {
	all, err := s.allCollections(r.Context())
	if err != nil {
		return collection{}, err
	}
	for _, c := range all {
		if c.id() == r.PathValue("collection") {
			return c, nil
		}
	}
	return collection{}, respond.NotFoundf("there is no collection %q; /collections lists them", r.PathValue("collection"))
}

// findCollection returns the collection and the query of a request for a document.
func (s Server) findCollection(r *http.Request) (collection, query, error) {
	q, err := s.parseShared(r, documentFormats)
	if err != nil {
		return collection{}, q, err
	}
	c, err := s.collectionOf(r)
	return c, q, err
}

// Landing gives the map to a browser, and links to anything else.
func (s Server) Landing(r *http.Request) (respond.Resource, error) {
	q, err := s.parseShared(r, pageFormats)
	if err != nil {
		return respond.Resource{}, err
	}
	if q.format == htmlFormat || q.format == "" && strings.Contains(r.Header.Get("Accept"), respond.MediaHTML) {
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
		{"service-doc", respond.MediaHTML, base + "/api?f=html", "The API documentation"},
		{"conformance", respond.MediaJSON, base + "/conformance", "The conformance classes"},
		{"data", respond.MediaJSON, base + "/collections", "Stations and neighborhoods, by network"},
		{"related", respond.MediaJSON, base + "/layers", "All layers and their files"},
	}})
	landing.Header = http.Header{"Vary": {"Accept"}}
	return landing, err
}

// Conformance lists the conformance classes.
func (s Server) Conformance(r *http.Request) (respond.Resource, error) {
	if _, err := s.parseShared(r, documentFormats); err != nil {
		return respond.Resource{}, err
	}
	const core, filtering = "http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/", "http://www.opengis.net/spec/ogcapi-features-3/1.0/conf/"
	return respond.JSON(respond.MediaJSON, map[string][]string{
		"conformsTo": {core + "core", core + "geojson", core + "oas30", filtering + "queryables", filtering + "queryables-query-parameters"},
	})
}

// Collections describes all collections.
func (s Server) Collections(r *http.Request) (respond.Resource, error) {
	if _, err := s.parseShared(r, documentFormats); err != nil {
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
	CRS   []string `json:"crs"`
	Links []link   `json:"links"`
}

type spatialExtent struct {
	Box [1][4]float64 `json:"bbox"`
	CRS string        `json:"crs"`
}

type temporalExtent struct {
	Interval [1][2]time.Time `json:"interval"`
}

// describe leaves the spatial extent out if a layer cannot be read, so that one network does not hide the others.
func (s Server) describe(r *http.Request, c collection) description {
	latest := c.network.Latest()
	d := description{ID: c.id(), Title: c.title(), Description: c.kind.summary, ItemType: "feature", CRS: []string{crs84}, Links: collectionLinks(r, c)}
	if latest.Period != pipeline.Undated {
		d.Description += " The newest period, " + string(latest.Period) + ", unless datetime or period names others."
		d.Extent.Temporal = temporalExtentOf(c.network)
	}
	stations, err := s.Store.Stations(r.Context(), latest)
	switch {
	case err != nil:
	case stations.Projected:
		d.Title += " (unknown coordinate system, not degrees)"
		d.Description += " Coordinates are those of the input, which are not longitude and latitude."
		d.CRS = []string{unknownPlane}
	default:
		d.Extent.Spatial, err = s.spatialExtentOf(r.Context(), c.network)
	}
	if err != nil && r.Context().Err() == nil {
		slog.Error("cannot read a layer", "network", latest.Network, "error", err)
	}
	return d
}

func collectionLinks(r *http.Request, c collection) []link {
	selection := r.URL.Query() // GDAL does not repeat its query when it follows the link to the schema
	selection.Del("f")
	links := []link{
		{"self", respond.MediaJSON, c.url(r), "This document"},
		{"items", respond.MediaGeoJSON, c.url(r) + "/items", "The features"},
		{"items", respond.MediaCSV, c.url(r) + "/items?f=csv", "The features as a table"},
		{"http://www.opengis.net/def/rel/ogc/1.0/queryables", respond.MediaSchema, c.url(r) + "/queryables", "The properties to filter and sort by"},
		// Case does not matter in a relation, but GDAL 3.6 knows only this spelling.
		{"describedBy", respond.MediaSchema, withQuery(c.url(r)+"/schema", selection), "The fields and their types"},
	}
	folder := respond.BaseURL(r) + "/layers/" + url.PathEscape(c.network.Name()) + "/" + store.LatestPeriod + "/"
	for _, file := range c.network.Latest().Files {
		if strings.HasPrefix(file.Name, c.kind.name+".") {
			links = append(links, link{"enclosure", file.MediaType, folder + file.Name, "The newest period as " + file.Name})
		}
	}
	return append(links,
		link{"enclosure", respond.MediaGeoPackage, folder + "layer.gpkg", "The newest period as a GeoPackage, with its styles"},
		link{"stylesheet", respond.MediaQML, folder + c.kind.name + ".qml", "The style for QGIS"})
}

func (s Server) spatialExtentOf(ctx context.Context, n store.Network) (*spatialExtent, error) {
	box, known, err := s.Store.Extent(ctx, n)
	if !known {
		return nil, err
	}
	return &spatialExtent{[1][4]float64{{box.Left(), box.Bottom(), box.Right(), box.Top()}}, crs84}, nil
}

// temporalExtentOf spans a network whose last period is dated.
func temporalExtentOf(n store.Network) *temporalExtent {
	first, end := n[len(n)-1].Period.Span()
	for _, listing := range n {
		if start, _ := listing.Period.Span(); listing.Period != pipeline.Undated && start.Before(first) {
			first = start
		}
	}
	return &temporalExtent{[1][2]time.Time{{first, end.Add(-time.Second)}}}
}
