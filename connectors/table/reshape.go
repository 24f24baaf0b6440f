package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// reshape brings any table into one shape, with a row per station and time and
// a column per variable, and assigns the roles in it.
func (s *sheet) reshape(list *stationList) error {
	s.joinIDParts()
	if s.part != nil {
		return s.assignRoles(list)
	}
	s.addStationFacts()
	byStation := s.stationColumns(list)
	if byStation == nil || byStation.variables[0] != "" { // soil_10 may be a depth at the station that the file is named after
		if err := s.addIDFromName(list); err != nil {
			return err
		}
		byStation = s.stationColumns(list)
	}
	if err := cmp.Or(s.addPeriodFact(), s.assignRoles(list)); err != nil {
		return err
	}
	for _, step := range []func() (changed bool, err error){func() (bool, error) { return s.stackStations(list, byStation != nil) }, s.stackTimes, s.widen} {
		changed, err := step()
		if changed && err == nil {
			s.index()
			err = s.assignRoles(list)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// spread is a set of columns whose names hold a label, which is a station or a
// time, and perhaps a variable: "Jan", "050109" or "tmax_1991".
type spread struct {
	labels, variables []string // in the order of the file
	columns           map[[2]string]*column
	members           map[*column]bool
}

// spreadBy gathers the columns without a role in whose names read finds a label.
func (s *sheet) spreadBy(read func(text string) (label string, ok bool)) *spread {
	sp := &spread{columns: map[[2]string]*column{}, members: map[*column]bool{}}
	seen := map[[2]string]bool{}
	for _, c := range s.columns {
		if c.role != "" || s.suggestsRole(c) || s.isClaimed(c) {
			continue
		}
		label, variable, ok := cutLabel(header.WithoutUnit(c.Name), read)
		if !ok || header.IsQuality(c.Name) || s.unlessEmpty(c) != nil && !s.holdsNumbers(c) && variable != "" {
			continue
		}
		variable = renamed(variable, s.opt.Rename)
		if sp.columns[[2]string{label, variable}] != nil {
			return &spread{}
		}
		if !seen[[2]string{label, ""}] {
			sp.labels = append(sp.labels, label)
		}
		if !seen[[2]string{"", variable}] {
			sp.variables = append(sp.variables, variable)
		}
		seen[[2]string{label, ""}], seen[[2]string{"", variable}] = true, true
		sp.columns[[2]string{label, variable}], sp.members[c] = c, true
	}
	return sp
}

// cutLabel finds a label that is the whole name, or else its longest start or end.
func cutLabel(name string, read func(string) (string, bool)) (label, rest string, ok bool) {
	const marks, longestName = "_ .-:/", 100
	for _, whole := range []string{name, strings.TrimPrefix(name, "X")} { // R puts an X before a number
		if label, ok := read(whole); ok {
			return label, "", true
		}
	}
	for i := 1; i < len(name)-1 && len(name) <= longestName; i++ {
		if strings.IndexByte(marks, name[i]) >= 0 {
			if label, ok := read(name[i+1:]); ok {
				return label, strings.Trim(name[:i], marks), true
			}
		}
		if j := len(name) - 1 - i; strings.IndexByte(marks, name[j]) >= 0 {
			if label, ok := read(name[:j]); ok {
				return label, strings.Trim(name[j:], marks), true
			}
		}
	}
	return "", "", false
}

// isFull reports whether the variables have columns for most of the labels.
func (sp *spread) isFull() bool { return 3*len(sp.columns) > 2*len(sp.labels)*len(sp.variables) }

// stationColumns returns the columns of a table that has one for each station,
// or nil. Such a table has no ids, and most of its names are in the station list or are numbers.
func (s *sheet) stationColumns(list *stationList) *spread {
	if s.opt.ColumnPer != perStation && (s.opt.ColumnPer != "" || s.tellsStationsApart()) {
		return nil
	}
	isStation := func(text string) (string, bool) { return text, cell.IsDigits(text) }
	if list != nil {
		isStation = func(text string) (string, bool) {
			_, ok := list.spelling(text)
			return text, ok
		}
	}
	numeric := map[string]bool{}
	for _, c := range s.columns {
		numeric[header.WithoutUnit(c.Name)] = s.holdsNumbers(c)
	}
	known, all := s.spreadBy(isStation), s.spreadBy(func(text string) (string, bool) {
		if id, _, ok := cutLabel(text, isStation); ok && "X"+id == text {
			return id, true
		}
		_, isKnown := isStation(text)
		return text, isKnown || numeric[text]
	})
	forced, bare := s.opt.ColumnPer == perStation, slices.Equal(known.variables, []string{""})
	switch mostAreKnown := 2*len(known.members) >= len(all.members) && len(known.labels) > 1; {
	case mostAreKnown && !bare && (list != nil || forced):
		return known
	case (mostAreKnown && bare || forced) && len(all.labels) > 0:
		return all // a station that the list lacks gets the usual warning
	}
	return nil
}

// stackStations gives each station's column rows of its own.
func (s *sheet) stackStations(list *stationList, found bool) (bool, error) {
	if !found && s.opt.ColumnPer != perStation {
		return false, nil
	}
	sp := s.stationColumns(list) // anew, without the columns that have got a role
	if sp == nil {
		return false, fmt.Errorf("no column can be a station's (--column-per). %s", s.listColumns())
	}
	s.opt.ID = "station id"
	return true, s.stack(sp, s.opt.ID, "station", func(_, label int) (string, bool) { return sp.labels[label], true })
}

// numbered matches the names of numbered months, days and hours, such as 7, D07 and Value7.
var numbered = regexp.MustCompile(`(?i)^(?:[mdh]|month|monat|mois|mes|day|tag|jour|dia|hour|hora|value)?[ _]?(\d\d?)(?::00|h)?$`)

func readNumber(text string) (string, bool) {
	match := numbered.FindStringSubmatch(text)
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

// stack replaces each row by one for each label. The new column of the given
// name holds what text returns; where that fails, as for 30 February, there is no row.
func (s *sheet) stack(sp *spread, name, noun string, text func(row, label int) (string, bool)) error {
	old := s.table
	if err := cmp.Or(s.opt.Limits.ofFrame().CheckShape(old.Rows*len(sp.labels), len(sp.variables)), frame.CheckDensity(len(sp.labels), len(sp.variables), len(sp.columns))); err != nil {
		return fmt.Errorf("with a row for each %s: %w", noun, err)
	}
	var rows, labels []int32
	var texts frame.Texts
	for row := range old.Rows {
		for label := range sp.labels {
			if cell, ok := text(row, label); ok {
				texts.Set(len(rows), cell)
				rows, labels = append(rows, int32(row)), append(labels, int32(label))
			}
		}
	}
	stacked := *old
	stacked.Rows, stacked.Columns = len(rows), []frame.Column{texts.Column(name)}
	stacked.Place = func(row int) string { return old.Place(int(rows[row])) }
	for _, c := range s.columns {
		switch {
		case sp.members[c]:
		case (c.role == "" || c.role == roleIgnored) && c.Name != s.opt.VariableColumn && s.holdsNumbers(c):
			c.leaveOut("not of a single " + noun)
			s.setAside = append(s.setAside, c)
		default:
			stacked.Columns = append(stacked.Columns, frame.Column{Name: c.Name, Origin: c.Origin, Text: func(row int) string { return c.Text(int(rows[row])) }})
		}
	}
	for _, variable := range sp.variables {
		sources := make([]*column, len(sp.labels))
		for i, label := range sp.labels {
			sources[i] = sp.columns[[2]string{label, variable}]
		}
		stacked.Columns = append(stacked.Columns, frame.Column{
			Name: cmp.Or(variable, s.nameOfValues(len(sp.variables))),
			Text: func(row int) string {
				if c := sources[labels[row]]; c != nil {
					return c.Text(int(rows[row]))
				}
				return ""
			},
			Place: func(row int) string { return stacked.Place(row) + ", " + noun + " " + sp.labels[labels[row]] },
		})
	}
	s.table = &stacked
	s.notef("the table has a column for each %s, %d in all (--column-per)", noun, len(sp.labels))
	return nil
}

// holdsNumbers reports whether a cell near the top is a number.
func (s *sheet) holdsNumbers(c *column) bool {
	_, first := s.firstCell(c)
	for row := first; row >= 0 && row < min(first+100, s.table.Rows); row++ {
		if cell.IsNumber(c.Text(row)) {
			return true
		}
	}
	return false
}

// nameOfValues names the values of stacked columns that do not name their
// variable. Unless a column does, the file's name without its dates says what they are.
func (s *sheet) nameOfValues(variables int) string {
	const plain = "value"
	if s.opt.VariableColumn != "" && variables == 1 {
		s.opt.ValueColumn = cmp.Or(s.opt.ValueColumn, plain)
	}
	namesVariables := slices.ContainsFunc(s.columns, func(c *column) bool { return header.IsVariableName(c.Name) })
	if s.opt.ValueColumn != "" && s.opt.VariableColumn == "" && !namesVariables {
		name := s.opt.ValueColumn
		s.opt.ValueColumn = ""
		return name
	}
	if s.opt.ValueColumn != "" || namesVariables {
		return cmp.Or(s.opt.ValueColumn, plain)
	}
	words := strings.FieldsFunc(s.stem(), func(r rune) bool { return strings.ContainsRune("_-. ", r) })
	words = slices.DeleteFunc(words, func(word string) bool {
		_, isMonth := cell.ParseMonth(word)
		return isMonth || cell.IsDigits(word)
	})
	name := strings.Join(words, "_")
	namesStation := s.id != nil && s.id.Origin != "" || s.x != nil && s.x.Origin != ""
	if role, _ := header.Suggest(name); name == "" || role != "" || header.IsQuality(name) || s.has(name) || namesStation {
		name = plain
	}
	return renamed(name, s.opt.Rename)
}
