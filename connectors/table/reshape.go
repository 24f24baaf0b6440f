package table

import (
	"cmp"
	"fmt"
	"slices"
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
	anonymous := !s.tellsStationsApart()
	s.addStationFacts(list)
	byStation := s.stationColumns(list)
	if anonymous && (byStation == nil || byStation.variables[0] != "") { // soil_10 may be a depth at the station that the file is named after
		if err := s.addMentionedID(list); err != nil {
			return err
		}
		byStation = s.stationColumns(list)
	}
	if err := s.addPeriodFact(); err != nil {
		return err
	}
	if err := s.assignRoles(list); err != nil {
		return err
	}
	stackStations := func() (bool, error) { return s.stackStations(list, byStation != nil) }
	for _, step := range []func() (changed bool, err error){stackStations, s.stackTimes, s.widen} {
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
			if content, ok := text(row, label); ok {
				texts.Set(len(rows), content)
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
	name := cell.Clean(strings.Join(words, "_"))
	namesStation := s.id != nil && s.id.Origin != "" || s.x != nil && s.x.Origin != ""
	if role, _ := header.Suggest(name); name == "" || role != "" || header.IsQuality(name) || s.has(name) || namesStation {
		name = plain
	}
	return renamed(name, s.opt.Rename)
}
