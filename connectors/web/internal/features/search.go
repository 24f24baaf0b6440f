package features

import (
	"context"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
)

// feature is a row of a source.
type feature struct {
	source *source
	row    int
}

// result is one page of the features that match a query.
type result struct {
	matched   int // on all pages
	features  []feature
	fields    []field
	projected bool
}

// match is a feature that may fall on the page. It does not hold on to its
// source, so that a search over many periods need not keep them all in memory.
type match struct {
	period, row int
	values      []value // of the sort keys
}

// criteria is a query whose names have been matched with a collection's fields.
type criteria struct {
	conditions []condition
	keys       []sortKey
}

// search finds a page. Without sortby, the periods follow each other, oldest first.
func (s Server) search(ctx context.Context, c collection, q query) (result, error) {
	last, err := s.source(ctx, c.kind, q.lastPeriod(c.network))
	if err != nil {
		return result{}, err
	}
	if q.exceedsPoles() && !last.stations.Projected {
		return result{}, respond.BadParameterf("bbox", "latitudes run from -90 to 90; the order is west,south,east,north")
	}
	wanted, err := s.criteriaOf(ctx, c, q, last)
	if err != nil {
		return result{}, err
	}
	periods := q.periods(c.network)
	matches, matched, err := s.matches(ctx, c.kind, periods, q, wanted)
	if err != nil {
		return result{}, err
	}

	page := result{matched: matched, fields: last.fields, projected: last.stations.Projected}
	sources := map[int]*source{}
	for _, m := range matches {
		if sources[m.period] == nil {
			from, err := s.source(ctx, c.kind, periods[m.period])
			if err != nil {
				return result{}, err
			}
			if from.stations.Projected != page.projected {
				return result{}, respond.BadParameterf("datetime", "periods %s and %s have different coordinate systems: ask for them separately",
					store.PeriodName(from.period), store.PeriodName(last.period))
			}
			sources[m.period], page.fields = from, union(page.fields, from.fields)
		}
		page.features = append(page.features, feature{sources[m.period], m.row})
	}
	return page, nil
}

// parseCriteria matches a query with fields. One URL serves both collections,
// so neighborhoods accept a sort key of the stations, and have no values of it.
func parseCriteria(q query, own, ofStations []field) (criteria, error) {
	conditions, err := q.conditions(own, ofStations)
	if err != nil {
		return criteria{}, err
	}
	keys, err := q.sortKeys(union(own, ofStations))
	return criteria{conditions, keys}, err
}

// criteriaOf knows the fields of the last period that the query selects, and those of the latest one.
func (s Server) criteriaOf(ctx context.Context, c collection, q query, last *source) (criteria, error) {
	ofStations := stationFields(last.stations)
	wanted, err := parseCriteria(q, last.fields, ofStations)
	if err == nil {
		return wanted, nil
	}
	latest, err := s.source(ctx, c.kind, c.network.Latest())
	if err != nil {
		return criteria{}, err
	}
	return parseCriteria(q, union(last.fields, latest.fields), union(ofStations, stationFields(latest.stations)))
}

// matches returns those on the page, and the number of all.
func (s Server) matches(ctx context.Context, k kind, periods store.Network, q query, wanted criteria) (kept []match, matched int, err error) {
	sorted := len(wanted.keys) > 0
	for period, listing := range periods {
		skip, room := max(q.offset-matched, 0), q.limit-len(kept)
		count, counted := countOf(listing.Counts, wanted.conditions)
		counted = counted && k == stationKind && q.boxes == nil
		if counted && (count == 0 || !sorted && (room == 0 || skip >= count)) {
			matched += count // known without reading the layer
			continue
		}
		from, err := s.source(ctx, k, listing)
		if err != nil {
			return nil, 0, err
		}
		rows := from.matching(q.boxes, wanted.conditions)
		matched += len(rows)
		if !sorted {
			rows = rows[min(skip, len(rows)):]
			kept = appendMatches(kept, from, period, rows[:min(room, len(rows))], nil)
			continue
		}
		kept = appendMatches(kept, from, period, rows, wanted.keys)
		slices.SortStableFunc(kept, func(a, b match) int { return compareValues(wanted.keys, a.values, b.values) })
		if len(kept)-q.offset > q.limit {
			kept = kept[:q.offset+q.limit]
		}
	}
	if sorted {
		kept = kept[min(q.offset, len(kept)):]
	}
	return kept, matched, nil
}

func appendMatches(matches []match, from *source, period int, rows []int, keys []sortKey) []match {
	readers := make([]func(int) value, len(keys))
	for i, key := range keys {
		readers[i] = valuesOf(from.column(key.field))
	}
	for _, row := range rows {
		m := match{period, row, make([]value, len(keys))}
		for i, read := range readers {
			v := read(row)
			m.values[i] = value{strings.Clone(v.text), v.number} // the text lies in the source's memory
		}
		matches = append(matches, m)
	}
	return matches
}

// countOf returns how many of the counted stations meet the conditions, if these concern nothing but the status.
func countOf(counts pipeline.Counts, conditions []condition) (total int, known bool) {
	if slices.ContainsFunc(conditions, func(c condition) bool { return c.field.name != "status" }) {
		return 0, false
	}
	status := pipeline.Column{Text: func(i int) string { return statuses[i] }}
	for i, count := range []int{counts.Suspect, counts.Outlier, counts.OK, counts.Unchecked} {
		if !slices.ContainsFunc(conditions, func(c condition) bool { return !c.test(status)(i) }) {
			total += count
		}
	}
	return total, true
}
