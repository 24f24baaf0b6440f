package table

import (
	"cmp"
	"fmt"
	"regexp"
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
}

// stamp is one spelling of a date.
type stamp struct {
	cell.Date
	open bool // day and month could be the other way round
	row  int  // the first that has it
}

func notPeriod(text string) string {
	return cell.Quote(text) + " is no period or date with a four-digit year, such as 2024-07, 07/2024 or 2024-07-15: correct it, or name another column with --period-column"
}

// readCalendar parses the columns of dates.
func (s *sheet) readCalendar() error {
	if len(s.dates) == 0 {
		return nil
	}
	cal := &calendar{of: make([]int32, s.table.Rows)}
	known := map[[3]string]int32{}
	var previous [3]string
	for row := range cal.of {
		var texts [3]string
		for i, c := range s.dates {
			texts[i] = c.Text(row)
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
	return s.settleDateOrder()
}

func (s *sheet) stampOf(texts [3]string, row int) (stamp, error) {
	date, open, ok := s.parseDate(texts[0])
	if !ok || len(s.dates) > 1 && date.Month != 0 {
		return stamp{}, fmt.Errorf("%s: %s", s.at(s.dates[0], row), notPeriod(texts[0]))
	}
	if len(s.dates) > 1 {
		if date.Month, ok = cell.ParseMonth(texts[1]); !ok {
			return stamp{}, fmt.Errorf("%s: %s is no month: correct it, or name other columns with --period-column", s.at(s.dates[1], row), cell.Quote(texts[1]))
		}
	}
	if len(s.dates) > 2 {
		if date.Day, _ = strconv.Atoi(strings.TrimSuffix(texts[2], ".0")); date.Day < 1 || !date.Valid() {
			return stamp{}, fmt.Errorf("%s: %s is no day of that month: correct it, or name other columns with --period-column", s.at(s.dates[2], row), cell.Quote(texts[2]))
		}
	}
	return stamp{date, open, row}, nil
}

// parseDate also reads the counts of days that workbooks store.
func (s *sheet) parseDate(text string) (date cell.Date, open, ok bool) {
	if number, isNumber := cell.ParseNumber(text); isNumber && !s.table.Epoch.IsZero() && number.Value >= 3000 && number.Value < 100_000 {
		return cell.DateOf(s.table.Epoch.AddDate(0, 0, int(number.Value))), false, true
	}
	return cell.ParseDate(cell.Clean(text))
}

// settleDateOrder decides whether the likes of 01/02/2024 start with the day.
func (s *sheet) settleDateOrder() error {
	open := slices.DeleteFunc(slices.Clone(s.calendar.stamps), func(d stamp) bool { return !d.open })
	order := s.opt.DateOrder
	if order == "" {
		order = evidentOrder(open, s.opt.Period)
	}
	for i, d := range s.calendar.stamps {
		if !d.open || d.Day == d.Month {
			continue
		}
		if order == monthFirst {
			s.calendar.stamps[i].Date = d.Swapped()
		}
		where, text := func() string { return s.at(s.dates[0], d.row) }, cell.Quote(s.dates[0].Text(d.row))
		if order == "" {
			return fmt.Errorf("%s: %s could start with the day or the month: set --date-order to dmy or mdy", where(), text)
		}
		if !s.calendar.stamps[i].Valid() {
			return fmt.Errorf("%s: %s is no date in the order %s (--date-order)", where(), text, order)
		}
	}
	if len(open) > 0 && order != "" {
		s.notef("dates are in the order %s (--date-order)", order)
	}
	return nil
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

func periodOf(date cell.Date) pipeline.Period {
	switch {
	case date.Month == 0:
		return pipeline.Period(fmt.Sprintf("%04d", date.Year))
	case date.Day == 0:
		return pipeline.Period(fmt.Sprintf("%04d-%02d", date.Year, date.Month))
	}
	return pipeline.Period(fmt.Sprintf("%04d-%02d-%02d", date.Year, date.Month, date.Day))
}

// unitOfDays decides what a full date stands for: a month, unless the options
// or the data speak for days.
func (r *reader) unitOfDays() string {
	byLength := map[int]string{len("2024"): unitYear, len("2024-07"): unitMonth, len("2024-07-15"): unitDay}
	if unit := cmp.Or(r.opt.PeriodUnit, byLength[len(r.opt.Period)]); unit != "" {
		return unit
	}
	dayIn, several := map[cell.Date]int{}, false
	for _, s := range r.sheets {
		if s.calendar == nil {
			continue
		}
		for _, d := range s.calendar.stamps {
			if d.Day == 0 {
				continue
			}
			if s.isLayer || s.dates[0].suggestion == header.Day && d.Day > 1 {
				return unitDay
			}
			month := cell.Date{Year: d.Year, Month: d.Month}
			several = several || dayIn[month] != 0 && dayIn[month] != d.Day
			dayIn[month] = d.Day
		}
	}
	if several && r.stationsRepeatInMonth() {
		return unitDay
	}
	return unitMonth
}

// stationsRepeatInMonth reports whether a good share of the rows gives a
// station a second day in one month.
func (r *reader) stationsRepeatInMonth() bool {
	type visit struct {
		station     string
		year, month int
	}
	dayOf, repeats, rows := map[visit]int{}, 0, 0
	for _, s := range r.sheets {
		if s.calendar == nil {
			continue
		}
		for row, index := range s.calendar.of {
			d := s.calendar.stamps[index]
			key := visit{s.station(row), d.Year, d.Month}
			if day, ok := dayOf[key]; !ok {
				dayOf[key] = d.Day
			} else if day != d.Day {
				repeats++
			}
			rows++
		}
	}
	return 4*repeats >= rows
}

// station returns what tells a row's station from the others.
func (s *sheet) station(row int) string {
	if c := cmp.Or(s.id, s.name); c != nil {
		return c.Text(row)
	}
	if s.x != nil {
		return s.x.Text(row) + " " + s.y.Text(row)
	}
	return ""
}

// periods returns the period of each of the sheet's stamps.
func (s *sheet) periods(unit string) ([]pipeline.Period, error) {
	periods := make([]pipeline.Period, len(s.calendar.stamps))
	warned := false
	for i, d := range s.calendar.stamps {
		asked := s.opt.PeriodUnit
		if asked == unitDay && d.Day == 0 || asked == unitMonth && d.Month == 0 {
			return nil, fmt.Errorf("%s: %s names no %s (--period-unit)", s.at(s.dates[0], d.row), cell.Quote(s.dates[0].Text(d.row)), asked)
		}
		if d.Day != 0 && len(s.dates) == 1 {
			s.dates[0].detail = "each date stands for its " + unit + " (--period-unit)"
		}
		if !warned && unit == unitMonth && isLateOnLastDay(d.Date, s.dates[0].Text(d.row)) {
			warned = true
			s.warnf("%s: %s counts for the month that it names, though east of Greenwich it is midnight of the next: write dates in local time if that is meant",
				s.at(s.dates[0], d.row), cell.Quote(s.dates[0].Text(d.row)))
		}
		if d.Day != 0 && unit == unitYear || asked == unitYear {
			d.Month = 0
		}
		if unit != unitDay {
			d.Day = 0
		}
		periods[i] = periodOf(d.Date)
	}
	return periods, nil
}

// lateInUTC matches the times in UTC that are midnight in some zone to the east.
var lateInUTC = regexp.MustCompile(`[T ](1[0-9]|2[0-3]):[03]0(:00(\.0+)?)? ?(Z|UTC|\+00(:?00)?)$`)

func isLateOnLastDay(date cell.Date, text string) bool {
	next := cell.Date{Year: date.Year, Month: date.Month, Day: date.Day + 1}
	return date.Day >= 28 && !next.Valid() && lateInUTC.MatchString(text)
}
