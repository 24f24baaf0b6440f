package pipeline

import (
	"fmt"
	"time"
)

// Period names the time that a batch covers: a month (2024-07), a year (2024)
// or a day (2024-07-15). Periods of one kind sort as text.
type Period string

// Undated is the period of a table that names none.
const Undated Period = ""

// historyLength is how many periods back a station's past is consulted.
const historyLength = 60

const (
	yearLayout  = "2006"
	monthLayout = "2006-01"
	dayLayout   = "2006-01-02"
)

// ParsePeriod accepts YYYY-MM, YYYY and YYYY-MM-DD.
func ParsePeriod(text string) (Period, error) {
	period := Period(text)
	if _, err := time.Parse(period.layout(), text); err != nil {
		return Undated, fmt.Errorf("%q is not a period: write a month as 2024-07, a year as 2024 or a day as 2024-07-15", text)
	}
	return period, nil
}

// Span returns the period's first instant and the first instant after it, in
// UTC. Both are zero for [Undated].
func (p Period) Span() (start, end time.Time) {
	start, err := time.Parse(p.layout(), string(p))
	switch {
	case err != nil:
		return time.Time{}, time.Time{}
	case p.layout() == yearLayout:
		return start, start.AddDate(1, 0, 0)
	case p.layout() == dayLayout:
		return start, start.AddDate(0, 0, 1)
	}
	return start, start.AddDate(0, 1, 0)
}

// Remembers reports whether a batch for earlier belongs to p's history: it is
// of the same kind and lies 1 to 60 periods back.
func (p Period) Remembers(earlier Period) bool {
	if p == Undated || len(p) != len(earlier) {
		return false
	}
	age := p.ordinal() - earlier.ordinal()
	return age >= 1 && age <= historyLength
}

// ordinal numbers the periods of one kind consecutively.
func (p Period) ordinal() int {
	start, _ := p.Span()
	switch p.layout() {
	case yearLayout:
		return start.Year()
	case dayLayout:
		return int(start.Unix() / (24 * 60 * 60))
	}
	return 12*start.Year() + int(start.Month())
}

// perYear is the number of such periods in a cycle of seasons, or 0 for years.
func (p Period) perYear() float64 {
	switch p.layout() {
	case yearLayout:
		return 0
	case dayLayout:
		return 365.25
	}
	return 12
}

func (p Period) layout() string {
	switch len(p) {
	case len(yearLayout):
		return yearLayout
	case len(dayLayout):
		return dayLayout
	}
	return monthLayout
}
