package layerfile

import (
	"slices"
	"strings"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// Station is what a layer says of one station.
type Station struct {
	Period pipeline.Period `json:"period"`
	ID     string          `json:"id"`
	Name   string          `json:"name,omitempty"`
	Status pipeline.Status `json:"status"`
	Reason string          `json:"reason,omitempty"`
	Since  pipeline.Period `json:"since,omitempty"`
	Review string          `json:"review,omitempty"`
	Note   string          `json:"note,omitempty"`
	Values []StationValue  `json:"values"`
}

// StationValue is one variable of a [Station]. A number is nil where it is unknown.
type StationValue struct {
	Variable   string   `json:"variable"`
	Value      *float64 `json:"value"`
	Expected   *float64 `json:"expected"`
	UsualError *float64 `json:"usual_error"`
	Flag       string   `json:"flag,omitempty"` // empty for a missing value, and in layers of the first release
}

// Station looks a station up among a layer's. It returns nil if the table lacks it.
func (t *Table) Station(id string) *Station {
	ids := t.column("id").Text
	for row := range t.X {
		if ids != nil && ids(row) == id {
			return t.station(row)
		}
	}
	return nil
}

func (t *Table) station(row int) *Station {
	text := func(name string) string {
		if column := t.column(name).Text; column != nil {
			return strings.Clone(column(row)) // so that the table can be freed
		}
		return ""
	}
	number := func(name string) *float64 {
		if column := t.column(name).Number; column != nil && finite.Is(column(row)) {
			return new(column(row))
		}
		return nil
	}
	variables := t.ownVariableNames()
	names := pipeline.NameColumns(variables)
	station := &Station{
		Period: pipeline.Period(text("period")), ID: text("id"), Name: text("name"), Status: pipeline.Status(text("status")), Note: text("note"),
		Reason: text(names.Reason), Since: pipeline.Period(text(names.Since)), Review: text(names.Review),
	}
	for v, variable := range variables {
		station.Values = append(station.Values, StationValue{
			variable, number(names.Values[v]), number(names.Expected[v]), number(names.UsualErrors[v]), text(names.Flags[v]),
		})
	}
	return station
}

// ownVariableNames returns the variables as their batch named them, without a prefix that their columns may have needed.
func (t *Table) ownVariableNames() (variables []string) {
	for _, column := range t.Columns {
		name := column.Name
		if column.Number == nil || t.column("expected_"+name).Number == nil {
			continue
		}
		bare, prefixed := strings.CutPrefix(name, "var_")
		if prefixed && pipeline.NameColumns(append(slices.Clone(variables), bare)).Values[len(variables)] == name {
			name = bare
		}
		variables = append(variables, name)
	}
	return variables
}

// Readings returns the values that the station reported, by variable. If a
// variable is named, in whatever case, it returns that one alone.
func (s *Station) Readings(variable string) map[string]float64 {
	readings := map[string]float64{}
	for _, v := range s.Values {
		if v.Value != nil && (variable == "" || strings.EqualFold(v.Variable, variable)) {
			readings[v.Variable] = *v.Value
		}
	}
	return readings
}

// Reports tells whether the station has each of these values.
func (s *Station) Reports(values map[string]float64) bool {
	for variable, value := range values {
		if !slices.ContainsFunc(s.Values, func(v StationValue) bool {
			return v.Value != nil && *v.Value == value && strings.EqualFold(v.Variable, variable)
		}) {
			return false
		}
	}
	return true
}
