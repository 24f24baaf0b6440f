package features

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
)

// The types of fields, by their names in JSON Schema.
const (
	stringType  = "string"
	numberType  = "number"
	integerType = "integer"
	booleanType = "boolean"
	arrayType   = "array" // its column holds JSON as text
)

// field describes a property of a collection's features.
type field struct {
	name, jsonType string
	date           bool
	enum           []string // all values that it can have, if they are few
}

var (
	statuses = []string{string(pipeline.StatusSuspect), string(pipeline.StatusOutlier), string(pipeline.StatusOK), string(pipeline.StatusUnchecked)}
	flags    = []string{"ok", "suspect", "impossible", "unchecked"}
	reviews  = []string{"accepted", "rejected"}
	reasons  = []string{"neighbors", "impossible", "inconsistent", "repeated", "shift", "drift", "unit", "position", "altitude", "rejected"}
)

var idField = field{name: "id", jsonType: stringType}

// commonFields can be named in a query even before there is a layer.
var commonFields = []field{
	idField,
	{name: "status", jsonType: stringType, enum: statuses},
	{name: "reason", jsonType: stringType, enum: reasons},
}

// stationFields describes a table's columns. It adds those that a layer of the
// first release lacks, so that a client sees the same fields in every period.
func stationFields(stations *store.Stations) []field {
	names := stations.Names
	results := []field{
		{name: "status", jsonType: stringType, enum: statuses},
		{name: names.Reason, jsonType: stringType, enum: reasons},
		{name: names.Since, jsonType: stringType},
		{name: names.Review, jsonType: stringType, enum: reviews},
	}
	for _, name := range names.Flags {
		results = append(results, field{name: name, jsonType: stringType, enum: flags})
	}
	for _, name := range names.UsualErrors {
		results = append(results, field{name: name, jsonType: numberType})
	}
	start, end := stations.PeriodColumns()
	var fields []field
	for _, column := range stations.Columns {
		f, known := findField(results, column.Name)
		if !known {
			f = field{name: column.Name, jsonType: jsonTypeOf(column), date: column.Name == start || column.Name == end}
		}
		fields = append(fields, f)
	}
	return union(fields, results)
}

func jsonTypeOf(column pipeline.Column) string {
	switch {
	case column.Number != nil:
		return numberType
	case column.Flag != nil:
		return booleanType
	}
	return stringType
}

// findField ignores case, as variables match across periods whatever their case.
func findField(fields []field, name string) (field, bool) {
	if i := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.name, name) }); i >= 0 {
		return fields[i], true
	}
	return field{}, false
}

// union returns the fields, followed by those of the others that they lack.
func union(fields, others []field) []field {
	fields = slices.Clip(fields)
	for _, other := range others {
		if _, known := findField(fields, other.name); !known {
			fields = append(fields, other)
		}
	}
	return fields
}

// queryable reports whether a parameter of the field's name filters by it.
func (f field) queryable() bool {
	return f.jsonType != arrayType && !slices.Contains(reservedParameters, f.name)
}

// schema is the JSON Schema of a field or of a parameter.
type schema struct {
	Title    string   `json:"title,omitempty"`
	Type     string   `json:"type,omitempty"`
	Format   string   `json:"format,omitempty"`
	Enum     []string `json:"enum,omitempty"`
	Nullable bool     `json:"nullable,omitempty"` // of OpenAPI 3.0
}

func (f field) schema() schema {
	s := schema{Title: f.name, Type: f.jsonType, Enum: f.enum}
	if f.date {
		s.Format = "date"
	}
	return s
}

// properties is a JSON object of schemas. It keeps their order, which clients give to their fields.
type properties []schema

func (p properties) MarshalJSON() ([]byte, error) {
	members := make([][]byte, len(p))
	for i, property := range p {
		value, err := json.Marshal(property)
		if err != nil {
			return nil, err
		}
		members[i] = append(append(appendText(nil, property.Title), ':'), value...)
	}
	return slices.Concat([]byte("{"), bytes.Join(members, []byte(",")), []byte("}")), nil
}

// Queryables serves the properties that a request can filter and sort by, as Part 3 of the standard defines them.
func (s Server) Queryables(r *http.Request) (respond.Resource, error) {
	c, _, fields, err := s.findFields(r)
	if err != nil {
		return respond.Resource{}, err
	}
	queryables := properties{{Title: "geometry", Format: "geometry-" + c.kind.geometry}}
	for _, f := range fields {
		if f.queryable() {
			queryables = append(queryables, f.schema())
		}
	}
	return respond.JSON(respond.MediaSchema, object{
		"$schema": "https://json-schema.org/draft/2020-12/schema", "$id": c.url(r) + "/queryables",
		"title": c.title(), "type": "object", "properties": queryables, "additionalProperties": false,
	})
}

// Schema tells GDAL the fields and their types, which it would otherwise guess from the first page.
func (s Server) Schema(r *http.Request) (respond.Resource, error) {
	c, q, fields, err := s.findFields(r)
	if err != nil {
		return respond.Resource{}, err
	}
	q.limit = 1
	first, err := s.search(r.Context(), c, q)
	if err != nil {
		return respond.Resource{}, err
	}
	var described properties
	for _, f := range fields {
		if f.name != "id" || first.matched == 0 { // GDAL adds the id of any feature that it sees, and would list it twice
			property := f.schema()
			property.Enum, property.Nullable = nil, true
			described = append(described, property)
		}
	}
	return respond.JSON(respond.MediaSchema, object{
		"type": "object", "properties": object{"properties": object{"type": "object", "properties": described}},
	})
}

// findFields returns the collection and the query of a request, and the fields of the last period that it selects.
func (s Server) findFields(r *http.Request) (collection, query, []field, error) {
	c, q, err := s.findCollection(r)
	if err != nil {
		return c, q, nil, err
	}
	source, err := s.source(r.Context(), c.kind, q.lastPeriod(c.network))
	if err != nil {
		return c, q, nil, err
	}
	return c, q, source.fields, nil
}
