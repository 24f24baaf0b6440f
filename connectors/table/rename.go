package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

func cutPair(pair string) (from, to string) {
	from, to, _ = strings.Cut(pair, "=")
	return cell.Clean(from), cell.Clean(to)
}

// checkPairs checks a setting whose items have the given form.
func checkPairs(setting, form string, pairs []string) error {
	seen := map[string]bool{}
	for _, pair := range pairs {
		from, to := cutPair(pair)
		switch {
		case from == "" || to == "":
			return fmt.Errorf("%s %q is not %s", setting, pair, form)
		case seen[from]:
			return fmt.Errorf("%s holds %q twice", setting, from)
		}
		seen[from] = true
	}
	return nil
}

// valueFor returns what the pairs give a variable, whatever the case of its name.
func valueFor(variable string, pairs []string) string {
	for _, pair := range pairs {
		if name, value := cutPair(pair); strings.EqualFold(name, variable) {
			return value
		}
	}
	return ""
}

// renamed returns the name that the pairs give a column, with its unit. An old
// name fits exactly, or else regardless of case and punctuation.
func renamed(name string, pairs []string) string {
	bare := header.WithoutUnit(name)
	for _, fits := range []func(from string) bool{
		func(from string) bool { return from == name || from == bare },
		func(from string) bool { return cell.Fold(from) != "" && cell.Fold(from) == cell.Fold(bare) },
	} {
		for _, pair := range pairs {
			switch from, to := cutPair(pair); {
			case from == name:
				return to
			case fits(from):
				return to + name[len(bare):]
			}
		}
	}
	return name
}

// withNewNames makes the options that name a column by its old name use the new one.
func (o Options) withNewNames() Options {
	o.Vars = slices.Clone(o.Vars)
	names := []*string{&o.ID, &o.Name, &o.Lon, &o.Lat, &o.X, &o.Y, &o.Alt, &o.GroupBy, &o.CompareWithin, &o.PeriodColumn, &o.VariableColumn, &o.ValueColumn}
	for i := range o.Vars {
		names = append(names, &o.Vars[i])
	}
	for _, name := range names {
		isNew := slices.ContainsFunc(o.Rename, func(pair string) bool {
			_, to := cutPair(pair)
			return to == *name
		})
		if !isNew {
			*name = renamed(*name, o.Rename)
		}
	}
	return o
}

// rename applies the pairs to the frame's columns, and to what a Part says of them.
func (s *sheet) rename(pairs []string) {
	for i, c := range s.table.Columns {
		if name := renamed(c.Name, pairs); name != c.Name {
			s.table.Columns[i].Name = name
			s.notef("column %s is called %s (--rename)", cell.Quote(c.Name), cell.Quote(name))
		}
	}
	s.renamed = pairs
	if m := s.part; m != nil {
		s.renamed = slices.Concat(m.Renamed, pairs)
		for _, name := range []*string{&m.ID, &m.Name, &m.Group, &m.Class, &m.X, &m.Y, &m.Alt} {
			*name = renamed(*name, pairs)
		}
		for i, v := range m.Variables {
			m.Variables[i] = variableColumn{renamed(v.Name, pairs), renamed(v.Column, pairs)}
		}
	}
}
