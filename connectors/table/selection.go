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
	period pipeline.Period
	spans  []span
	size   int
}

// span is the rows of one sheet in a selection.
type span struct {
	*sheet
	rows []int32
	// start is where the rows' numbers stand in the sheet's columns, once these are arranged.
	start int
}

// byPeriod groups all rows, and keeps the period that the options ask for.
func (r *reader) byPeriod() ([]*selection, error) {
	if slices.ContainsFunc(r.sheets, func(s *sheet) bool { return s.usedPeriod }) && r.purpose != forOneBatch {
		r.opt.Period = pipeline.Undated
	}
	r.weighMentions()
	unit, byPeriod := r.unitOfDays(), map[pipeline.Period]*selection{}
	for i, s := range r.sheets {
		groups, err := s.groupRows(unit)
		if err != nil {
			return nil, inFile(s.source, err)
		}
		if s.isAggregate {
			r.report.Aggregate.update(s)
		} else {
			r.report.Files[i].update(s)
		}
		for period, rows := range groups {
			if byPeriod[period] == nil {
				byPeriod[period] = &selection{period: period}
			}
			sel := byPeriod[period]
			sel.spans, sel.size = append(sel.spans, span{sheet: s, rows: rows}), sel.size+len(rows)
		}
	}
	r.dropEmptyPeriods(byPeriod)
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
	case r.opt.WithEarlier:
		return all[:slices.Index(all, byPeriod[wanted])+1], nil
	}
	return []*selection{byPeriod[wanted]}, nil
}

// dropEmptyPeriods removes the periods that were made in reading and have no
// value, such as the coming months in a table with a column for each.
func (r *reader) dropEmptyPeriods(byPeriod map[pipeline.Period]*selection) {
	var empty []string
	for period, sel := range byPeriod {
		if !slices.ContainsFunc(sel.spans, func(in span) bool { return !in.madePeriods || in.hasReading() }) {
			empty = append(empty, string(period))
		}
	}
	if len(empty) == 0 || len(empty) == len(byPeriod) {
		return
	}
	slices.Sort(empty)
	for _, period := range empty {
		delete(byPeriod, pipeline.Period(period))
	}
	r.warnf("no station has a value for %s, so there is no layer for that", abridge(empty, 5))
}

func (in span) hasReading() bool {
	return slices.ContainsFunc(in.variables, func(c *column) bool {
		return slices.ContainsFunc(in.rows, func(row int32) bool { return in.missing.isKnown(c.numbers[row]) })
	})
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
	indexOf, ofStamp := map[pipeline.Period]int{}, make([]int, len(periods))
	for i, period := range periods {
		if _, ok := indexOf[period]; !ok {
			indexOf[period] = len(indexOf)
		}
		ofStamp[i] = indexOf[period]
	}
	sizes, lists := make([]int, len(indexOf)), make([][]int32, len(indexOf))
	for _, stamp := range s.calendar.of {
		sizes[ofStamp[stamp]]++
	}
	for row, stamp := range s.calendar.of {
		group := ofStamp[stamp]
		lists[group] = append(slices.Grow(lists[group], sizes[group]-len(lists[group])), int32(row))
	}
	groups := map[pipeline.Period][]int32{}
	for period, group := range indexOf {
		groups[period] = lists[group]
	}
	return groups, nil
}

// arrange sorts the numbers of each sheet by period, in place, so that the
// batches can keep pieces of them. The texts stay in the order of the file.
func arrange(selections []*selection) {
	orders := map[*sheet][][]int32{}
	sizes := map[*sheet]int{}
	for _, sel := range selections {
		for i := range sel.spans {
			in := &sel.spans[i]
			in.start = sizes[in.sheet]
			orders[in.sheet], sizes[in.sheet] = append(orders[in.sheet], in.rows), in.start+len(in.rows)
		}
	}
	var scratch []float64
	for s, order := range orders {
		if isIdentity(order) && sizes[s] == s.table.Rows {
			continue
		}
		for _, c := range s.numericColumns() {
			scratch = slices.Grow(scratch[:0], sizes[s])
			for _, rows := range order {
				for _, row := range rows {
					scratch = append(scratch, c.numbers[row])
				}
			}
			if len(scratch) < len(c.numbers) { // a batch must not keep the other periods alive
				c.numbers = make([]float64, len(scratch))
			}
			copy(c.numbers, scratch)
		}
	}
}

// isIdentity reports whether lists of ascending rows count from 0 without a gap.
func isIdentity(order [][]int32) bool {
	next := 0
	for _, rows := range order {
		next += len(rows)
		if int(rows[len(rows)-1]) != next-1 {
			return false
		}
	}
	return true
}

// columnsOf returns, for each span, the column that pick finds in it, or nil
// if no span has one.
func (sel *selection) columnsOf(pick func(*sheet) *column) []*column {
	columns, found := make([]*column, len(sel.spans)), false
	for i, in := range sel.spans {
		columns[i] = pick(in.sheet)
		found = found || columns[i] != nil
	}
	if !found {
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

// crs returns the coordinate system that the sheets with positions share.
func (sel *selection) crs() string {
	for _, in := range sel.spans {
		if in.x != nil {
			return in.crs
		}
	}
	return ""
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
