package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/aggregate"
	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// aggregation sums the sheets of finer readings up to one sheet.
type aggregation struct {
	*reader
	sums      aggregate.Table
	variables []*aggregatedVariable // in the order of the sums
	indexOf   map[string]int        // by key
	places    []place               // by group
	// like has the roles and the coordinate system of the sheets, but no cells.
	like sheet

	unitsSeen, unitsKnown unitCounts // on this pass, and on the one before
	dateOrder             string     // as some piece showed it
	openOrder             error      // of a piece that came before that one
}

type aggregatedVariable struct {
	column
	isGuess  bool // nothing but the values tells its kind
	isAmount bool // it cannot be negative
	// Of an amount's negative readings on this pass, so many were taken as 0, and so many left out.
	zeroed, dropped int
}

// admit returns what a reading adds to its period, if anything. Publishers write
// -1 or -0.1 for a trace or a dry day, and a sum would hide that they are codes.
func (v *aggregatedVariable) admit(value float64) (float64, bool) {
	switch {
	case value >= 0 || !v.isAmount:
		return value, true
	case value >= -1:
		v.zeroed++
		return 0, true
	}
	v.dropped++
	return 0, false
}

// place is what one row of a group says about its station.
type place struct {
	rank                   int64 // of the row that it is from
	x, y, alt              float64
	id, name, group, class string
}

// aggregate reads the sources into one sheet with a row for each station and
// period. It does nothing for a Part, which has no finer readings.
func (r *reader) aggregate(sources []Source) (done bool, err error) {
	if unit := unitOf(r.opt.Period); unit != "" && unit != r.opt.Aggregate {
		return false, fmt.Errorf("%s is no %s, so its readings cannot be aggregated (--aggregate): send them by %s, as publish --aggregate %s does",
			r.opt.Period, r.opt.Aggregate, r.opt.Aggregate, r.opt.Aggregate)
	}
	a := &aggregation{reader: r, indexOf: map[string]int{}}
	err = a.pass(sources)
	if errors.Is(err, errIsPart) {
		return false, nil
	}
	if err == nil && a.openOrder != nil {
		if a.dateOrder == "" {
			return false, a.openOrder
		}
		r.opt.DateOrder = a.dateOrder
		return r.aggregate(sources)
	}
	// Which unit is the commonest, and which readings are repeated, is known only now.
	if err == nil && (a.sums.HasRepeats() || a.unitsSeen.areMixed()) {
		a.sums.Restart()
		a.unitsKnown = a.unitsSeen
		err = a.pass(sources)
	}
	if err != nil {
		return false, err
	}
	return true, a.finish(sources)
}

var errIsPart = errors.New("a published batch is not aggregated again")

func (a *aggregation) pass(sources []Source) error {
	a.report.Files, a.unitsSeen = nil, unitCounts{}
	for _, v := range a.variables {
		v.zeroed, v.dropped = 0, 0
	}
	for i, source := range sources {
		err := a.eachPiece(source, func(p piece) error {
			if p.part != nil && a.purpose == forOneBatch {
				return errIsPart
			}
			err := a.addPiece(p)
			file := p.describe()
			for j, warning := range file.Warnings {
				file.Warnings[j] = p.renumber(warning)
			}
			if len(a.report.Files) == i {
				a.report.Files = append(a.report.Files, file)
			} else {
				a.report.Files[i].addPiece(file)
			}
			return err
		})
		if err != nil {
			return inFile(source.Name, err)
		}
	}
	return nil
}

func (a *aggregation) addPiece(p piece) error {
	p.opt.DateOrder = cmp.Or(p.opt.DateOrder, a.dateOrder)
	switch err := a.interpret(p.sheet); {
	case errors.Is(err, errOpenOrder) && a.opt.DateOrder == "" && p.calendar != nil:
		a.openOrder = cmp.Or(a.openOrder, inFile(p.source, p.renumberError(err)))
		return nil
	case err != nil:
		return err
	}
	if p.calendar != nil {
		a.dateOrder = cmp.Or(a.dateOrder, p.calendar.order)
	}
	a.unitsSeen.add(p.sheet)
	if err := cmp.Or(p.keepOneUnit(a.unitsKnown), a.takeRoles(p.sheet)); err != nil {
		return err
	}
	starts, err := a.periodsOf(p.sheet)
	if err != nil {
		return err
	}
	a.addRows(p.sheet, starts, a.takeVariables(p.sheet))
	return a.opt.Limits.ofFrame().CheckShape(len(a.places), len(a.variables))
}

// takeRoles notes which roles the sheet fills, under which names.
func (a *aggregation) takeRoles(s *sheet) error {
	like := &a.like
	if s.x != nil && like.x != nil && (s.projected != like.projected || s.crs != like.crs) {
		return fmt.Errorf("its positions are in another coordinate system than those of %s", like.source)
	}
	if s.x != nil {
		like.source, like.projected, like.crs = s.source, s.projected, s.crs
	}
	like.renamed = s.renamed
	for i, c := range s.ofStation() {
		if own := like.ofStation()[i]; *c != nil && *own == nil {
			*own = &column{role: (*c).role}
			(*own).Name = (*c).Name
		}
	}
	return nil
}

// takeVariables returns the index of each of the sheet's variables in the sums.
func (a *aggregation) takeVariables(s *sheet) []int {
	indices := make([]int, len(s.variables))
	candidates := candidatesIn([]*sheet{s})
	for i, c := range s.variables {
		index, known := a.indexOf[c.key]
		if !known {
			statistic, isGuess := a.statisticOf(c.variable)
			index = a.sums.AddVariable(statistic)
			v := &aggregatedVariable{column: column{key: c.key, variable: c.variable, role: roleVariable}, isGuess: isGuess}
			described := a.opt.Settings.Describe(c.variable, nil, nil)
			v.Name, v.isAmount = c.Name, described.Kind == pipeline.KindAmount && described.Min >= 0
			a.indexOf[c.key], a.variables = index, append(a.variables, v)
		}
		// It is no measurement only if every piece says so.
		if v := a.variables[index]; candidates != nil && (!known || v.noMeasurement != "") {
			v.noMeasurement = candidates[i].whyNoMeasurement(candidates)
		}
		a.compareUnits(&a.variables[index].column, c)
		indices[i] = index
	}
	return indices
}

func (a *aggregation) statisticOf(variable string) (statistic aggregate.Statistic, isGuess bool) {
	if set := valueFor(variable, a.opt.Statistics); set != "" {
		return aggregate.Statistic(set), false
	}
	described := a.opt.Settings.Describe(variable, nil, nil)
	switch described.Kind {
	case pipeline.KindAmount:
		return aggregate.Sum, false
	case pipeline.KindDirection:
		return aggregate.Direction, false
	}
	return aggregate.Mean, !isKnownName(described)
}

// dayInPeriod is a date as its period and the seconds from the period's start.
type dayInPeriod struct {
	period cell.Date
	offset int64
}

// periodsOf places each of the sheet's stamps in its period. A table without
// dates has the period that the options give.
func (a *aggregation) periodsOf(s *sheet) ([]dayInPeriod, error) {
	if s.calendar == nil || s.mention != nil && a.opt.Period != pipeline.Undated && len(s.clock) == 0 {
		given, ok := cell.ParseDate(string(cmp.Or(s.opt.Period, a.opt.Period)))
		if !ok {
			return nil, fmt.Errorf("--aggregate needs the time of each reading: name its columns with --period-column. %s", s.listColumns())
		}
		s.calendar = &calendar{stamps: []stamp{{Stamp: given}}, of: make([]int32, s.table.Rows), seconds: make([]int32, s.table.Rows)}
		if err := s.readClock(); err != nil {
			return nil, err
		}
	}
	days := make([]dayInPeriod, len(s.calendar.stamps))
	for i, d := range s.calendar.stamps {
		period := d.Date
		switch unit := a.opt.Aggregate; {
		case unit == unitDay && d.Day == 0, unit == unitMonth && d.Month == 0:
			return nil, fmt.Errorf("%s: %s names no %s, so it cannot be aggregated to one (--aggregate)", s.table.Place(d.row), periodOf(d.Date), unit)
		case unit == unitMonth:
			period = d.InMonth()
		case unit == unitYear:
			period = cell.Date{Year: d.Year}
		}
		days[i] = dayInPeriod{period, d.Start().Unix() - period.Start().Unix()}
	}
	return days, nil
}

func (a *aggregation) addRows(s *sheet, days []dayInPeriod, indices []int) {
	var group *aggregate.Group
	var previous string
	for row := range s.table.Rows {
		day, station := days[s.calendar.of[row]], s.stationKey(row)
		if group == nil || station != previous || day.period != group.Period {
			group, previous = a.sums.Group(station, day.period), station
		}
		time := day.offset + int64(s.calendar.seconds[row])
		if group.Index == len(a.places) {
			a.places = append(a.places, place{rank: math.MaxInt64})
		}
		a.places[group.Index].update(s, row, time)
		slot := a.sums.Slot(time)
		for i, c := range s.variables {
			if !s.missing.isKnown(c.numbers[row]) {
				continue
			}
			if value, ok := a.variables[indices[i]].admit(c.numbers[row]); ok {
				a.sums.Add(group, indices[i], slot, value, c.isBelow(row))
			}
		}
	}
}

// stationKey returns a row's id, or else what will stand in for it.
func (s *sheet) stationKey(row int) string {
	if s.id != nil {
		if id := cell.Clean(s.id.Text(row)); id != "" {
			return id
		}
	}
	key := "\x00"
	if s.name != nil {
		key += cell.Clean(s.name.Text(row))
	}
	if s.x != nil {
		key += "\x00" + positionText(s.x.numbers[row], s.y.numbers[row])
	}
	return key
}

// update takes what a row says if it ranks first so far. Rows with a position
// come first, then those with an altitude, and then the earlier ones.
func (p *place) update(s *sheet, row int, time int64) {
	const lacksAltitude, lacksPosition = 1 << 32, 1 << 33 // seconds, far more than a year
	if time > p.rank {
		return
	}
	next := place{rank: time, x: math.NaN(), y: math.NaN(), alt: math.NaN()}
	if s.hasPosition(row) {
		next.x, next.y = s.x.numbers[row], s.y.numbers[row]
	} else {
		next.rank += lacksPosition
	}
	if s.alt != nil && s.missing.isKnown(s.alt.numbers[row]) {
		next.alt = s.alt.numbers[row]
	} else {
		next.rank += lacksAltitude
	}
	if cmp.Or(cmp.Compare(next.rank, p.rank), cmp.Compare(next.x, p.x), cmp.Compare(next.y, p.y), cmp.Compare(next.alt, p.alt)) > 0 {
		return
	}
	for i, c := range []*column{s.id, s.name, s.group, s.class} {
		if c != nil {
			*next.labels()[i] = strings.Clone(c.Text(row))
		}
	}
	*p = next
}

func (s *sheet) hasPosition(row int) bool {
	if s.x == nil {
		return false
	}
	x, y := s.x.numbers[row], s.y.numbers[row]
	isCode := s.missing.isCode(x) && s.missing.isCode(y)
	return finite.Is(x) && finite.Is(y) && !isCode && (s.projected || isLongitude(x) && isLatitude(y))
}

func (p *place) labels() [4]*string { return [4]*string{&p.id, &p.name, &p.group, &p.class} }
