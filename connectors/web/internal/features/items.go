package features

import (
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline/worker"
)

// Items serves a page of features.
func (s Server) Items(r *http.Request) (respond.Resource, error) {
	q, err := parseQuery(r, featureFormats, "bbox", "limit", "offset")
	if err != nil {
		return respond.Resource{}, err
	}
	c, err := s.collectionOf(r)
	if err != nil {
		return respond.Resource{}, err
	}
	// A table has no link to a next page that its reader would notice, so it is whole unless a limit is given.
	whole := q.format == csvFormat && !r.URL.Query().Has("limit")
	if whole {
		q.limit = maxCSVRows
	}
	page, err := s.search(r.Context(), c, q)
	if err != nil {
		return respond.Resource{}, err
	}
	links := featureLinks(r, c, q, "/items")
	if next := q.offset + len(page.features); next < page.matched {
		if whole {
			return respond.Resource{}, respond.BadParameterf("f",
				"%d features match, and one table holds at most %d: narrow the query, or page with limit and offset", page.matched, maxCSVRows)
		}
		parameters := r.URL.Query()
		parameters.Set("offset", strconv.Itoa(next))
		if !q.selectsPeriods() {
			parameters.Set("period", store.PeriodName(c.network.Latest().Period)) // a period that arrives meanwhile must not mix in
		}
		links = append(links, link{Rel: "next", Type: links[0].Type, Href: withQuery(c.url(r)+"/items", parameters)})
	}
	e := newEncoder(page, c.network.Latest().Period)
	return featureResource(c, q, e, links, func() []byte { return e.featureCollection(links) })
}

// Item serves a feature by its plain id, of the last period that the query selects, or by ID@PERIOD.
func (s Server) Item(r *http.Request) (respond.Resource, error) {
	q, err := s.parseShared(r, featureFormats)
	if err != nil {
		return respond.Resource{}, err
	}
	c, err := s.collectionOf(r)
	if err != nil {
		return respond.Resource{}, err
	}
	type candidate struct {
		listing worker.Listing
		id      string
	}
	var candidates []candidate
	id := r.PathValue("id")
	if len(q.periods(c.network)) > 0 {
		candidates = append(candidates, candidate{q.lastPeriod(c.network), id})
	}
	if at := strings.LastIndex(id, "@"); at >= 0 && c.network.Index(id[at+1:]) >= 0 {
		candidates = append(candidates, candidate{c.network[c.network.Index(id[at+1:])], id[:at]})
	}
	for _, candidate := range candidates {
		from, err := s.source(r.Context(), c.kind, candidate.listing)
		if err != nil {
			return respond.Resource{}, err
		}
		rows := from.matching(nil, []condition{{field: idField, values: []value{{candidate.id, math.NaN()}}}})
		if len(rows) == 0 {
			continue
		}
		found, links := feature{from, rows[0]}, featureLinks(r, c, q, "/items/"+url.PathEscape(id))
		e := newEncoder(result{1, []feature{found}, from.fields, from.stations.Projected}, c.network.Latest().Period)
		return featureResource(c, q, e, links, func() []byte { return append(e.appendMembers(e.begin("Feature", links), found, id), '\n') })
	}
	return respond.Resource{}, respond.NotFoundf("collection %s has no feature %q", c.id(), id)
}

// featureLinks returns the links to the answer itself, to its other format and to its collection.
func featureLinks(r *http.Request, c collection, q query, path string) []link {
	self := link{Rel: "self", Type: respond.MediaGeoJSON, Href: withQuery(c.url(r)+path, r.URL.Query())}
	alternate, parameters := link{Rel: "alternate", Type: respond.MediaCSV}, r.URL.Query()
	parameters.Set("f", csvFormat)
	if q.format == csvFormat {
		self.Type, alternate.Type = alternate.Type, self.Type
		parameters.Set("f", "json")
	}
	alternate.Href = withQuery(c.url(r)+path, parameters)
	return []link{self, alternate, {Rel: "collection", Type: respond.MediaJSON, Href: c.url(r)}}
}

func withQuery(address string, parameters url.Values) string {
	return strings.TrimSuffix(address+"?"+parameters.Encode(), "?")
}

// featureResource encodes features in the query's format. A table has its links and its count in headers.
func featureResource(c collection, q query, e encoder, links []link, geoJSON func() []byte) (respond.Resource, error) {
	header := http.Header{"Vary": {"Accept"}}
	if e.projected {
		header.Set("Content-Crs", "<"+unknownPlane+">")
	}
	if q.format != csvFormat {
		resource := respond.Bytes(respond.MediaGeoJSON, geoJSON())
		resource.Header = header
		return resource, nil
	}
	header.Set("OGC-NumberMatched", strconv.Itoa(e.matched))
	for _, l := range links {
		header.Add("Link", fmt.Sprintf("<%s>; rel=%q; type=%q", l.Href, l.Rel, l.Type))
	}
	table, err := e.csv()
	resource := respond.Bytes(respond.MediaCSV+"; charset=utf-8", table)
	resource.Header, resource.Filename = header, c.id()+".csv"
	return resource, err
}
