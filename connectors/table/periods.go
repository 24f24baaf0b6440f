package table

import (
	"cmp"
	"fmt"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
	"github.com/geostray/geostray/pipeline"
)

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
	if unit := cmp.Or(r.opt.PeriodUnit, unitOf(r.opt.Period)); unit != "" {
		return unit
	}
	days, calledDay := map[cell.Date]bool{}, false
	for _, s := range r.sheets {
		if s.calendar == nil {
			continue
		}
		for _, d := range s.calendar.stamps {
			if d.Day == 0 {
				continue
			}
			calledDay = calledDay || s.dates[0].suggestion == header.Day
			if s.isLayer || s.table.Daily || s.dates[0].suggestion == header.Day && d.Day > 1 {
				return unitDay
			}
			days[d.Date] = true
		}
	}
	if len(days) == 1 && calledDay || haveCloseDays(days) && r.stationsRepeatOnCloseDays() {
		return unitDay
	}
	if len(days) == 1 {
		for day := range days {
			r.warnOfLoneDate(day)
		}
	}
	r.assumedMonths = true
	return unitMonth
}

func unitOf(period pipeline.Period) string {
	return map[int]string{len("2024"): unitYear, len("2024-07"): unitMonth, len("2024-07-15"): unitDay}[len(period)]
}

// haveCloseDays reports whether two days lie in one month or follow each other.
func haveCloseDays(days map[cell.Date]bool) bool {
	months := map[cell.Date]bool{}
	for day := range days {
		if months[day.InMonth()] || days[day.AddDays(1)] {
			return true
		}
		months[day.InMonth()] = true
	}
	return false
}

// warnOfLoneDate warns if the only date lies inside its month, as in a daily file.
func (r *reader) warnOfLoneDate(day cell.Date) {
	if day.Day > 1 && day.AddDays(1).Day > 1 {
		r.warnf("the only date, %s, was taken for the month %s: if the readings are of one day, set --period-unit day", periodOf(day), periodOf(day.InMonth()))
	}
}

// stationsRepeatOnCloseDays reports whether a good share of the rows gives a
// station a second day in one month, or the days on both sides of a month's end.
func (r *reader) stationsRepeatOnCloseDays() bool {
	type stationMonth struct {
		station string
		month   cell.Date
	}
	dayOf, repeats, rows := map[stationMonth]int{}, 0, 0
	for _, s := range r.sheets {
		if s.calendar == nil {
			continue
		}
		for row, index := range s.calendar.of {
			d := s.calendar.stamps[index]
			key := stationMonth{s.station(row), d.InMonth()}
			if day, ok := dayOf[key]; !ok {
				dayOf[key] = d.Day
			} else if day != d.Day {
				repeats++
			}
			rows++
		}
	}
	for key, day := range dayOf {
		if eve := key.month.OnDay(1).AddDays(-1); day == 1 && dayOf[stationMonth{key.station, eve.InMonth()}] == eve.Day {
			repeats++
		}
	}
	return 4*repeats >= rows
}

// onlyDay returns the date of the selected rows, if they all have the same full date.
func (sel *selection) onlyDay() pipeline.Period {
	var only cell.Date
	for _, in := range sel.spans {
		if in.calendar == nil {
			return pipeline.Undated
		}
		for _, row := range in.rows {
			date := in.calendar.stamps[in.calendar.of[row]].Date
			only = cmp.Or(only, date)
			if date.Day == 0 || date != only {
				return pipeline.Undated
			}
		}
	}
	return periodOf(only)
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
		if d.Borderline && !warned {
			warned = true
			s.warnf("%s: %s was taken for %s, but falls into another month in another time zone: write plain dates if that is wrong",
				s.at(s.dates[0], d.row), cell.Quote(s.dates[0].Text(d.row)), periodOf(d.Date))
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
