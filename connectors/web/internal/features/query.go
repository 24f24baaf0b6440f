package features

import (
	"errors"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/internal/finite"
)

// The page sizes. openapi.json states them too.
const (
	defaultLimit = 1000
	maxLimit     = 10000
	maxCSVRows   = 200_000 // of a table without a limit
)

const (
	csvFormat  = "csv"
	htmlFormat = "html"
)

// The values of f, by the kind of path.
var (
	documentFormats = []string{"json", "geojson"}
	pageFormats     = []string{"json", "geojson", htmlFormat}
	featureFormats  = []string{"json", "geojson", csvFormat}
)

// reservedParameters are never filters, even if a variable has one of these names.
var reservedParameters = []string{"f", "datetime", "sortby", "bbox", "limit", "offset"}

// query holds a request's parameters.
type query struct {
	format        string
	selectors     []selector        // none for the latest period
	filters       map[string]string // by the name of a property, which is not yet known to exist
	sortBy        []string
	boxes         []orb.Bound // nil for everywhere; two if the box crosses the antimeridian
	limit, offset int

	allowed []string // the parameters other than filters that the path takes
}

// parseQuery reads the parameters. GDAL and QGIS repeat the query of the URL that
// they were given on each request, so every path takes those that select features.
func parseQuery(r *http.Request, formats []string, further ...string) (query, error) {
	q := query{limit: defaultLimit, filters: map[string]string{}, allowed: append([]string{"f", "datetime", "period", "sortby"}, further...)}
	values, err := respond.Query(r, "datetime") // QGIS adds the datetime of a layer's filter to that of the URL
	if err != nil {
		return q, err
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		for _, value := range values[name] {
			if err := q.set(name, value); err != nil {
				return q, respond.BadParameterf(name, "%q %v", value, err)
			}
		}
	}
	switch accept := r.Header.Get("Accept"); {
	case values.Has("f") && !slices.Contains(formats, q.format):
		return q, respond.BadParameterf("f", "%q is unknown here: choose from %s", q.format, strings.Join(formats, ", "))
	case q.format == "" && strings.HasPrefix(accept, respond.MediaCSV) && slices.Contains(formats, csvFormat):
		q.format = csvFormat
	}
	return q, nil
}

func (q *query) set(name, value string) (err error) {
	var selector selector
	date := slices.Index(dateParameters[:], strings.TrimPrefix(name, "qc_"))
	switch {
	case date >= 0 && isDate(value):
		selector = selectDate(date, value)
	case !slices.Contains(q.allowed, name):
		q.filters[name] = value
	case name == "f":
		q.format = value
	case name == "datetime":
		selector, err = parseDatetime(value)
	case name == "period":
		selector, err = parsePeriods(value)
	case name == "sortby":
		q.sortBy = strings.Split(value, ",")
	case name == "bbox":
		q.boxes, err = parseBox(value)
	case name == "limit":
		q.limit, err = parseCount(value, 1)
		q.limit = min(q.limit, maxLimit)
	case name == "offset":
		q.offset, err = parseCount(value, 0)
	}
	if selector != nil {
		q.selectors = append(q.selectors, selector)
	}
	return err
}

// parseShared reads the query of a path on which filters have no effect. It
// refuses those that no collection could take.
func (s Server) parseShared(r *http.Request, formats []string) (query, error) {
	q, err := parseQuery(r, formats)
	if err != nil {
		return q, err
	}
	_, refusal := parseCriteria(q, commonFields, nil)
	if refusal == nil {
		return q, nil
	}
	all, err := s.allCollections(r.Context())
	if err != nil {
		return q, err
	}
	for _, c := range all {
		last, err := s.source(r.Context(), c.kind, q.lastPeriod(c.network))
		if err == nil {
			_, err = s.criteriaOf(r.Context(), c, q, last)
		}
		if err == nil {
			return q, nil
		}
		if problem, ok := errors.AsType[*respond.Problem](err); ok && c.kind == stationKind {
			refusal = problem
		}
	}
	return q, refusal
}

func parseCount(text string, least int) (int, error) {
	count, err := strconv.ParseInt(text, 10, 32) // one that is too large comes back as the largest
	if errors.Is(err, strconv.ErrSyntax) || int(count) < least {
		return 0, errors.New("is not a whole number of at least " + strconv.Itoa(least))
	}
	return int(count), nil
}

// parseBox reads west,south,east,north. With six numbers, the heights are ignored.
func parseBox(text string) ([]orb.Bound, error) {
	malformed := errors.New("is not four numbers west,south,east,north")
	var numbers []float64
	for field := range strings.SplitSeq(text, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || !finite.Is(number) {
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

// exceedsPoles reports whether the box has a latitude beyond ±90°.
func (q query) exceedsPoles() bool {
	return slices.ContainsFunc(q.boxes, func(box orb.Bound) bool { return box.Min.Lat() < -90 || box.Max.Lat() > 90 })
}
