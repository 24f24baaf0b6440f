package respond

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Query returns a request's parameters. Only the repeatable ones may be given twice with different values.
func Query(r *http.Request, repeatable ...string) (url.Values, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, &Problem{http.StatusBadRequest, "query " + strconv.Quote(r.URL.RawQuery) + ": " + err.Error()}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		values[name] = slices.Compact(values[name])
		if len(values[name]) > 1 && !slices.Contains(repeatable, name) {
			return nil, BadParameterf(name, "given twice with different values")
		}
	}
	return values, nil
}

// Parameters is [Query] for a path that answers with JSON. It refuses any parameter but f and the allowed.
func Parameters(r *http.Request, allowed ...string) (url.Values, error) {
	values, err := Query(r)
	allowed = append([]string{"f"}, allowed...)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch value := values.Get(name); {
		case !slices.Contains(allowed, name):
			return nil, BadParameterf(name, "unknown here; this path takes %s", strings.Join(allowed, ", "))
		case name == "f" && value != "json" && value != "geojson":
			return nil, BadParameterf(name, "%q is unknown here: choose json", value)
		}
	}
	return values, err
}
