package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/pipeline"
)

// selection is the rows that the sheets have for one period.
type selection struct {
	period    pipeline.Period
	spans     []span
	size      int
	variables []*column // each the first of its key
}

// span is the rows of one sheet in a selection.
type span struct {
	*sheet
	rows []int32
}

// byPeriod groups all rows, and keeps the period that the options ask for.
func (r *reader) byPeriod() ([]*selection, error) {
	unit, byPeriod := r.unitOfDays(), map[pipeline.Period]*selection{}
	for i, s := range r.sheets {
		groups, err := s.groupRows(unit)
		if err != nil {
			return nil, inFile(s.source, err)
		}
		r.report.Files[i].redescribeRoles(s)
		for period, rows := range groups {
			if byPeriod[period] == nil {
				byPeriod[period] = &selection{period: period}
			}
			sel := byPeriod[period]
			sel.spans, sel.size = append(sel.spans, span{s, rows}), sel.size+len(rows)
		}
	}
	all := slices.SortedFunc(maps.Values(byPeriod), func(a, b *selection) int { return cmp.Compare(a.period, b.period) })
	wanted := r.opt.Period
	switch {
	case r.purpose == forOneBatch && (len(all) > 1 || wanted != pipeline.Undated && all[0].period != wanted):
		expected := cmp.Or(wanted, all[0].period)
		other := all[slices.IndexFunc(all, func(sel *selection) bool { return sel.period != expected })]
		return nil, fmt.Errorf("%s belongs to %s, but the batch is for %s: send each period on its own, as geostray publish does",
			other.place(0), other.period, expected)
	case all[0].period == pipeline.Undated && len(all) > 1:
		return nil, fmt.Errorf("%s names no period, unlike %s: read it on its own, or name the column with --period-column",
			all[0].spans[0].source, all[1].spans[0].source)
	case wanted == pipeline.Undated:
		return all, nil
	case byPeriod[wanted] == nil:
		return nil, fmt.Errorf("there are no rows for %s (--period): the periods run from %s to %s", wanted, all[0].period, all[len(all)-1].period)
	}
	return []*selection{byPeriod[wanted]}, nil
}

func (s *sheet) groupRows(unit string) (map[pipeline.Period][]int32, error) {
	if s.calendar == nil {
		rows := make([]int32, s.table.Rows)
		for row := range rows {
			rows[row] = int32(row)
		}
		return map[pipeline.Period][]int32{s.opt.Period: rows}, nil
	}
	periods, err := s.periods(unit)
	if err != nil {
		return nil, err
	}
	lists, ofStamp := map[pipeline.Period]*[]int32{}, make([]*[]int32, len(periods))
	for i, period := range periods {
		if lists[period] == nil {
			lists[period] = new([]int32)
		}
		ofStamp[i] = lists[period]
	}
	for row, stamp := range s.calendar.of {
		*ofStamp[stamp] = append(*ofStamp[stamp], int32(row))
	}
	groups := map[pipeline.Period][]int32{}
	for period, rows := range lists {
		groups[period] = *rows
	}
	return groups, nil
}

// chooseVariables takes the named variables, or else those of which the period
// has some value, so that a batch does not depend on other periods.
func (sel *selection) chooseVariables(named []string) {
	var all []*column
	listed, filled := map[string]bool{}, map[string]bool{}
	for _, in := range sel.spans {
		for _, c := range in.variables {
			if !listed[c.key] {
				listed[c.key], all = true, append(all, c)
			}
			filled[c.key] = filled[c.key] || in.part != nil ||
				slices.ContainsFunc(in.rows, func(row int32) bool { return in.missing.isKnown(c.numbers[row]) })
		}
	}
	sel.variables = nil
	for _, name := range named {
		sel.variables = append(sel.variables, &column{key: "=" + name, variable: name})
	}
	if len(named) == 0 {
		sel.variables = slices.DeleteFunc(slices.Clone(all), func(c *column) bool { return !filled[c.key] })
	}
	if len(sel.variables) == 0 {
		sel.variables = all
	}
}

// columnsOf returns, for each span, the column that pick finds in it, or nil
// if no span has one.
func (sel *selection) columnsOf(pick func(*sheet) *column) []*column {
	columns, any := make([]*column, len(sel.spans)), false
	for i, in := range sel.spans {
		columns[i] = pick(in.sheet)
		any = any || columns[i] != nil
	}
	if !any {
		return nil
	}
	return columns
}

func (sel *selection) variableColumns(key string) []*column {
	return sel.columnsOf(func(s *sheet) *column {
		if i := slices.IndexFunc(s.variables, func(c *column) bool { return c.key == key }); i >= 0 {
			return s.variables[i]
		}
		return nil
	})
}

func (sel *selection) isProjected() bool {
	return slices.ContainsFunc(sel.spans, func(in span) bool { return in.x != nil && in.projected })
}

// place names the selection's row in its file.
func (sel *selection) place(row int) string {
	for _, in := range sel.spans {
		if row >= len(in.rows) {
			row -= len(in.rows)
			continue
		}
		if place := in.table.Place(int(in.rows[row])); in.source != "" {
			return place + " of " + in.source
		}
		return in.table.Place(int(in.rows[row]))
	}
	return ""
}

// locate names a repeated station and two of its rows.
func (sel *selection) locate(r repeat) string {
	return fmt.Sprintf("%s in %s and %s", cell.Quote(r.id), sel.place(r.rows[0]), sel.place(r.rows[1]))
}
