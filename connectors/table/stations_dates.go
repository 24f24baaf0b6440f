package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// daySpan is a stretch of time in Unix seconds, without its end.
type daySpan struct{ from, to int64 }

func spanOf(date cell.Date) daySpan { return daySpan{date.Start().Unix(), date.End().Unix()} }

// dateOf returns a row's date, or else the period that the options give, or else zero.
func (s *sheet) dateOf(row int) cell.Date {
	if s.calendar != nil && (s.mention == nil || s.opt.Period == "" && s.mention.Sure) {
		return s.calendar.stamps[s.calendar.of[row]].Date
	}
	given, _ := cell.ParseDate(string(s.opt.Period))
	return given.Date
}

// validOn returns the rows whose positions hold in the middle of a period, and
// of those the ones that start last. If none does, one that holds in some part of it will do.
func (l *stationList) validOn(rows []int, date cell.Date) []int {
	if l.spans == nil || date.Year == 0 {
		return nil
	}
	period := spanOf(date)
	middle := period.from + (period.to-period.from)/2
	for _, wanted := range []daySpan{{middle, middle + 1}, period} {
		valid := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return l.spans[row].from >= wanted.to || l.spans[row].to <= wanted.from })
		if len(valid) == 0 {
			continue
		}
		order := func(a, b int) int {
			return cmp.Or(cmp.Compare(l.spans[a].from, l.spans[b].from), cmp.Compare(l.spans[b].to, l.spans[a].to))
		}
		last := slices.MaxFunc(valid, order)
		return slices.DeleteFunc(valid, func(row int) bool { return order(row, last) != 0 })
	}
	return nil
}

// readSpans reads from when and until when each position holds, if the list
// says so. An empty cell leaves that end open.
func (l *stationList) readSpans(opt Options) error {
	l.opt.DateOrder = opt.DateOrder
	ends, err := l.spanColumns(opt.StationsDates)
	if err != nil || ends == [2]*column{} {
		return err
	}
	spans := slices.Repeat([]daySpan{{math.MinInt64, math.MaxInt64}}, l.table.Rows)
	for side, c := range ends {
		if c == nil {
			continue
		}
		dates, err := l.datesIn(c, cmp.Or(ends[1-side], c))
		if err != nil && opt.StationsDates != "" {
			return err
		} else if err != nil {
			l.notef("the positions are not dated: %v", err)
			return nil
		}
		for row, date := range dates {
			switch {
			case date.Year == 0:
			case side == 0:
				spans[row].from = spanOf(date).from
			default:
				spans[row].to = spanOf(date).to
			}
		}
	}
	for side, c := range ends {
		if c != nil {
			c.role, c.detail = []string{"valid from", "valid to"}[side], "--stations-dates"
		}
	}
	l.spans = spans
	return nil
}

// spanColumns returns the columns of the first and the last day: those that the
// setting names, or else the list's dates, told apart by their names or their order.
func (l *stationList) spanColumns(setting string) (ends [2]*column, err error) {
	for side, name := range strings.SplitN(setting, ",", 2) {
		if name == "" {
			continue
		}
		ends[side], err = l.find(name)
		if ends[side] == nil {
			return ends, cmp.Or(err, l.noColumn("stations-dates", name))
		}
	}
	if setting != "" {
		return ends, nil
	}
	var unnamed []*column
	for _, c := range l.columns {
		text, _ := l.firstCell(c)
		date, isDate := l.parseDate(text)
		switch side := header.SideOfSpan(c.Name); {
		case c.role != "" || c.suggestion == header.ID || !isDate:
		case side >= 0:
			ends[side] = cmp.Or(ends[side], c)
		case date.Month != 0:
			unnamed = append(unnamed, c)
		}
	}
	switch {
	case ends != [2]*column{}:
	case len(unnamed) == 2:
		ends = [2]*column(unnamed)
	case len(unnamed) == 1 && l.hasOpenEnd(unnamed[0]):
		ends[1] = unnamed[0]
	case len(unnamed) == 1:
		ends[0] = unnamed[0]
	}
	return ends, nil
}

// hasOpenEnd reports whether some cell is no date, or one in the far future.
func (l *stationList) hasOpenEnd(c *column) bool {
	for row := range l.table.Rows {
		if date, ok := l.parseDate(c.Text(row)); !ok || date.Year >= 2099 {
			return true
		}
	}
	return false
}

// datesIn reads a column of dates with gaps. Another column helps to tell whether 01/02 starts with the day.
func (l *stationList) datesIn(c, other *column) ([]cell.Date, error) {
	var open []stamp
	stamps := make([]cell.Stamp, l.table.Rows)
	for row := range stamps {
		text := c.Text(row)
		date, ok := l.parseDate(text)
		switch {
		case ok:
			stamps[row] = date
		case strings.ContainsAny(text, "12345678") && !strings.Contains(text, "9999"): // a word or 9999-12-31 is an open end
			return nil, fmt.Errorf("%s: %s is no date", l.at(c, row), cell.Quote(text))
		}
		beside, _ := l.parseDate(other.Text(row))
		for _, d := range []cell.Stamp{stamps[row], beside} {
			if d.Open {
				open = append(open, stamp{d, row})
			}
		}
	}
	order := cmp.Or(l.opt.DateOrder, evidentOrder(open, ""))
	dates := make([]cell.Date, len(stamps))
	for row, d := range stamps {
		dates[row] = d.Date
		switch {
		case !d.Open || d.Day == d.Month:
		case order == "":
			return nil, l.openOrder(c, row)
		case order == monthFirst:
			dates[row] = d.Swapped()
		}
	}
	return dates, nil
}
