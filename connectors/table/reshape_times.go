package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

// numbered matches the names of numbered months, days and hours, such as 7, D07 and Value7.
var numbered = cell.Pattern(`(?i)^(?:[mdh]|month|monat|mois|mes|day|tag|jour|dia|hour|hora|value)?[ _]?(\d\d?)(?::00|h)?$`)

func readNumber(text string) (string, bool) {
	match := numbered().FindStringSubmatch(text)
	if match == nil {
		return "", false
	}
	number, _ := strconv.Atoi(match[1])
	return strconv.Itoa(number), true
}

var romanMonths = strings.Fields("I II III IV V VI VII VIII IX X XI XII")

func readMonth(text string) (string, bool) {
	if month := slices.Index(romanMonths, text); month >= 0 {
		return strconv.Itoa(month + 1), true
	}
	month, ok := cell.ParseMonth(text)
	return strconv.Itoa(month), ok && !cell.IsNumber(text)
}

func readPeriod(text string) (string, bool) {
	date, ok := cell.ParseDate(text)
	return text, ok && (date.Year >= 1800 && date.Year <= 2100) && len(text) >= len("2024")
}

// countsUp reports whether the labels are so many consecutive numbers, and returns the first.
func (sp *spread) countsUp(least, most int) (first int, ok bool) {
	if len(sp.labels) < least || len(sp.labels) > most || !sp.isFull() {
		return 0, false
	}
	first, _ = strconv.Atoi(sp.labels[0])
	for i, label := range sp.labels {
		if label != strconv.Itoa(first+i) {
			return 0, false
		}
	}
	return first, true
}

// passesNewYear reports whether January follows December, as in a hydrological year.
func (sp *spread) passesNewYear() bool {
	december := slices.Index(sp.labels, "12")
	return december >= 0 && slices.Index(sp.labels, "1") == december+1
}

// isAnnualValue reports whether a column called "Year" follows December and holds no year.
func (s *sheet) isAnnualValue(previous, c *column) bool {
	month, _ := readMonth(previous.Name)
	text, _ := s.firstCell(c)
	_, isYear := readPeriod(text)
	return month == "12" && !isYear
}

// stackTimes gives rows of their own to the columns of periods, or of the
// months, days or hours within each row's date.
func (s *sheet) stackTimes() (bool, error) {
	if s.opt.ColumnPer == perVariable || s.isLayer {
		return false, nil
	}
	forced := s.opt.ColumnPer == perPeriod
	if len(s.dates) == 0 || s.mention != nil {
		sp := s.spreadBy(readPeriod)
		if sp.isFull() && (len(sp.labels) > 2 || len(sp.labels) == 2 && sp.variables[0] == "" || forced) {
			return true, s.stackDates(sp, "period", func(_, label int) (string, bool) { return sp.labels[label], true })
		}
	}
	months, numbers := s.spreadBy(readMonth), s.spreadBy(readNumber)
	_, namesMonths := months.countsUp(3, 12)
	namesMonths = namesMonths || len(months.labels) == 12 && months.isFull() || forced && len(months.labels) > 0
	first, isNumbered := numbers.countsUp(12, 31)
	if !namesMonths && !isNumbered && !forced {
		return false, nil
	}
	dateOf, err := s.rowDates()
	if err != nil {
		return false, err
	}
	within := func(sp *spread, noun string, finer func(date cell.Date, number int) (string, bool)) (bool, error) {
		return true, s.stackDates(sp, noun, func(row, label int) (string, bool) {
			number, _ := strconv.Atoi(sp.labels[label])
			return finer(dateOf(row), number)
		})
	}
	switch date, count := dateOf(0), len(numbers.labels); {
	case date.Year != 0 && namesMonths && months.passesNewYear():
		return false, errors.New("the columns of months pass New Year, so their years are not known: write the years into their names, or set --column-per variable")
	case date.Year != 0 && namesMonths:
		return within(months, unitMonth, monthIn)
	case date.Year != 0 && date.Month == 0 && isNumbered && count == 12 && first == 1:
		return within(numbers, unitMonth, monthIn)
	case date.Month != 0 && isNumbered && count >= 28 && first == 1:
		s.table.Daily = true
		return within(numbers, unitDay, dayIn)
	case date.Day != 0 && isNumbered && count == 24 && first <= 1:
		return within(numbers, "hour", hourIn)
	case forced:
		return false, fmt.Errorf("no columns of periods, or of the months of a known year, were found (--column-per). %s", s.listColumns())
	case namesMonths:
		s.warnf("the columns of months are taken as variables, since no year is known: give it with --period and --column-per period")
	}
	return false, nil
}

func monthIn(date cell.Date, month int) (string, bool) {
	return string(periodOf(cell.Date{Year: date.Year, Month: month})), true
}

func dayIn(date cell.Date, day int) (string, bool) {
	return string(periodOf(date.OnDay(day))), date.OnDay(day).Valid()
}

func hourIn(date cell.Date, hour int) (string, bool) {
	return fmt.Sprintf("%s %02d:00", periodOf(date), hour), true
}

// rowDates returns a function for each row's date, which is zero if none is known.
// A --period that dates the rows here selects none of the finer ones.
func (s *sheet) rowDates() (func(row int) cell.Date, error) {
	if s.opt.ColumnPer == perPeriod && s.opt.Period != "" && (len(s.dates) == 0 || s.mention != nil) {
		given, _ := cell.ParseDate(string(s.opt.Period))
		s.usedPeriod = true
		return func(int) cell.Date { return given.Date }, nil
	}
	if err := s.readCalendar(); err != nil || s.calendar == nil {
		return func(int) cell.Date { return cell.Date{} }, err
	}
	cal := s.calendar
	return func(row int) cell.Date { return cal.stamps[cal.of[row]].Date }, nil
}

// stackDates is [sheet.stack] for labels that take the place of the table's dates.
func (s *sheet) stackDates(sp *spread, noun string, date func(row, label int) (string, bool)) error {
	for _, c := range s.dates {
		c.ignore("gives the columns their dates")
		sp.members[c] = true
		if c.Origin != "" && noun != "period" {
			s.notef("%s is taken from %s", c.Text(0), c.Origin)
		}
	}
	s.opt.PeriodColumn, s.mention, s.madePeriods = "period of the column", nil, true
	return s.stack(sp, s.opt.PeriodColumn, noun, date)
}
