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
	if len(dayIn) == 1 && !several {
		for month, day := range dayIn {
			r.warnOfLoneDate(month, day)
		}
	}
	return unitMonth
}

// warnOfLoneDate warns if the only date lies inside its month, as in a daily file.
func (r *reader) warnOfLoneDate(month cell.Date, day int) {
	date, next := month, month
	date.Day, next.Day = day, day+1
	if day > 1 && next.Valid() {
		r.warnf("the only date, %s, was taken for the month %s: if the readings are of one day, set --period-unit day", periodOf(date), periodOf(month))
	}
}

// stationsRepeatInMonth reports whether a good share of the rows gives a
// station a second day in one month.
func (r *reader) stationsRepeatInMonth() bool {
	type stationMonth struct {
		station     string
		year, month int
	}
	dayOf, repeats, rows := map[stationMonth]int{}, 0, 0
	for _, s := range r.sheets {
		if s.calendar == nil {
			continue
		}
		for row, index := range s.calendar.of {
			d := s.calendar.stamps[index]
			key := stationMonth{s.station(row), d.Year, d.Month}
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
