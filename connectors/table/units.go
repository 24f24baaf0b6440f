package table

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// usualUnits maps the folded spellings of common units to one of them.
var usualUnits = sync.OnceValue(func() map[string]string {
	units := map[string]string{}
	for _, spellings := range []string{
		"c degc celsius degreec degreesc degreecelsius degreescelsius gradc gradcelsius cel oc",
		"f degf fahrenheit degreef degreesf degreefahrenheit degreesfahrenheit of", "k kelvin degk",
		"mm millimetre millimetres millimeter millimeters lm2 kgm2", "cm", "m metre metres meter meters", "in inch inches", "ft feet",
		"hpa mb mbar millibar millibars", "pa", "kpa", "inhg", "mmhg", "ms ms1 mps", "kmh kph", "mph", "kt kn kts knots",
		"percent pct", "ugm3 microgm3 microgramspercubicmeter", "mgm3", "ppm partspermillion", "ppb partsperbillion", "mgl", "ugl", "mgkg",
	} {
		for spelling := range strings.FieldsSeq(spellings) {
			units[spelling] = strings.Fields(spellings)[0]
		}
	}
	return units
})

var unitSigns = strings.NewReplacer("%", "percent", "‰", "permille", "µ", "u", "μ", "u")

// unitKey returns what the spellings of a unit have in common, and whether it is a usual one.
func unitKey(text string) (key string, usual bool) {
	folded := cell.Fold(unitSigns.Replace(text))
	key, usual = usualUnits()[folded]
	if cell.IsMissing(text) {
		return "", false
	}
	return cmp.Or(key, folded, strings.Clone(text)), usual
}

// assignUnits finds each variable's column of units: one named after it, or
// else one for the whole row, if that holds units rather than, say, departments.
func (s *sheet) assignUnits() {
	if s.part != nil { // its publisher has chosen
		return
	}
	byOwner := map[string]*column{}
	for _, c := range s.columns {
		if owner, isUnit := header.UnitOf(c.Name); isUnit && c.role == roleIgnored {
			byOwner[strings.Join(owner, "")] = c
		}
	}
	shared, holdsUnits := byOwner[""], false
	if shared != nil {
		text, _ := s.firstCell(shared)
		_, holdsUnits = unitKey(text)
	}
	for _, v := range s.variables {
		v.units = cmp.Or(byOwner[cell.Fold(v.Name)], byOwner[header.Key(v.Name)])
		if v.units == nil && (holdsUnits || header.IsValueName(v.Name)) {
			v.units = shared
		}
		if v.units != nil {
			v.units.ignore("units")
			v.units.leftOut = false
		}
	}
}

// unitCounts holds, for each variable's key and each unit's key, how many readings have it.
type unitCounts map[string]map[string]*unitCount

type unitCount struct {
	spelling string
	readings int
}

// eachUnit visits the readings of a column that have a unit.
func (s *sheet) eachUnit(c *column, visit func(row int, key, text string)) {
	keys := map[string]string{}
	for row := 0; c.units != nil && row < len(c.numbers); row++ {
		text := c.units.Text(row)
		key, ok := keys[text]
		if !ok {
			key, _ = unitKey(text)
			key = strings.Clone(key)
			keys[text] = key
		}
		if key != "" && s.missing.isKnown(c.numbers[row]) {
			visit(row, key, text)
		}
	}
}

func (u unitCounts) add(s *sheet) {
	for _, c := range s.variables {
		s.eachUnit(c, func(_ int, key, text string) {
			if u[c.key] == nil {
				u[c.key] = map[string]*unitCount{}
			}
			if u[c.key][key] == nil {
				u[c.key][key] = &unitCount{spelling: strings.Clone(text)}
			}
			u[c.key][key].readings++
		})
	}
}

// areMixed reports whether some variable comes in several units.
func (u unitCounts) areMixed() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(u)), func(units map[string]*unitCount) bool { return len(units) > 1 })
}

// compareUnits warns if the headers of one variable in two files name different units.
func (r *reader) compareUnits(first, later *column) {
	if a, b := first.unit(), later.unit(); a != "" && b != "" && a != b {
		r.warnf("columns %q and %q are taken as one variable; units are not converted", first.Name, later.Name)
	}
}

// keepOneUnit counts the units over all sheets, and leaves each variable one.
func (r *reader) keepOneUnit() error {
	counts := unitCounts{}
	for _, s := range r.sheets {
		counts.add(s)
	}
	for _, s := range r.sheets {
		if err := s.keepOneUnit(counts); err != nil {
			return err
		}
	}
	return nil
}

// keepOneUnit makes missing the readings that are not in the unit that the
// options name, or else in the variable's commonest.
func (s *sheet) keepOneUnit(counts unitCounts) error {
	for _, c := range s.variables {
		kept, err := chooseUnit(counts[c.key], c.variable, s.opt.Units)
		if err != nil {
			return err
		} else if kept.key == "" {
			continue
		}
		var others frame.Tally
		dropped := map[int]bool{}
		s.eachUnit(c, func(row int, key, _ string) {
			if key != kept.key {
				others.Add(row)
				dropped[row] = true
			}
		})
		if others.Count == 0 {
			continue
		}
		s.warnBatchf("%s: the unit is %s and not %s, so the reading counts as missing (%s); units are never converted, and --units chooses the one to keep",
			s.at(c, others.First), cell.Quote(c.units.Text(others.First)), cell.Quote(kept.spelling), plural(others.Count, "such reading"))
		for row := range dropped {
			c.numbers[row] = math.NaN()
		}
		text := c.Text
		c.Text = func(row int) string {
			if dropped[row] {
				return ""
			}
			return text(row)
		}
	}
	return nil
}

type chosenUnit struct{ key, spelling string }

func chooseUnit(units map[string]*unitCount, variable string, settings []string) (chosenUnit, error) {
	if spelling := valueFor(variable, settings); spelling != "" {
		key, _ := unitKey(spelling)
		return chosenUnit{key, spelling}, nil
	}
	keys := slices.SortedFunc(maps.Keys(units), func(a, b string) int { return cmp.Or(units[b].readings-units[a].readings, cmp.Compare(a, b)) })
	switch {
	case len(keys) == 0:
		return chosenUnit{}, nil
	case len(keys) > 1 && units[keys[0]].readings == units[keys[1]].readings:
		first, second := units[keys[0]].spelling, units[keys[1]].spelling
		return chosenUnit{}, fmt.Errorf("%s has as many readings in %s as in %s, and units are never converted: choose one with --units %s",
			variable, cell.Quote(first), cell.Quote(second), cell.Quote(variable+"="+first))
	}
	return chosenUnit{keys[0], units[keys[0]].spelling}, nil
}
