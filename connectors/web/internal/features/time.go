package features

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// dateParameters name the properties that hold a period's first day and the first day after it.
var dateParameters = [2]string{"period_start", "period_end"}

// datesOf returns the values of the dateParameters. They are empty if the period is undated.
func datesOf(period pipeline.Period) [2]string {
	if period == pipeline.Undated {
		return [2]string{}
	}
	start, end := period.Span()
	return [2]string{start.Format(time.DateOnly), end.Format(time.DateOnly)}
}

func isDate(text string) bool {
	_, err := time.Parse(time.DateOnly, text)
	return err == nil
}

// selector narrows the periods of a request. It is given all of the network's.
type selector func(all store.Network) (wanted func(pipeline.Period) bool)

// selectsPeriods reports whether the query names periods. If not, it is about the latest.
func (q query) selectsPeriods() bool { return len(q.selectors) > 0 }

// periods returns the layers that the query asks for, oldest first.
func (q query) periods(all store.Network) store.Network {
	if !q.selectsPeriods() {
		return store.Network{all.Latest()}
	}
	chosen := slices.Clone(all)
	for _, selector := range q.selectors {
		wanted := selector(all)
		chosen = slices.DeleteFunc(chosen, func(l worker.Listing) bool { return !wanted(l.Period) })
	}
	return chosen
}

// lastPeriod returns the latest of the layers that the query asks for, or of all if it finds none.
func (q query) lastPeriod(all store.Network) worker.Listing {
	if chosen := q.periods(all); len(chosen) > 0 {
		return chosen.Latest()
	}
	return all.Latest()
}

// parsePeriods reads the names of periods, with commas between.
func parsePeriods(text string) (selector, error) {
	names := strings.Split(text, ",")
	for _, name := range names {
		if _, err := pipeline.ParsePeriod(name); err != nil && name != store.LatestPeriod && name != store.UndatedPeriod {
			return nil, errors.New("is not a period: write 2024-07, 2024, 2024-07-15, latest or undated, with commas between")
		}
	}
	return func(all store.Network) func(pipeline.Period) bool {
		latest := all.Latest().Period
		return func(p pipeline.Period) bool {
			return slices.Contains(names, store.PeriodName(p)) || p == latest && slices.Contains(names, store.LatestPeriod)
		}
	}, nil
}

// selectDate selects the periods that have a date as one of the dateParameters.
func selectDate(which int, date string) selector {
	return func(store.Network) func(pipeline.Period) bool {
		return func(p pipeline.Period) bool { return datesOf(p)[which] == date }
	}
}

// parseDatetime reads one time, or two with a slash between, of which either may be left
// open as "..". The standard has undated features match every time.
func parseDatetime(text string) (selector, error) {
	from, to, isRange := strings.Cut(text, "/")
	if !isRange {
		to = from
	}
	first, _, fromOK := parseTime(from)
	_, last, toOK := parseTime(to)
	if isRange && (from == "" || from == "..") {
		first, fromOK = time.Date(-1, 1, 1, 0, 0, 0, 0, time.UTC), true
	}
	if isRange && (to == "" || to == "..") {
		last, toOK = time.Date(10001, 1, 1, 0, 0, 0, 0, time.UTC), true
	}
	switch {
	case !fromOK || !toOK:
		return nil, errors.New("is not a time: write 2024-07, 2024-07-15T00:00:00Z, or a range such as 2024-01/.. or 2024-01/2024-06")
	case last.Before(first):
		return nil, errors.New("ends before it starts")
	}
	return func(all store.Network) func(pipeline.Period) bool {
		named := all.Index(text) >= 0 // then not also the year around this month
		return func(p pipeline.Period) bool {
			start, end := p.Span()
			return p == pipeline.Undated || string(p) == text || !named && !start.After(last) && end.After(first)
		}
	}, nil
}

// parseTime returns the first and last instant of a period or of an RFC 3339 time.
// A time without a zone, as QGIS passes it on from a filter, is taken for UTC.
func parseTime(text string) (first, last time.Time, ok bool) {
	if period, err := pipeline.ParsePeriod(text); err == nil {
		start, end := period.Span()
		return start, end.Add(-time.Nanosecond), true
	}
	// The plus of an offset arrives as a space where the client did not escape it.
	text = strings.ToUpper(strings.ReplaceAll(text, " ", "+"))
	instant, err := time.Parse(time.RFC3339, text)
	if err != nil {
		instant, err = time.Parse(time.RFC3339, text+"Z")
	}
	return instant, instant, err == nil
}
