package features

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// kind reads one sort of feature from a layer. A feature is known by its index there.
type kind struct {
	name, summary string
	matching      func(l *store.Layer, q query) []int
	id            func(l *store.Layer, index int) string
	members       func(l *store.Layer, out []byte, index int) []byte
}

// featurePage is one page of a collection.
type featurePage struct {
	Type     string            `json:"type"`
	Matched  int               `json:"numberMatched"`
	Returned int               `json:"numberReturned"`
	Links    []link            `json:"links"`
	Features []json.RawMessage `json:"features"`
}

// Items serves a page of features.
func (s Server) Items(r *http.Request) (respond.Resource, error) {
	c, q, err := s.findCollection(r, "bbox", "limit", "offset")
	if err != nil {
		return respond.Resource{}, err
	}
	page := featurePage{Type: "FeatureCollection", Features: []json.RawMessage{}}
	for _, listing := range q.periods(c.network) {
		if err := s.fillPage(r.Context(), &page, c, listing, q); err != nil {
			return respond.Resource{}, err
		}
	}
	page.Returned = len(page.Features)

	parameters := r.URL.Query()
	address := func() string { return strings.TrimSuffix(c.url(r)+"/items?"+parameters.Encode(), "?") }
	page.Links = []link{{Rel: "self", Type: respond.MediaGeoJSON, Href: address()}, {Rel: "collection", Type: respond.MediaJSON, Href: c.url(r)}}
	if next := q.offset + page.Returned; next < page.Matched {
		parameters.Set("offset", strconv.Itoa(next))
		if newest := c.network.Newest().Period; q.datetime == nil && newest != pipeline.Undated {
			parameters.Set("datetime", string(newest)) // a period that arrives meanwhile must not mix in
		}
		page.Links = append(page.Links, link{Rel: "next", Type: respond.MediaGeoJSON, Href: address()})
	}
	return respond.JSON(respond.MediaGeoJSON, page)
}

// fillPage counts one layer's matches, and adds those that fall on the page.
func (s Server) fillPage(ctx context.Context, page *featurePage, c collection, listing worker.Listing, q query) error {
	skip, room := max(q.offset-page.Matched, 0), q.limit-len(page.Features)
	if count := q.count(listing.Counts); c.kind == stationKind && q.boxes == nil && (room == 0 || skip >= count) {
		page.Matched += count // known without reading the layer
		return nil
	}
	l, err := s.Store.Layer(ctx, listing)
	if err != nil {
		return err
	}
	if q.exceedsPoles() && !l.Model.Projected {
		return respond.BadParameterf("bbox", "latitudes run from -90 to 90; the order is west,south,east,north")
	}
	matches := c.kind.matching(l, q)
	page.Matched += len(matches)
	matches = matches[min(skip, len(matches)):]
	for _, index := range matches[:min(room, len(matches))] {
		id := c.kind.id(l, index)
		if listing.Period != c.network.Newest().Period {
			id += "@" + store.PeriodName(listing.Period)
		}
		page.Features = append(page.Features, append(c.openFeature(l, index, id), '}'))
	}
	return nil
}

// openFeature writes a feature but for its closing brace.
func (c collection) openFeature(l *store.Layer, index int, id string) []byte {
	out := appendText([]byte(`{"type":"Feature","id":`), id)
	return c.kind.members(l, append(out, ','), index)
}

// Item serves a feature by its plain id, of the newest period that datetime
// allows, or by ID@PERIOD.
func (s Server) Item(r *http.Request) (respond.Resource, error) {
	c, q, err := s.findCollection(r)
	if err != nil {
		return respond.Resource{}, err
	}
	type candidate struct {
		listing worker.Listing
		id      string
	}
	var candidates []candidate
	id := r.PathValue("id")
	if periods := q.periods(c.network); len(periods) > 0 {
		candidates = append(candidates, candidate{periods.Newest(), id})
	}
	if at := strings.LastIndex(id, "@"); at >= 0 && c.network.Index(id[at+1:]) >= 0 {
		candidates = append(candidates, candidate{c.network[c.network.Index(id[at+1:])], id[:at]})
	}
	for _, candidate := range candidates {
		l, err := s.Store.Layer(r.Context(), candidate.listing)
		if err != nil {
			return respond.Resource{}, err
		}
		for _, index := range c.kind.matching(l, query{}) {
			if c.kind.id(l, index) == candidate.id {
				return withLinks(r, c, c.openFeature(l, index, id))
			}
		}
	}
	return respond.Resource{}, respond.NotFoundf("collection %s has no feature %q", c.id(), id)
}

func withLinks(r *http.Request, c collection, feature []byte) (respond.Resource, error) {
	self := strings.TrimSuffix(c.url(r)+"/items/"+url.PathEscape(r.PathValue("id"))+"?"+r.URL.RawQuery, "?")
	links, err := json.Marshal([]link{{Rel: "self", Type: respond.MediaGeoJSON, Href: self}, {Rel: "collection", Type: respond.MediaJSON, Href: c.url(r)}})
	feature = append(append(feature, `,"links":`...), links...)
	return respond.Bytes(respond.MediaGeoJSON, append(feature, "}\n"...)), err
}
