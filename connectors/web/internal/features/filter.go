package features

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// condition asks that a field have one of some values.
type condition struct {
	field  field
	values []value
	// ofStations is set where neighborhoods are filtered by a field of the
	// stations. A neighborhood matches if it holds a station that does.
	ofStations bool
}

// value is a cell of any type. A boolean is the number 0 or 1, and null is NaN without text.
type value struct {
	text   string
	number float64
}

func (v value) isNull() bool { return v.text == "" && math.IsNaN(v.number) }

// valuesOf reads a column of any type.
func valuesOf(column pipeline.Column) func(row int) value {
	if column.Text != nil {
		return func(row int) value { return value{column.Text(row), math.NaN()} }
	}
	numbers := store.NumbersOf(column)
	return func(row int) value { return value{number: numbers(row)} }
}

func (c condition) test(column pipeline.Column) func(row int) bool {
	read := valuesOf(column)
	return func(row int) bool {
		cell := read(row)
		return slices.ContainsFunc(c.values, func(v value) bool { return v.number == cell.number || v.text != "" && v.text == cell.text })
	}
}

// parseCondition reads values with commas between. Free text, such as a name,
// may hold commas itself, and is taken whole. An id is tried both ways.
func parseCondition(f field, text string) (condition, error) {
	c, parts := condition{field: f}, strings.Split(text, ",")
	switch {
	case f.name == "id" && text != "":
		parts = append(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), text)
	case f.jsonType == stringType && f.enum == nil:
		parts = []string{text}
	}
	for _, part := range parts {
		v, err := parseValue(f, part)
		if err != nil {
			return c, respond.BadParameterf(f.name, "%q %v", text, err)
		}
		c.values = append(c.values, v)
	}
	return c, nil
}

func parseValue(f field, text string) (value, error) {
	switch {
	case f.enum != nil && !slices.Contains(f.enum, text):
		return value{}, fmt.Errorf("is unknown: choose from %s, with commas between", strings.Join(f.enum, ", "))
	case f.date && !isDate(text):
		return value{}, errors.New("is not a date such as 2024-07-01")
	case text == "":
		return value{}, errors.New("is empty")
	case f.jsonType == stringType:
		return value{text, math.NaN()}, nil
	case f.jsonType == booleanType:
		holds, err := strconv.ParseBool(text)
		if err != nil {
			return value{}, errors.New("is not true or false")
		}
		if holds {
			return value{number: 1}, nil
		}
		return value{}, nil
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !finite.Is(number) {
		return value{}, errors.New("is not a number")
	}
	return value{number: number}, nil
}

// conditions matches the query's filters with fields: the collection's own, or else those of its stations.
func (q query) conditions(own, ofStations []field) ([]condition, error) {
	var conditions []condition
	for _, name := range slices.Sorted(maps.Keys(q.filters)) {
		f, isOwn := findField(own, name)
		if !isOwn {
			f, _ = findField(ofStations, name)
		}
		if f.name == "" || !f.queryable() {
			return nil, respond.BadParameterf(name, "unknown here; this path takes %s, and the properties that a collection's /queryables lists",
				strings.Join(q.allowed, ", "))
		}
		c, err := parseCondition(f, q.filters[name])
		if err != nil {
			return nil, err
		}
		c.ofStations = !isOwn
		conditions = append(conditions, c)
	}
	return conditions, nil
}

// sortKey is one field of sortby.
type sortKey struct {
	field      field
	descending bool
}

// sortKeys matches the query's sortby with fields. A plus that was not escaped arrives as a space.
func (q query) sortKeys(fields []field) ([]sortKey, error) {
	var keys []sortKey
	for _, text := range q.sortBy {
		name, descending := strings.CutPrefix(strings.TrimLeft(text, "+ "), "-")
		f, known := findField(fields, name)
		if !known || f.jsonType == arrayType {
			return nil, respond.BadParameterf("sortby", "%q is no property; a collection's /queryables lists them", name)
		}
		keys = append(keys, sortKey{f, descending})
	}
	return keys, nil
}

// compareValues orders two features by their values of the keys. Null comes last in either direction.
func compareValues(keys []sortKey, as, bs []value) int {
	for i, key := range keys {
		a, b := as[i], bs[i]
		order := cmp.Or(cmp.Compare(a.text, b.text), cmp.Compare(a.number, b.number))
		if key.descending || a.isNull() || b.isNull() { // null compares as the least
			order = -order
		}
		if order != 0 {
			return order
		}
	}
	return 0
}
