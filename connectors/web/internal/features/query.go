package features

import (
	"errors"
	"maps"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
)

// The page sizes. openapi.json states them too.
const (
	defaultLimit = 1000
	maxLimit     = 10000
)

// sharedParameters are valid on every path of OGC API Features: GDAL and QGIS
// repeat the query of the URL they were given on each request.
var sharedParameters = []string{"datetime", "status"}

var statuses = []pipeline.Status{pipeline.StatusSuspect, pipeline.StatusOutlier, pipeline.StatusOK, pipeline.StatusUnchecked}

// query holds a request's parameters.
type query struct {
	format        string
	datetime      *interval         // nil for the newest period
	statuses      []pipeline.Status // nil for all
	boxes         []orb.Bound       // nil for everywhere; two if the box crosses the antimeridian
	limit, offset int
}

// interval holds both of its ends.
type interval struct {
	text        string
	first, last time.Time
}

// parseQuery reads the parameters, and refuses any but f and the allowed.
func parseQuery(r *http.Request, allowed ...string) (query, error) {
	q := query{limit: defaultLimit}
	values, err := respond.Parameters(r, allowed...)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if err := q.set(name, values.Get(name)); err != nil {
			return q, respond.BadParameterf(name, "%q %v", values.Get(name), err)
		}
	}
	return q, err
}

func (q *query) set(name, value string) (err error) {
	switch name {
	case "f":
		q.format = value
	case "datetime":
		q.datetime, err = parseInterval(value)
	case "status":
		q.statuses, err = parseStatuses(value)
	case "bbox":
		q.boxes, err = parseBox(value)
	case "limit":
		q.limit, err = parseCount(value, 1)
		q.limit = min(q.limit, maxLimit)
	case "offset":
		q.offset, err = parseCount(value, 0)
	}
	return err
}

func parseCount(text string, least int) (int, error) {
	count, err := strconv.ParseInt(text, 10, 32) // one that is too large comes back as the largest
	if errors.Is(err, strconv.ErrSyntax) || int(count) < least {
		return 0, errors.New("is not a whole number of at least " + strconv.Itoa(least))
	}
	return int(count), nil
}

func parseStatuses(text string) ([]pipeline.Status, error) {
	var chosen []pipeline.Status
	for name := range strings.SplitSeq(text, ",") {
		if !slices.Contains(statuses, pipeline.Status(name)) {
			return nil, errors.New("is unknown: choose from suspect, outlier, ok and unchecked, with commas between")
		}
		chosen = append(chosen, pipeline.Status(name))
	}
	return chosen, nil
}

// parseBox reads west,south,east,north. With six numbers, the heights are ignored.
func parseBox(text string) ([]orb.Bound, error) {
	malformed := errors.New("is not four numbers west,south,east,north")
	var numbers []float64
	for field := range strings.SplitSeq(text, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
			return nil, malformed
		}
		numbers = append(numbers, number)
	}
	if len(numbers) != 4 && len(numbers) != 6 {
		return nil, malformed
	}
	west, south, east, north := numbers[0], numbers[1], numbers[len(numbers)/2], numbers[len(numbers)/2+1]
	if south > north {
		return nil, errors.New("has its south above its north")
	}
	box := func(west, east float64) orb.Bound {
		return orb.Bound{Min: orb.Point{west, south}, Max: orb.Point{east, north}}
	}
	if west > east {
		return []orb.Bound{box(west, max(west, 180)), box(min(east, -180), east)}, nil
	}
	return []orb.Bound{box(west, east)}, nil
}

// parseInterval reads one time, or two with a slash between, of which either
// may be left open as "..".
func parseInterval(text string) (*interval, error) {
	from, to, isRange := strings.Cut(text, "/")
	if !isRange {
		to = from
	}
	first, _, fromOK := parseTime(from)
	_, last, toOK := parseTime(to)
	if isRange && (from == "" || from == "..") {
		first, fromOK = time.Time{}, true
	}
	if isRange && (to == "" || to == "..") {
		last, toOK = time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC), true
	}
	switch {
	case !fromOK || !toOK:
		return nil, errors.New("is not a time: write 2024-07, 2024-07-15T00:00:00Z, or a range such as 2024-01/.. or 2024-01/2024-06")
	case last.Before(first):
		return nil, errors.New("ends before it starts")
	}
	return &interval{text, first, last}, nil
}

// parseTime returns the first and last instant of a period or of an RFC 3339 time.
func parseTime(text string) (first, last time.Time, ok bool) {
	if period, err := pipeline.ParsePeriod(text); err == nil {
		start, end := period.Span()
		return start, end.Add(-time.Nanosecond), true
	}
	// The plus of an offset arrives as a space where the client did not escape it.
	instant, err := time.Parse(time.RFC3339, strings.ToUpper(strings.ReplaceAll(text, " ", "+")))
	return instant, instant, err == nil
}

// periods returns the layers that the query asks for, oldest first.
func (q query) periods(all store.Network) store.Network {
	if q.datetime == nil || all.Newest().Period == pipeline.Undated { // features without a time match any
		return all[len(all)-1:]
	}
	if i := all.Index(q.datetime.text); i >= 0 {
		return all[i : i+1] // not also the year around this month
	}
	var chosen store.Network
	for _, listing := range all {
		if start, end := listing.Period.Span(); !start.After(q.datetime.last) && end.After(q.datetime.first) {
			chosen = append(chosen, listing)
		}
	}
	return chosen
}

func (q query) wantsStatus(status pipeline.Status) bool {
	return q.statuses == nil || slices.Contains(q.statuses, status)
}

// count returns how many of the counted stations have a status that the query asks for.
func (q query) count(counts pipeline.Counts) int {
	total := 0
	for i, count := range []int{counts.Suspect, counts.Outlier, counts.OK, counts.Unchecked} {
		if q.wantsStatus(statuses[i]) {
			total += count
		}
	}
	return total
}

// exceedsPoles reports whether the box has a latitude beyond ±90°.
func (q query) exceedsPoles() bool {
	return slices.ContainsFunc(q.boxes, func(box orb.Bound) bool { return box.Min.Lat() < -90 || box.Max.Lat() > 90 })
}
