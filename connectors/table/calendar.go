package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
	"github.com/geostray/geostray/pipeline"
)

// calendar holds the date of each row of a sheet.
type calendar struct {
	stamps []stamp // the distinct ones
	of     []int32 // index into stamps, by row
	order  string  // of dates such as 01/02/2024, if there are any
	// seconds holds each row's time of day, if readings are aggregated.
	seconds []int32
}

// stamp is one spelling of a date.
type stamp struct {
	cell.Stamp
	row int // the first that has it
}

func notPeriod(text string) string {
	return cell.Quote(text) + " is no period or date with a four-digit year, such as 2024-07, 07/2024 or 2024-07-15: correct it, or name another column with --period-column"
}

// assignDates finds the columns that --period-column names.
func (s *sheet) assignDates() error {
	if s.opt.PeriodColumn == "" || s.opt.PeriodColumn == noPeriodColumn {
		return nil
	}
	names := []string{s.opt.PeriodColumn}
	if !s.has(names[0]) || strings.Contains(names[0], ",") && s.has(strings.Split(names[0], ",")[0]) {
		names = strings.SplitN(names[0], ",", 5)
	}
	for i, name := range names {
		c, err := s.find(name)
		if c == nil {
			if s.opt.Piece && err == nil && s.opt.Period != pipeline.Undated && i == 0 {
				return nil
			}
			return cmp.Or(err, s.noColumn("period-column", name))
		}
		s.dates = append(s.dates, c)
	}
	roles := []header.Role{header.Year, header.Month, header.Day, roleClock, roleMinute}
	text, _ := s.firstCell(s.dates[0])
	if first, _ := s.parseDate(text); len(names) == 1 || first.Day != 0 && len(names) <= 3 {
		roles = []header.Role{header.Period, roleClock, roleMinute}
	}
	for i, c := range s.dates {
		c.take(roles[i], "--period-column")
	}
	if clock := slices.Index(roles, roleClock); len(s.dates) > clock {
		s.dates, s.clock = s.dates[:clock], s.dates[clock:]
	}
	return nil
}

// datePart returns the first column that holds years, months or days on their own.
func (s *sheet) datePart(role header.Role) *column {
	for _, c := range s.candidates(role) {
		if text, _ := s.firstCell(c); cell.IsNumber(text) || text != "" && role == header.Month {
			return c
		}
	}
	return nil
}

// dateCandidates returns the columns whose names suggest whole dates, the surest first.
func (s *sheet) dateCandidates() []*column {
	return slices.Concat(s.candidates(header.Period), s.candidates(header.Month), s.candidates(header.Day))
}

// wholeDates returns the likeliest column of periods or dates, or nil. Under a
// name that says little, it takes dates with marks, which no measurement resembles.
func (s *sheet) wholeDates() *column {
	for _, c := range s.dateCandidates() {
		if s.holdsDates(c) {
			return c
		}
	}
	for _, c := range s.columns {
		if !header.MayHoldDates(c.Name) || s.isClaimed(c) || c.role != "" && c.Name != "" || s.suggested[header.Year] {
			continue
		}
		if text, _ := s.firstCell(c); !cell.IsNumber(text) && s.holdsDates(c) {
			return c
		}
	}
	return nil
}

func (s *sheet) hasDates() bool { return s.wholeDates() != nil || s.datePart(header.Year) != nil }

// inferDates looks for a column of periods or dates, and else for year, month and day.
func (s *sheet) inferDates() error {
	if c := s.wholeDates(); c != nil {
		c.take(header.Period, "")
		s.dates = []*column{c}
		return nil
	}
	year, month, day := s.datePart(header.Year), s.datePart(header.Month), s.datePart(header.Day)
	if year != nil {
		for _, c := range []*column{year, month, day} {
			if c == nil {
				break
			}
			c.take(c.suggestion, "")
			s.dates = append(s.dates, c)
		}
		return nil
	}
	for _, c := range s.dateCandidates() {
		if text, row := s.firstCell(c); row >= 0 && c.suggestion != header.Day && s.opt.Period == "" && !strings.Contains(text, ":") {
			return fmt.Errorf("%s: %s; or give the whole table one period with --period", s.at(c, row), notPeriod(text))
		}
	}
	return nil
}

// holdsDates reports whether some cell near the top is a period or a date.
func (s *sheet) holdsDates(c *column) bool {
	_, first := s.firstCell(c)
	for row := first; row >= 0 && row < min(first+10, s.table.Rows); row++ {
		if _, ok := s.parseDate(c.Text(row)); ok {
			return true
		}
	}
	return false
}

// readCalendar parses the columns of dates.
func (s *sheet) readCalendar() error {
	if len(s.dates) == 0 {
		return nil
	}
	cal := &calendar{of: make([]int32, s.table.Rows)}
	if s.opt.Aggregate != "" {
		cal.seconds = make([]int32, s.table.Rows)
	}
	known := map[[3]string]int32{}
	var previous [3]string
	for row := range cal.of {
		var texts [3]string
		for i, c := range s.dates {
			texts[i] = c.Text(row)
		}
		if cal.seconds != nil && len(s.dates) == 1 {
			texts[0], cal.seconds[row] = s.cutTime(texts[0])
		}
		if row > 0 && texts == previous {
			cal.of[row] = cal.of[row-1]
			continue
		}
		index, ok := known[texts]
		if !ok {
			found, err := s.stampOf(texts, row)
			if err != nil {
				return err
			}
			index, cal.stamps = int32(len(cal.stamps)), append(cal.stamps, found)
			known[texts] = index
		}
		cal.of[row], previous = index, texts
	}
	s.calendar = cal
	return cmp.Or(s.resolveDateOrder(), s.readClock())
}

func (s *sheet) stampOf(texts [3]string, row int) (stamp, error) {
	date, ok := s.parseDate(texts[0])
	if !ok || len(s.dates) > 1 && date.Month != 0 {
		return stamp{}, fmt.Errorf("%s: %s", s.at(s.dates[0], row), notPeriod(texts[0]))
	}
	if len(s.dates) > 1 {
		date.Month, ok = cell.ParseMonth(texts[1])
		if !ok {
			return stamp{}, fmt.Errorf("%s: %s is no month: correct it, or name other columns with --period-column", s.at(s.dates[1], row), cell.Quote(texts[1]))
		}
	}
	if len(s.dates) > 2 {
		date.Day, _ = strconv.Atoi(strings.TrimSuffix(texts[2], ".0"))
		if date.Day < 1 || !date.Valid() {
			return stamp{}, fmt.Errorf("%s: %s is no day of that month: correct it, or name other columns with --period-column", s.at(s.dates[2], row), cell.Quote(texts[2]))
		}
	}
	return stamp{date, row}, nil
}

// parseDate also reads the counts of days that workbooks store.
func (s *sheet) parseDate(text string) (cell.Stamp, bool) {
	if s.opt.Aggregate != "" {
		text, _ = s.cutTime(text)
	}
	if number, isNumber := cell.ParseNumber(text); isNumber && !s.table.Epoch.IsZero() && number.Value >= 3000 && number.Value < 100_000 {
		return cell.Stamp{Date: cell.DateOf(s.table.Epoch.AddDate(0, 0, int(number.Value)))}, true
	}
	return cell.ParseDate(cell.Clean(text))
}

// resolveDateOrder decides whether the likes of 01/02/2024 start with the day.
func (s *sheet) resolveDateOrder() error {
	open := slices.DeleteFunc(slices.Clone(s.calendar.stamps), func(d stamp) bool { return !d.Open })
	order := s.opt.DateOrder
	if order == "" {
		order = evidentOrder(open, s.opt.Period)
	}
	for i, d := range s.calendar.stamps {
		if !d.Open || d.Day == d.Month {
			continue
		}
		if order == monthFirst {
			s.calendar.stamps[i].Date = d.Swapped()
		}
		where, text := func() string { return s.at(s.dates[0], d.row) }, cell.Quote(s.dates[0].Text(d.row))
		if order == "" {
			return s.openOrder(s.dates[0], d.row)
		}
		if !s.calendar.stamps[i].Valid() {
			return fmt.Errorf("%s: %s is no date in the order %s (--date-order)", where(), text, order)
		}
	}
	if len(open) > 0 && order != "" {
		s.calendar.order = order
		s.notef("dates are in the order %s (--date-order)", order)
	}
	return nil
}

var errOpenOrder = errors.New("could start with the day or the month: set --date-order to dmy or mdy")

func (s *sheet) openOrder(c *column, row int) error {
	return fmt.Errorf("%s: %s %w", s.at(c, row), cell.Quote(c.Text(row)), errOpenOrder)
}

// evidentOrder returns the order that alone gives real dates, or the expected
// period, or the firsts of months over more than a year.
func evidentOrder(dates []stamp, expected pipeline.Period) string {
	for _, fits := range []func(cell.Date) bool{
		cell.Date.Valid,
		func(d cell.Date) bool {
			return expected != "" && strings.HasPrefix(string(periodOf(d)), string(expected))
		},
		func(d cell.Date) bool { return d.Day == 1 && len(dates) > 12 },
	} {
		asIs := !slices.ContainsFunc(dates, func(d stamp) bool { return !fits(d.Date) })
		swapped := !slices.ContainsFunc(dates, func(d stamp) bool { return !fits(d.Swapped()) })
		switch {
		case asIs && !swapped:
			return dayFirst
		case swapped && !asIs:
			return monthFirst
		}
	}
	return ""
}
