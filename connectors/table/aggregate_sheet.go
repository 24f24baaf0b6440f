package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/geostray/geostray/connectors/table/internal/aggregate"
	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// finish makes the sheet of the sums, and adds it to the reading.
func (a *aggregation) finish(sources []Source) error {
	s := &a.like
	s.source, s.isAggregate, s.madePeriods = "the aggregated readings", true, true
	if len(sources) == 1 {
		s.source = sources[0].Name
	}
	s.opt, s.missing = a.opt, newMissingValues(nil)
	s.opt.PeriodUnit, s.opt.Missing = "", nil // the codes are gone, and a sum may happen to equal one
	s.table = &frame.Frame{Format: "aggregated by " + a.opt.Aggregate, Rows: len(a.places), Daily: true}
	s.table.Place = func(row int) string { return "station " + cell.Quote(s.station(row)) }
	a.opt.PeriodUnit = a.opt.Aggregate
	if a.purpose == forOneBatch { // nobody sees the report
		s.table.Warnings = a.report.Files[0].Warnings
	}
	a.addStations(s)
	a.addCalendar(s)
	if err := cmp.Or(a.reportRepeats(s, a.sums.Close()), a.reportRanges(s)); err != nil {
		return inFile(s.source, err)
	}
	a.guessStatistics(s)
	gaps := a.sums.DropIncomplete(a.opt.minCoverage())
	a.addVariables(s)
	if err := a.reportGaps(s, gaps); err != nil {
		return inFile(s.source, err)
	}
	err := a.place(s)
	description := s.describe()
	a.report.Aggregate = &description
	if err != nil {
		return inFile(s.source, err)
	}
	return nil
}

func (a *aggregation) addStations(s *sheet) {
	for i, slot := range s.ofStation() {
		c := *slot
		if c == nil {
			continue
		}
		if labels := len(a.places[0].labels()); i < labels {
			c.Text = func(row int) string { return *a.places[row].labels()[i] }
		} else {
			c.numbers = make([]float64, len(a.places))
			for row, p := range a.places {
				c.numbers[row] = [3]float64{p.x, p.y, p.alt}[i-labels]
			}
			c.Text = frame.Floats("", slices.Clone(c.numbers)).Text // the numbers will be rearranged
		}
		s.columns = append(s.columns, c)
	}
}

func (a *aggregation) addCalendar(s *sheet) {
	groups := a.sums.Groups
	s.calendar = &calendar{of: make([]int32, len(groups))}
	known := map[cell.Date]int32{}
	for row, g := range groups {
		index, ok := known[g.Period]
		if !ok {
			index = int32(len(known))
			known[g.Period], s.calendar.stamps = index, append(s.calendar.stamps, stamp{cell.Stamp{Date: g.Period}, row})
		}
		s.calendar.of[row] = index
	}
	dates := &column{role: string(header.Period)}
	dates.Column = frame.Column{Name: dates.role, Text: func(row int) string { return string(periodOf(groups[row].Period)) }}
	s.dates, s.columns = []*column{dates}, append(s.columns, dates)
}

func (a *aggregation) addVariables(s *sheet) {
	for index, v := range a.variables {
		values, below := make([]float64, len(a.places)), map[int]bool{}
		for row, g := range a.sums.Groups {
			value, isBelow := a.sums.Value(g, index)
			values[row] = value
			if isBelow {
				below[row] = true
			}
		}
		c, text := &v.column, frame.Floats("", values).Text
		c.Text = func(row int) string {
			if below[row] {
				return "<" + strconv.FormatFloat(2*values[row], 'f', -1, 64)
			}
			return text(row)
		}
		c.numbers, c.counts.below, c.detail = slices.Clone(values), len(below), string(a.sums.Variables[index].Statistic)
		s.columns, s.variables = append(s.columns, c), append(s.variables, c)
	}
}

// reportRepeats refuses readings of which many share their time with another.
func (a *aggregation) reportRepeats(s *sheet, agreeing int) error {
	for i, sums := range a.sums.Variables {
		switch name := a.variables[i].variable; {
		case a.variables[i].noMeasurement != "" || sums.Conflicts == 0:
		case 4*sums.Conflicts > sums.Readings:
			return fmt.Errorf("stations have several readings of %s for one time, and they differ (%s). If the time of day has a column of its own, "+
				"set --period-column DATE,TIME; if the rows are variables, --variable-column and --value-column; if they are different stations or sensors, --id",
				name, plural(sums.Conflicts, "such time"))
		default:
			s.warnBatchf("readings of %s that differ at one station and time are left out (%s)", name, plural(sums.Conflicts, "such time"))
		}
	}
	if agreeing > 0 {
		s.warnBatchf("repeated readings count once (%s)", plural(agreeing, "reading"))
	}
	return nil
}

// reportRanges warns of readings that their kind cannot have. It refuses directions
// in tens of degrees, of which 35 and 1 would average to 18, the opposite.
func (a *aggregation) reportRanges(s *sheet) error {
	const leastReadings = 100
	for i, v := range a.variables {
		sums := a.sums.Variables[i]
		if v.noMeasurement != "" {
			continue
		}
		isInTens := sums.Readings >= leastReadings && sums.Most > 30 && sums.Most <= 36
		if sums.Statistic == aggregate.Direction && isInTens && valueFor(v.variable, a.opt.Statistics) == "" {
			return fmt.Errorf("the directions of %s never exceed 36, so they look like tens of degrees: multiply them by 10, or choose other variables with --vars; "+
				"if they are degrees, set --statistic %q", v.variable, v.variable+"=direction")
		}
		if sums.Invalid > 0 {
			s.warnBatchf("directions of %s beyond 0 to 360 are left out (%s)", v.variable, plural(sums.Invalid, "reading"))
		}
		if v.zeroed > 0 {
			s.warnBatchf("negative amounts of %s down to -1 count as 0 (%s); if they mean that the reading is missing, add them to --missing", v.variable, plural(v.zeroed, "reading"))
		}
		if v.dropped > 0 {
			s.warnBatchf("amounts of %s below -1 are left out (%s)", v.variable, plural(v.dropped, "reading"))
		}
	}
	return nil
}

// guessStatistics sums the variables of unknown names that are mostly 0 and
// never less, as rain is, and warns of all that it had to guess.
func (a *aggregation) guessStatistics(s *sheet) {
	var guesses []string
	for i, v := range a.variables {
		sums := a.sums.Variables[i]
		if !v.isGuess || v.noMeasurement != "" {
			continue
		}
		if sums.Least == 0 && 2*sums.Zeros > sums.Readings {
			sums.Statistic = aggregate.Sum
		}
		guesses = append(guesses, "the "+string(sums.Statistic)+" of "+v.variable)
	}
	if len(guesses) > 0 {
		s.warnBatchf("for names that do not tell their kind, it took %s: if that is wrong, set --kind or --statistic", abridge(guesses, 10))
	}
	for _, pair := range a.opt.Statistics {
		name, _ := cutPair(pair)
		if !a.opt.Piece && !slices.ContainsFunc(a.variables, func(v *aggregatedVariable) bool { return valueFor(v.variable, []string{pair}) != "" }) {
			s.warnBatchf("there is no variable %s (--statistic)", cell.Quote(name))
		}
	}
}

// reportGaps warns of the values that had too few readings, and refuses a table in which all had.
func (a *aggregation) reportGaps(s *sheet, gaps []aggregate.Gap) error {
	gaps = slices.DeleteFunc(gaps, func(gap aggregate.Gap) bool { return a.variables[gap.Variable].noMeasurement != "" })
	if len(gaps) == 0 {
		return nil
	}
	first := slices.MinFunc(gaps, func(g, h aggregate.Gap) int {
		return cmp.Or(g.Group.Period.Start().Compare(h.Group.Period.Start()), cmp.Compare(s.station(g.Group.Index), s.station(h.Group.Index)),
			cmp.Compare(a.variables[g.Variable].variable, a.variables[h.Variable].variable))
	})
	example := fmt.Sprintf("%s of station %s in %s has %d of its usual %d readings", a.variables[first.Variable].variable,
		s.station(first.Group.Index), periodOf(first.Group.Period), first.Readings, first.Usual)
	hasValue := func(c *column) bool {
		return c.noMeasurement == "" && slices.ContainsFunc(c.numbers, s.missing.isKnown)
	}
	if !slices.ContainsFunc(s.variables, hasValue) {
		return fmt.Errorf("no value has enough readings: %s. Give the whole %s, or lower --min-coverage from %g", example, a.opt.Aggregate, a.opt.minCoverage())
	}
	s.warnBatchf("%s, and counts as missing (%s; --min-coverage is %g)", example, plural(len(gaps), "such value"), a.opt.minCoverage())
	return nil
}
