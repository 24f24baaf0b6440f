package table

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// widen turns a table with a row per station and variable into one with a
// column per variable. It reports whether the table was of that kind.
func (s *sheet) widen() (bool, error) {
	variable, value, err := s.longColumns()
	if err != nil {
		return false, err
	}
	if variable == nil {
		s.warnOfSeveralVariables()
		return false, nil
	}
	var kept []*column
	var units *column
	for _, c := range s.columns {
		switch owner, isUnit := header.UnitOf(c.Name); {
		case c == variable:
			c.ignore("long format: names the variables")
		case c == value:
			c.ignore("long format: holds their values")
		case c.role != "" && c.role != roleIgnored:
			kept = append(kept, c)
			continue
		case header.IsQuality(c.Name):
			c.ignore("quality flag")
		case isUnit && owner == nil && units == nil:
			units = c
			c.ignore("long format: holds their units")
		case s.holdsNumbers(c):
			c.leaveOut("long format: neither names nor holds the values")
		}
		s.setAside = append(s.setAside, c)
	}
	p := pivot{long: s.table, cells: map[string][]int32{}}
	if err := p.fill(s, kept, variable, value); err != nil {
		return false, err
	}
	wide := *s.table
	wide.Rows, wide.Columns = len(p.origins), nil
	wide.Place = func(row int) string { return p.long.Place(int(p.origins[row])) }
	for _, c := range kept {
		wide.Columns = append(wide.Columns, p.column(c.Name, c, p.origins))
	}
	spellings := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(p.cells)) {
		if other, ok := spellings[cell.Fold(name)]; ok {
			s.warnf("%s and %s are taken as two variables; if they are one, set --rename", cell.Quote(other), cell.Quote(name))
		}
		spellings[cell.Fold(name)] = name
		wide.Columns = append(wide.Columns, p.column(strings.Clone(name), value, p.cells[name]))
		if units != nil {
			wide.Columns = append(wide.Columns, p.column(name+" unit", units, p.cells[name]))
		}
	}
	s.table = &wide
	s.notef("long format: a column was made for each %q in %s", variable.Name, plural(p.long.Rows, "row"))
	return true, nil
}

// longColumns returns the two columns that the options name, or that have the usual names.
func (s *sheet) longColumns() (variable, value *column, err error) {
	if s.opt.Piece && s.opt.VariableColumn != "" && !s.has(s.opt.VariableColumn) { // a correction need not be long, as the network's files are
		return nil, nil, nil
	}
	pick := func(flag, given string, isUsual func(string) bool) (*column, error) {
		if given != "" {
			c, err := s.find(given)
			if c == nil && err == nil {
				err = s.noColumn(flag, given)
			}
			return c, err
		}
		for _, c := range s.columns {
			claimed := slices.ContainsFunc(s.opt.Vars, func(name string) bool { return header.Key(name) == c.key })
			if c.role == "" && !claimed && isUsual(c.Name) {
				return c, nil
			}
		}
		return nil, nil
	}
	variable, variableErr := pick("variable-column", s.opt.VariableColumn, header.IsVariableName)
	value, valueErr := pick("value-column", s.opt.ValueColumn, header.IsValueName)
	switch named := s.opt.VariableColumn+s.opt.ValueColumn != ""; {
	case variableErr != nil || valueErr != nil:
		return nil, nil, cmp.Or(variableErr, valueErr)
	case named && (variable == nil || value == nil || variable == value):
		return nil, nil, fmt.Errorf("the long format needs two columns: set both --variable-column and --value-column. %s", s.listColumns())
	case variable == nil || value == nil:
		return nil, nil, nil
	case !named:
		if text, _ := s.firstCell(variable); text == "" || cell.IsNumber(text) && !s.holdsCodes(variable) {
			return nil, nil, nil
		}
	}
	return variable, value, nil
}

// holdsCodes reports whether a column has only digits, as the numbers of pollutants
// do. Under a short name such as "var", they could be readings.
func (s *sheet) holdsCodes(c *column) bool {
	for row := range s.table.Rows {
		if !cell.IsDigits(c.Text(row)) {
			return false
		}
	}
	return len(c.key) > len("param")
}

// warnOfSeveralVariables warns if a column names several variables although the
// table is not read as a long one, since their readings then share a column.
func (s *sheet) warnOfSeveralVariables() {
	for _, c := range s.columns {
		if c.role != "" || !header.IsVariableName(c.Name) || s.holdsNumbers(c) && !s.holdsCodes(c) {
			continue
		}
		first, from := s.firstCell(c)
		for row := from; from >= 0 && row < s.table.Rows; row++ {
			if text := c.Text(row); text != first && !cell.IsMissing(text) {
				s.warnf("%s: %s is read as the same variable as %s; to keep them apart, set --variable-column and --value-column", s.at(c, row), cell.Quote(text), cell.Quote(first))
				return
			}
		}
	}
}

// pivot maps the cells of a wide table to the rows of a long one.
type pivot struct {
	long    *frame.Frame
	origins []int32            // for each wide row, a long row with its station and period
	cells   map[string][]int32 // for each variable and wide row, the long row, or -1
}

func (p *pivot) fill(s *sheet, kept []*column, variable, value *column) error {
	rowOf, names := map[string]int{}, map[string]string{}
	var key []byte
	for row := range p.long.Rows {
		text := variable.Text(row)
		name, ok := names[text]
		if !ok {
			name = renamed(cell.Clean(text), s.opt.Rename)
			names[text] = name
		}
		if name == "" {
			return fmt.Errorf("%s: the variable has no name", s.at(variable, row))
		}
		key = key[:0]
		for _, c := range kept {
			key = append(append(key, c.Text(row)...), 0)
		}
		wide, ok := rowOf[string(key)]
		if !ok {
			wide = p.addRow(row)
			rowOf[string(key)] = wide
		}
		// A second value gets a row of its own, to be judged as any repeated
		// row is. The lesser text stays, whichever came first.
		if rival := p.set(name, wide, row); rival >= 0 {
			if value.Text(rival) < value.Text(row) {
				rival = p.set(name, wide, rival)
			}
			p.set(name, p.addRow(rival), rival)
		}
		if err := cmp.Or(s.opt.Limits.ofFrame().CheckShape(len(p.origins), len(p.cells)), frame.CheckDensity(len(p.origins), len(p.cells), 8*p.long.Rows)); err != nil {
			return fmt.Errorf("with a column for each %s: %w", cell.Quote(variable.Name), err)
		}
	}
	return nil
}

func (p *pivot) addRow(origin int) int {
	p.origins = append(p.origins, int32(origin))
	return len(p.origins) - 1
}

// set points a cell at a long row, and returns the row that it pointed at before.
func (p *pivot) set(variable string, wide, long int) int {
	cells := p.cells[variable]
	for len(cells) <= wide {
		cells = append(cells, -1)
	}
	before := cells[wide]
	cells[wide], p.cells[variable] = int32(long), cells
	return int(before)
}

// column returns the cells of source that rows point at.
func (p *pivot) column(name string, source *column, rows []int32) frame.Column {
	for len(rows) < len(p.origins) {
		rows = append(rows, -1)
	}
	c := frame.Column{Name: name, Origin: source.Origin, Place: func(row int) string { return p.long.Place(int(max(rows[row], 0))) }}
	c.Text = func(row int) string {
		if rows[row] < 0 {
			return ""
		}
		return source.Text(int(rows[row]))
	}
	if source.Numbers != nil {
		c.Numbers = slices.Repeat([]float64{math.NaN()}, len(rows))
		for row, long := range rows {
			if long >= 0 {
				c.Numbers[row] = source.Numbers[long]
			}
		}
	}
	return c
}
