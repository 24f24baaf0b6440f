package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// sheet is one file's table with the meaning of its columns.
type sheet struct {
	source string
	table  *frame.Frame
	opt    Options
	part   *manifest // set if the file is a [Part]

	renamed   []string // the OLD=NEW that have been applied
	columns   []*column
	suggested map[header.Role]bool // by some column's name
	// setAside holds the columns of a long table that the wide one lacks.
	setAside []*column
	roles
	variables []*column
	missing   missingValues
	calendar  *calendar // nil if the table names no period
	// mention is the period of a table that only its title or name dates.
	mention *header.Mention
	// madePeriods is set if the periods were made from columns or from finer readings.
	madePeriods bool
	// isAggregate is set for the sheet that sums up all files.
	isAggregate bool
	// usedPeriod is set if --period gave the year or month of the periods in the columns.
	usedPeriod bool

	crs          string           // of projected positions, if it is known
	isLayer      bool             // geostray wrote the file
	joined       bool             // a station list has been applied
	ambiguousIDs map[int32]string // by row, the ids that fit several stations of that list
	decimalMark  string
	warnings     []string
}

// column is a column of a sheet.
type column struct {
	frame.Column
	// role and detail say what became of the column, for the report.
	role, detail string
	leftOut      bool
	// noMeasurement says why the finer readings behind an aggregated column were none.
	noMeasurement string
	// key is the same for the columns of several files that hold one quantity.
	key      string
	variable string // its name in a batch, if it is a variable
	// suggestion is the role that the name suggests; a lower rank is surer.
	suggestion header.Role
	rank       int

	numbers []float64 // once parsed; missing codes and infinities are still in them
	units   *column   // the unit of each row's reading, if the table gives it
	counts  cellCounts
}

// The roles in a report, beside those of package header.
const (
	roleVariable = "variable"
	roleGroup    = "neighborhood"
	roleClass    = "class"
	roleClock    = "time of day"
	roleMinute   = "minute"
	roleIDPart   = "part of the id"
	roleIgnored  = "ignored"
)

func (c *column) ignore(reason string) { c.role, c.detail = roleIgnored, reason }

// leaveOut ignores a column that could have been taken for a variable, which the summary then says.
func (c *column) leaveOut(reason string) {
	c.ignore(reason)
	c.leftOut = true
}

// unit returns what the name has in brackets, folded.
func (c *column) unit() string { return cell.Fold(c.Name[len(header.WithoutUnit(c.Name)):]) }

func (s *sheet) warnf(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

// warnBatchf adds a warning that also reaches the layer of a worker.
func (s *sheet) warnBatchf(format string, args ...any) {
	s.table.Warnings = append(s.table.Warnings, fmt.Sprintf(format, args...))
}

func (s *sheet) notef(format string, args ...any) {
	s.table.Notes = append(s.table.Notes, fmt.Sprintf(format, args...))
}

// at names a cell for a message.
func (s *sheet) at(c *column, row int) string {
	place := s.table.Place
	if c.Place != nil {
		place = c.Place
	}
	return fmt.Sprintf("%s, column %s", place(row), cell.Quote(c.Name))
}

// interpret settles the roles and reads the numbers and dates. A column that
// the options name may be absent if the station list has it.
func (s *sheet) interpret(list *stationList) error {
	s.missing = newMissingValues(s.opt.Missing)
	s.index()
	if err := s.reshape(list); err != nil {
		return err
	}
	if err := s.readCalendar(); err != nil {
		return err
	}
	if err := s.readVariables(); err != nil {
		return err
	}
	s.assignUnits()
	return s.checkPositions()
}

// index sets up the columns from the frame.
func (s *sheet) index() {
	s.columns, s.roles = make([]*column, len(s.table.Columns)), roles{}
	s.suggested = map[header.Role]bool{}
	uses, named := map[string]int{}, map[string]bool{}
	for i, source := range s.table.Columns {
		c := &column{Column: source, key: header.Key(source.Name)}
		c.suggestion, c.rank = header.Suggest(c.Name)
		if c.suggestion == header.Year && i > 0 && s.isAnnualValue(s.columns[i-1], c) {
			c.suggestion = ""
		}
		s.columns[i], s.suggested[c.suggestion] = c, true
		uses[c.key]++
		named[c.Name] = true
	}
	s.isLayer = s.part == nil && uses["status"] > 0 && uses["nextdistance"] > 0 && uses["outlierscore"] > 0
	for _, c := range s.columns {
		if uses[c.key] > 1 || c.key == "" {
			c.key = "=" + c.Name // such as "T (min)" beside "T (max)"
		}
		switch {
		case c.Name == "":
			c.ignore("no name")
		case s.isLayer && named["expected_"+c.Name]: // a variable, even if it is called "reason"
			c.suggestion = ""
		case s.isLayer && header.IsVerdict(c.Name):
			c.ignore("a result of geostray")
		case s.isLayer && s.table.Separator != "":
			c.Text = withoutFormulaGuard(c.Text)
		}
	}
}

// addColumn appends a column that the file lacks. The roles must be assigned anew.
func (s *sheet) addColumn(c frame.Column) {
	s.table.Columns = append(s.table.Columns, c)
	s.index()
}

// withoutFormulaGuard removes the apostrophe that keeps a text in a CSV layer from being a formula.
func withoutFormulaGuard(text func(int) string) func(int) string {
	return func(row int) string {
		guarded := text(row)
		if rest, ok := strings.CutPrefix(guarded, "'"); ok && strings.IndexAny(rest, "=+-@＝＋－＠") == 0 {
			return rest
		}
		return guarded
	}
}

// find returns the column that a setting means: by its exact name, or else
// regardless of case, or else of unit and punctuation too. It is nil if there is none.
func (s *sheet) find(name string) (*column, error) {
	name = cell.Clean(name)
	for _, form := range []func(string) string{strings.TrimSpace, header.WithoutUnit, strings.ToLower, header.Key} {
		var found *column
		wanted := form(name)
		for _, c := range s.columns {
			switch {
			case wanted == "" || form(c.Name) != wanted:
			case found == nil:
				found = c
			case !s.sameCells(found, c):
				return nil, fmt.Errorf("%s could be column %d, %s, or column %d, %s, and they differ: give the full name, or rename one",
					cell.Quote(name), s.number(found), cell.Quote(found.Name), s.number(c), cell.Quote(c.Name))
			}
		}
		if found != nil {
			return found, nil
		}
	}
	return nil, nil
}

// has reports whether a setting's name fits some column.
func (s *sheet) has(name string) bool {
	c, err := s.find(name)
	return c != nil || err != nil
}

// field returns the variable of the given name, or nil.
func (s *sheet) field(variable string) *column {
	for _, c := range s.variables {
		if c.variable == variable {
			return c
		}
	}
	return nil
}

func (s *sheet) number(c *column) int { return slices.Index(s.columns, c) + 1 }

func (s *sheet) sameCells(a, b *column) bool {
	for row := range s.table.Rows {
		if a.Text(row) != b.Text(row) {
			return false
		}
	}
	return true
}

// firstCell returns the first cell that is not missing, and its row, or -1.
func (s *sheet) firstCell(c *column) (string, int) {
	for row := range s.table.Rows {
		if text := c.Text(row); !cell.IsMissing(text) {
			return text, row
		}
	}
	return "", -1
}

func (s *sheet) noColumn(setting, name string) error {
	return fmt.Errorf("there is no column %s (--%s). %s", cell.Quote(name), setting, s.listColumns())
}

func (s *sheet) listColumns() string {
	var names []string
	for _, c := range s.columns {
		if c.Name != "" {
			names = append(names, cell.Quote(c.Name))
		}
	}
	return "The columns are " + abridge(names, 30)
}
