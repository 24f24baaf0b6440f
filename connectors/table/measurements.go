package table

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// candidate is an inferred variable, with its column in each sheet that has it.
type candidate struct {
	sheets  []*sheet
	columns []*column
}

// candidatesIn groups the inferred variables of the sheets by their keys.
func candidatesIn(sheets []*sheet) []*candidate {
	var all []*candidate
	byKey := map[string]*candidate{}
	for _, s := range sheets {
		if len(s.opt.Vars) > 0 || s.part != nil || s.isLayer {
			continue
		}
		for _, c := range s.variables {
			if byKey[c.key] == nil {
				byKey[c.key] = new(candidate)
				all = append(all, byKey[c.key])
			}
			v := byKey[c.key]
			v.sheets, v.columns = append(v.sheets, s), append(v.columns, c)
		}
	}
	const mostCompared = 1000 // each name is compared with all others
	if len(all) > mostCompared {
		return nil
	}
	return all
}

// leaveOutNonMeasurements removes the inferred variables that are ids, codes, counts or times.
func leaveOutNonMeasurements(sheets []*sheet) {
	all := candidatesIn(sheets)
	reasons := make([]string, len(all))
	for i, v := range all {
		reasons[i] = v.columns[0].noMeasurement
		if !v.sheets[0].isAggregate {
			reasons[i] = v.whyNoMeasurement(all)
		}
		if reasons[i] == "" {
			reasons[i] = v.whyOfStation(all)
		}
	}
	for i, v := range all {
		for j := 0; reasons[i] != "" && j < len(v.columns); j++ {
			s, c := v.sheets[j], v.columns[j]
			s.variables = slices.DeleteFunc(s.variables, func(other *column) bool { return other == c })
			c.variable, c.numbers = "", nil
			c.leaveOut(reasons[i])
		}
	}
}

// every reports whether all readings pass a test. It stops at the first that fails.
func (v *candidate) every(test func(s *sheet, row int, value float64) bool) bool {
	for i, c := range v.columns {
		for row, value := range c.numbers {
			if s := v.sheets[i]; s.missing.isKnown(value) && !test(s, row, value) {
				return false
			}
		}
	}
	return true
}

func (v *candidate) all(test func(value float64) bool) bool {
	return v.every(func(_ *sheet, _ int, value float64) bool { return test(value) })
}

func (v *candidate) hasKnownName() bool {
	return isKnownName(v.sheets[0].opt.Settings.Describe(v.columns[0].variable, nil, nil))
}

func isWhole(value float64) bool { return value == math.Floor(value) }

func between(least, most float64) func(float64) bool {
	return func(value float64) bool { return value >= least && value <= most }
}

func isClockTime(value float64) bool { return value >= 0 && value <= 2400 && math.Mod(value, 100) < 60 }

func isCompactDate(value float64) bool {
	if value < 18000101 || value > 2100e10 {
		return false
	}
	date, ok := cell.ParseDate(strconv.FormatFloat(value, 'f', -1, 64))
	return ok && date.Day != 0 && (value < 1e8 || value > 1800e6)
}

// whyNoMeasurement judges a column by its name and its values together. All
// that it leaves out holds whole numbers, but for a share of valid readings.
func (v *candidate) whyNoMeasurement(others []*candidate) string {
	own := v.columns[0]
	names := make([]string, len(others))
	for i, other := range others {
		names[i] = other.columns[0].Name
	}
	hint, namesake := header.HintOf(own.Name, names)
	if !v.all(isWhole) {
		if hint == header.HintCount && namesake >= 0 && v.all(between(0, 100)) {
			return "a count of readings"
		}
		return ""
	}
	spread := v.histogram()
	switch {
	case spread.readings == 0:
	case !own.Listed && slices.ContainsFunc(others, func(other *candidate) bool { return other.columns[0].Listed }):
		return "describes the record"
	case hint == header.HintCode:
		return "an id or a code"
	case hint == header.HintCount && spread.least >= 0, (namesake >= 0 || !v.hasKnownName()) && !header.MayCountEvents(own.Name) && v.countsDays():
		return "a count of readings"
	case hint == header.HintDay && v.all(between(1, 366)), v.all(isCompactDate):
		return "a day or a date"
	case hint == header.HintClock && v.all(isClockTime), spread.isOfClockTimes() && v.all(isClockTime):
		return "a time of day"
	case hint == header.HintMaybeHour && spread.least >= 0 && spread.most <= 24 && !v.follows(others[namesake]):
		return "an hour of " + names[namesake]
	case hint == header.HintMaybeDepth && spread.isOfFewLevels():
		return "the depth of the sensor"
	case hint != header.HintMaybeTime && (hint != header.HintNamedAfter || header.MayCountEvents(own.Name)) || !spread.isOfDaysOrHours():
	case namesake >= 0 && !v.follows(others[namesake]):
		return "a day or an hour of " + names[namesake]
	case namesake < 0 && !slices.ContainsFunc(others, func(other *candidate) bool { return other != v && v.follows(other) }):
		return "a day or an hour"
	}
	return ""
}

// histogram counts the readings of a column by value, up to a thousand values.
type histogram struct {
	readings    int
	least, most float64
	counts      map[float64]int
}

func (v *candidate) histogram() histogram {
	const mostValues = 1000
	h := histogram{least: math.Inf(1), most: math.Inf(-1), counts: map[float64]int{}}
	v.all(func(value float64) bool {
		h.readings, h.least, h.most = h.readings+1, min(h.least, value), max(h.most, value)
		if len(h.counts) < mostValues {
			h.counts[value]++
		}
		return true
	})
	return h
}

// isOfDaysOrHours reports whether the values spread over the days of a month
// or the hours of a day, without piling up at one, as measurements do at 0.
func (h histogram) isOfDaysOrHours() bool {
	spans := h.least >= 1 && h.least <= 5 && h.most >= 24 && h.most <= 31 || h.least >= 0 && h.least <= 3 && h.most >= 21 && h.most <= 24
	return spans && h.readings >= 10 && 4*slices.Max(slices.Collect(maps.Values(h.counts))) <= h.readings
}

// isOfFewLevels reports whether a few multiples of 5 recur, as the depths of soil probes do.
func (h histogram) isOfFewLevels() bool {
	const mostLevels = 8
	for value := range h.counts {
		if math.Mod(value, 5) != 0 {
			return false
		}
	}
	return len(h.counts) <= mostLevels && h.readings >= 3*len(h.counts) && h.counts[0] == 0
}

// isOfClockTimes reports whether there are so many values over so much of a day
// that chance cannot explain that none of them has 60 minutes or more.
func (h histogram) isOfClockTimes() bool {
	uneven := 0
	for value := range h.counts {
		if value > 100 && math.Mod(value, 10) != 0 {
			uneven++
		}
	}
	return uneven >= 25 && h.most-h.least >= 600
}

// countsDays reports whether no value exceeds the days of its row's month, and most equal them.
func (v *candidate) countsDays() bool {
	full, some := 0, 0
	fits := v.every(func(s *sheet, row int, value float64) bool {
		if s.calendar == nil {
			return false
		}
		date := s.calendar.stamps[s.calendar.of[row]]
		days := float64(date.InMonth().Start().AddDate(0, 1, -1).Day())
		if value > 0 {
			some++
		}
		if value == days {
			full++
		}
		return date.Month != 0 && value >= 0 && value <= days
	})
	return fits && full >= 5 && 3*full > 2*some
}

// follows reports whether the values rise and fall with those of another
// variable, as the gusts do with the wind and the day of the strongest does not.
func (v *candidate) follows(other *candidate) bool {
	var own, theirs []float64
	beside := map[*sheet]*column{}
	for i, s := range other.sheets {
		beside[s] = other.columns[i]
	}
	v.every(func(s *sheet, row int, value float64) bool {
		if c := beside[s]; c != nil && s.missing.isKnown(c.numbers[row]) {
			own, theirs = append(own, value), append(theirs, c.numbers[row])
		}
		return true
	})
	// Unrelated numbers pass 2.6 standard errors once in a hundred times. A weak correlation does not count either.
	return len(own) < 10 || math.Abs(stat.Correlation(own, theirs, nil)) > max(0.4, 2.6/math.Sqrt(float64(len(own))))
}

// whyOfStation finds, under any name that is not a known quantity's, whole
// numbers that describe the station: they never change while another variable
// does, or they rise with the stations' ids.
func (v *candidate) whyOfStation(others []*candidate) string {
	const leastStations = 8
	if len(others) < 2 || !v.all(isWhole) || v.hasKnownName() {
		return ""
	}
	values, repeated, constant := v.byStation()
	if !constant || len(values) < leastStations {
		return ""
	}
	ids := slices.SortedFunc(maps.Keys(values), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	zeros, rises, alike := 0, true, true
	for i, id := range ids {
		if values[id] == 0 {
			zeros++
		}
		rises = rises && (i == 0 || values[id] > values[ids[i-1]])
		alike = alike && values[id] == values[ids[0]]
	}
	switch {
	case rises && values[ids[0]] > 1100: // beyond air pressure
		return "a further id"
	case alike && between(1800, 2100)(values[ids[0]]):
		return "a year"
	case 2*repeated > len(values) && 2*zeros < len(values) && slices.ContainsFunc(others, (*candidate).variesAtMostStations):
		return "never changes at a station"
	}
	return ""
}

// byStation returns each station's value and how many stations have it at least
// three times, unless some station has two values.
func (v *candidate) byStation() (values map[string]float64, repeated int, constant bool) {
	values, times := map[string]float64{}, map[string]int{}
	constant = v.every(func(s *sheet, row int, value float64) bool {
		station := s.station(row)
		times[station]++
		switch times[station] {
		case 1:
			values[station] = value
		case 3:
			repeated++
		}
		return values[station] == value
	})
	return values, repeated, constant
}

func (v *candidate) variesAtMostStations() bool {
	first, varies := map[string]float64{}, map[string]bool{}
	v.every(func(s *sheet, row int, value float64) bool {
		station := s.station(row)
		if known, ok := first[station]; !ok {
			first[station] = value
		} else if known != value {
			varies[station] = true
		}
		return true
	})
	return 2*len(varies) > len(first)
}
