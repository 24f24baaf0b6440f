package web

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// kind is how one sort of feature is drawn from a layer. Features go by an index.
type kind struct {
	name, summary string
	matching      func(l *layer, q query) []int
	id            func(l *layer, index int) string
	members       func(l *layer, out []byte, index int) []byte
}

// featurePage is one page of a collection.
type featurePage struct {
	Type     string            `json:"type"`
	Matched  int               `json:"numberMatched"`
	Returned int               `json:"numberReturned"`
	Links    []link            `json:"links"`
	Features []json.RawMessage `json:"features"`
}

func (s *server) items(w http.ResponseWriter, r *http.Request) error {
	c, q, err := s.findCollection(r, "bbox", "limit", "offset")
	if err != nil {
		return err
	}
	page := featurePage{Type: "FeatureCollection", Features: []json.RawMessage{}}
	for _, listing := range q.periods(c.network) {
		if err := s.fillPage(r.Context(), &page, c, listing, q); err != nil {
			return err
		}
	}
	page.Returned = len(page.Features)

	parameters := r.URL.Query()
	address := func() string { return strings.TrimSuffix(c.url(r)+"/items?"+parameters.Encode(), "?") }
	page.Links = []link{{Rel: "self", Type: mediaGeoJSON, Href: address()}, {Rel: "collection", Type: mediaJSON, Href: c.url(r)}}
	if next := q.offset + page.Returned; next < page.Matched {
		parameters.Set("offset", strconv.Itoa(next))
		if newest := c.network.newest().Period; q.datetime == nil && newest != pipeline.Undated {
			parameters.Set("datetime", string(newest)) // a period that arrives meanwhile must not mix in
		}
		page.Links = append(page.Links, link{Rel: "next", Type: mediaGeoJSON, Href: address()})
	}
	return s.sendJSON(w, r, mediaGeoJSON, page)
}

// fillPage counts one layer's matches, and adds those that fall on the page.
func (s *server) fillPage(ctx context.Context, page *featurePage, c collection, listing worker.Listing, q query) error {
	skip, room := max(q.offset-page.Matched, 0), q.limit-len(page.Features)
	if count := q.count(listing.Counts); c.kind == stationKind && q.boxes == nil && (room == 0 || skip >= count) {
		page.Matched += count // known without reading the layer
		return nil
	}
	l, err := s.store.layer(ctx, listing)
	if err != nil {
		return err
	}
	if q.offEarth() && !l.model.Projected {
		return badParameterf("bbox", "latitudes run from -90 to 90; the order is west,south,east,north")
	}
	matches := c.kind.matching(l, q)
	page.Matched += len(matches)
	matches = matches[min(skip, len(matches)):]
	for _, index := range matches[:min(room, len(matches))] {
		id := c.kind.id(l, index)
		if listing.Period != c.network.newest().Period {
			id += "@" + periodName(listing.Period)
		}
		page.Features = append(page.Features, append(c.openFeature(l, index, id), '}'))
	}
	return nil
}

// openFeature writes a feature but for its closing brace.
func (c collection) openFeature(l *layer, index int, id string) []byte {
	out := appendText([]byte(`{"type":"Feature","id":`), id)
	return c.kind.members(l, append(out, ','), index)
}

// item serves a feature by its plain id, of the newest period that datetime
// allows, or by ID@PERIOD.
func (s *server) item(w http.ResponseWriter, r *http.Request) error {
	c, q, err := s.findCollection(r)
	if err != nil {
		return err
	}
	type candidate struct {
		listing worker.Listing
		id      string
	}
	var candidates []candidate
	id := r.PathValue("id")
	if periods := q.periods(c.network); len(periods) > 0 {
		candidates = append(candidates, candidate{periods.newest(), id})
	}
	if at := strings.LastIndex(id, "@"); at >= 0 && c.network.index(id[at+1:]) >= 0 {
		candidates = append(candidates, candidate{c.network[c.network.index(id[at+1:])], id[:at]})
	}
	for _, candidate := range candidates {
		l, err := s.store.layer(r.Context(), candidate.listing)
		if err != nil {
			return err
		}
		for _, index := range c.kind.matching(l, query{}) {
			if c.kind.id(l, index) == candidate.id {
				return s.sendFeature(w, r, c, c.openFeature(l, index, id))
			}
		}
	}
	return notFoundf("collection %s has no feature %q", c.id(), id)
}

func (s *server) sendFeature(w http.ResponseWriter, r *http.Request, c collection, feature []byte) error {
	self := strings.TrimSuffix(c.url(r)+"/items/"+url.PathEscape(r.PathValue("id"))+"?"+r.URL.RawQuery, "?")
	links, err := json.Marshal([]link{{Rel: "self", Type: mediaGeoJSON, Href: self}, {Rel: "collection", Type: mediaJSON, Href: c.url(r)}})
	if err != nil {
		return err
	}
	feature = append(append(feature, `,"links":`...), links...)
	return s.sendBytes(w, r, mediaGeoJSON, append(feature, "}\n"...))
}
