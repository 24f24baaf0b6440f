package cell

import (
	"strconv"
	"strings"
	"sync"
	"time"
)

// Date is a year, a month or a day. The parts that it lacks are 0.
type Date struct{ Year, Month, Day int }

// Valid reports whether the calendar has the date.
func (d Date) Valid() bool {
	if d.Year < 1000 || d.Year > 2999 || d.Month < 0 || d.Month > 12 {
		return false
	}
	return d.Day == 0 || d.Month > 0 && time.Date(d.Year, time.Month(d.Month), d.Day, 0, 0, 0, 0, time.UTC).Day() == d.Day
}

// Swapped returns the date with day and month exchanged.
func (d Date) Swapped() Date { return Date{d.Year, d.Day, d.Month} }

// InMonth returns the date without its day.
func (d Date) InMonth() Date { return d.OnDay(0) }

// OnDay returns another day of the date's month.
func (d Date) OnDay(day int) Date { return Date{d.Year, d.Month, day} }

// Start returns the date's first instant, in UTC.
func (d Date) Start() time.Time {
	return time.Date(d.Year, time.Month(max(d.Month, 1)), max(d.Day, 1), 0, 0, 0, 0, time.UTC)
}

// End returns the first instant after the year, month or day.
func (d Date) End() time.Time {
	switch {
	case d.Month == 0:
		return d.Start().AddDate(1, 0, 0)
	case d.Day == 0:
		return d.Start().AddDate(0, 1, 0)
	}
	return d.Start().AddDate(0, 0, 1)
}

// AddDays returns the day that lies so many days after the date's start.
func (d Date) AddDays(days int) Date { return DateOf(d.Start().AddDate(0, 0, days)) }

// DateOf returns the day of an instant.
func DateOf(instant time.Time) Date {
	return Date{instant.Year(), int(instant.Month()), instant.Day()}
}

var (
	timeOfDay = Pattern(`(?i)(?:T\d\d(?::?\d\d){0,2}|,? +\d\d?(?::\d\d){1,2})(?:[.,]\d+)?(?: ?[AP]M)? ?(?:Z|UTC|GMT)?(?:[-+]\d\d(?::?\d\d)?)?$`)
	dateParts = Pattern(`\d+|\pL+`)
)

// Stamp is a cell read as a date.
type Stamp struct {
	Date
	// Open is set for the likes of 01/07/2024. Date is then the day-first reading, valid or not.
	Open bool
	// Borderline is set for an instant that lies in another month in another
	// time zone, and is midnight there or here.
	Borderline bool
}

// ParseDate reads 2024, 2024-07, 202407, 07/2024, July 2024, 2024-07-15,
// 20240715, 15.07.2024 and the like, with or without a time of day, and Unix
// time in seconds or milliseconds. A timestamp gives the date as written,
// unless it is midnight in UTC.
func ParseDate(text string) (Stamp, bool) {
	if len(text) > longestNumber {
		return Stamp{}, false
	}
	date, open, ok := parseCalendar(text)
	if count, err := strconv.ParseInt(text, 10, 64); err == nil && len(text) >= 9 && len(text) <= 13 && (!ok || date.Year < 1800) {
		if len(text) <= 10 {
			count *= 1000
		}
		return stampOf(time.UnixMilli(count).UTC()), true
	}
	if instant, zoned := parseZoned(text); ok && zoned {
		return stampOf(instant), true
	}
	return Stamp{Date: date, Open: open}, ok
}

func parseZoned(text string) (time.Time, bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07"} {
		if instant, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return instant, true
		}
	}
	return time.Time{}, false
}

func stampOf(instant time.Time) Stamp {
	const day, farthestEast = 24 * time.Hour, 14 * time.Hour
	utc := instant.UTC()
	if utc.Truncate(day).Equal(utc) {
		return Stamp{Date: DateOf(utc), Borderline: utc.Month() != instant.Month()}
	}
	_, offset := instant.Zone()
	midnightToTheEast := offset == 0 && utc.Truncate(time.Hour/2).Equal(utc) && utc.Add(farthestEast).Month() != utc.Month()
	return Stamp{Date: DateOf(instant), Borderline: midnightToTheEast}
}

func parseCalendar(text string) (date Date, open, ok bool) {
	text = strings.TrimSuffix(timeOfDay().ReplaceAllString(text, ""), ".0")
	var numbers []string
	month := 0
	for _, part := range dateParts().FindAllString(text, -1) {
		switch named := monthNames()[Fold(part)]; {
		case IsDigits(part):
			numbers = append(numbers, part)
		case named > 0 && month == 0:
			month = named
		case !fillers[strings.ToLower(part)]:
			return Date{}, false, false
		}
	}
	if len(numbers) == 1 {
		numbers = splitCompact(numbers[0])
	}
	year, rest, yearFirst := cutYear(numbers)
	switch {
	case year == 0 || strings.HasPrefix(text, "-"):
		return Date{}, false, false
	case month > 0:
		rest = append([]int{month}, rest...)
	case len(rest) == 2 && !yearFirst:
		rest[0], rest[1] = rest[1], rest[0]
		open = !strings.Contains(text, ".")
	}
	if len(rest) > 2 {
		return Date{}, false, false
	}
	rest = append(rest, 0, 0)
	date = Date{year, rest[0], rest[1]}
	return date, open, date.Valid() || open && date.Swapped().Valid()
}

// splitCompact takes apart YYYYMM, and YYYYMMDD with or without a time.
func splitCompact(digits string) []string {
	switch len(digits) {
	case 6:
		return []string{digits[:4], digits[4:]}
	case 8, 10, 12, 14:
		return []string{digits[:4], digits[4:6], digits[6:8]}
	}
	return []string{digits}
}

// cutYear finds four digits at either end. The year is 0 if there are none, or
// if another number could be neither a day nor a month.
func cutYear(numbers []string) (year int, rest []int, first bool) {
	for i, text := range numbers {
		value, _ := strconv.Atoi(text)
		switch {
		case len(text) == 4 && year == 0 && (i == 0 || i == len(numbers)-1):
			year, first = value, i == 0
		case len(text) > 2 || value == 0:
			return 0, nil, false
		default:
			rest = append(rest, value)
		}
	}
	return year, rest, first
}

// ParseMonth reads a month's number or name.
func ParseMonth(text string) (int, bool) {
	month, err := strconv.Atoi(strings.TrimSuffix(text, ".0"))
	if err != nil {
		month = monthNames()[Fold(text)]
	}
	return month, month >= 1 && month <= 12
}

// fillers are the words in "1st July 2024", "julio de 2024", "2024M07" and "2024年7月".
var fillers = map[string]bool{"st": true, "nd": true, "rd": true, "th": true, "er": true, "de": true, "m": true, "年": true, "月": true, "日": true}

var monthNames = sync.OnceValue(func() map[string]int {
	names := map[string]int{}
	for i, spellings := range []string{
		"jan january januar janner janv janvier ene enero janeiro gen gennaio januari styczen sty leden tammikuu январь",
		"feb february februar fev fevr fevrier febrero fevereiro febbraio februari luty lut unor helmikuu февраль",
		"mar march marz maerz mrz mars marzo marco mrt maart marzec brezen maaliskuu март",
		"apr april avr avril abr abril aprile kwiecien kwi duben huhtikuu апрель",
		"may mai mayo maio mag maggio mei maj kveten toukokuu маи",
		"jun june juni juin junio junho giu giugno czerwiec cze cerven kesakuu июнь",
		"jul july juli juil juillet julio julho lug luglio lipiec lip cervenec heinakuu июль",
		"aug august aout ago agosto augustus augusti aou sierpien sie srpen elokuu август",
		"sep sept september septembre septiembre set setembro settembre wrzesien wrz zari syyskuu сентябрь",
		"oct october okt oktober octobre octubre out outubro ott ottobre pazdziernik paz rijen lokakuu октябрь",
		"nov november novembre noviembre novembro listopad lis marraskuu ноябрь",
		"dec december dez dezember decembre dic diciembre dezembro dicembre desember grudzien gru prosinec joulukuu декабрь", //nolint:misspell // French
	} {
		for name := range strings.FieldsSeq(spellings) {
			names[name] = i + 1
		}
	}
	return names
})
