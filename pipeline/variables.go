package pipeline

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/pipeline/internal/prepare"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

// Kind decides how a variable's values are compared and summed up.
type Kind string

// The kinds of variable.
const (
	KindLevel     = Kind(variable.Level)     // a state, such as a temperature or a concentration
	KindAmount    = Kind(variable.Amount)    // what accumulates over the period, such as rain
	KindDirection = Kind(variable.Direction) // degrees on the circle
)

// Limits are the lowest and the highest possible value. nil stands for no limit.
type Limits struct {
	Min *float64 `json:"min,omitempty"`
	Max *float64 `json:"max,omitempty"`
}

func (l Limits) bounds() (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if l.Min != nil {
		low = *l.Min
	}
	if l.Max != nil {
		high = *l.Max
	}
	return low, high
}

// Variable is what the checks assume about a variable.
type Variable struct {
	Name     string
	Kind     Kind
	Min, Max float64  // infinite where there is no limit
	NotAbove []string // the variables that it may not exceed
	Source   string   // of Kind: "setting", "name" or "values"
}

// Describe returns what the settings say about a variable and what its name and
// values, which may be nil, suggest. all holds the names of the table's variables.
func (s Settings) Describe(name string, values []float64, all []string) Variable {
	d := s.describe(name, values, all)
	described := Variable{Name: name, Kind: Kind(d.Kind), Min: d.Min, Max: d.Max, Source: d.Source}
	for _, bound := range d.NotAbove {
		described.NotAbove = append(described.NotAbove, bound.Name)
	}
	return described
}

func (s Settings) describe(name string, values []float64, all []string) variable.Description {
	d := variable.Describe(name, values, all)
	if kind, set := settingOf(s.Kinds, name); set {
		d.SetKind(variable.Kind(kind))
	}
	if limits, set := settingOf(s.Limits, name); set {
		d.Min, d.Max = limits.bounds()
	}
	if upper, set := settingOf(s.NotAbove, name); set {
		d.NotAbove = nil
		if at := prepare.IndexFold(all, upper); at >= 0 {
			d.NotAbove = []variable.Bound{{Name: all[at], Tolerated: 1}}
		}
	}
	return d
}

// settingOf looks a variable up whatever its case.
func settingOf[T any](settings map[string]T, name string) (setting T, found bool) {
	names := slices.Sorted(maps.Keys(settings))
	at := prepare.IndexFold(names, name)
	if at < 0 {
		return setting, false
	}
	return settings[names[at]], true
}

// unknownVariables warns of each variable that a setting names and the batch lacks.
func (s Settings) unknownVariables(all []string) (warnings []string) {
	named := slices.Concat(slices.Collect(maps.Keys(s.Kinds)), slices.Collect(maps.Keys(s.Limits)),
		slices.Collect(maps.Keys(s.NotAbove)), slices.Collect(maps.Values(s.NotAbove)))
	slices.Sort(named)
	for _, name := range slices.Compact(named) {
		if name != "" && prepare.IndexFold(all, name) < 0 {
			warnings = append(warnings, fmt.Sprintf("a setting names the variable %s, but the variables are %s", name, strings.Join(all, ", ")))
		}
	}
	return warnings
}
