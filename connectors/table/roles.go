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

// roles holds the columns that are no variables. Any may be nil, but x and y only together.
type roles struct {
	id, name, group, class *column
	x, y, alt              *column
	projected              bool
	// dates is a column of periods, or those of year, month and day.
	dates []*column
	// clock is a column of hours or times of day, and perhaps one of minutes.
	clock []*column
}

// ofStation returns the slots of the columns that describe a station: first the texts, then the numbers.
func (r *roles) ofStation() [7]**column {
	return [7]**column{&r.id, &r.name, &r.group, &r.class, &r.x, &r.y, &r.alt}
}

func idOf(s *sheet) *column    { return s.id }
func nameOf(s *sheet) *column  { return s.name }
func groupOf(s *sheet) *column { return s.group }
func classOf(s *sheet) *column { return s.class }
func xOf(s *sheet) *column     { return s.x }
func yOf(s *sheet) *column     { return s.y }
func altOf(s *sheet) *column   { return s.alt }

// assignRoles gives the columns that the options name their roles, and infers the others.
func (s *sheet) assignRoles(list *stationList) error {
	opt := s.opt
	for _, setting := range []struct {
		slot       **column
		flag, name string
		role       header.Role
	}{
		{&s.id, "id", opt.ID, header.ID}, {&s.name, "name", opt.Name, header.Name},
		{&s.x, "lon", opt.Lon, header.Lon}, {&s.y, "lat", opt.Lat, header.Lat},
		{&s.x, "x", opt.X, header.X}, {&s.y, "y", opt.Y, header.Y},
		{&s.alt, "alt", opt.Alt, header.Alt}, {&s.group, "group-by", opt.GroupBy, roleGroup},
		{&s.class, "compare-within", opt.CompareWithin, roleClass},
	} {
		if setting.name == "" {
			continue
		}
		c, err := s.find(setting.name)
		switch {
		case err != nil:
			return err
		case c != nil:
			*setting.slot = c
			c.take(setting.role, "--"+setting.flag)
		case setting.role == header.ID || !opt.Piece && (list == nil || !list.has(setting.name)):
			return s.noColumn(setting.flag, setting.name)
		}
	}
	for _, c := range s.idParts() {
		c.take(roleIDPart, "--id")
	}
	s.projected = opt.X+opt.Y != ""
	if err := s.assignDates(); err != nil || s.part != nil {
		return cmp.Or(err, s.checkPair())
	}
	return s.inferRoles()
}

func (c *column) take(role header.Role, detail string) {
	if c.role == "" || c.role == roleIgnored || c.isGrouping() {
		c.role, c.detail = string(role), detail
		if c.Origin != "" {
			c.detail = "from " + c.Origin
		}
	}
}

// isGrouping reports whether the column groups stations, which allows it a second role.
func (c *column) isGrouping() bool { return c.role == roleGroup || c.role == roleClass }

// idParts returns the columns of an id such as A,B,C, if the sheet has them all.
func (s *sheet) idParts() []*column {
	names := strings.Split(s.opt.ID, ",")
	parts := make([]*column, len(names))
	for i, name := range names {
		parts[i], _ = s.find(name)
	}
	if len(parts) < 2 || slices.Contains(parts, nil) {
		return nil
	}
	return parts
}

// joinIDParts adds the column for an id such as A,B,C, with hyphens between the parts.
func (s *sheet) joinIDParts() {
	parts := s.idParts()
	if parts == nil || s.has(s.opt.ID) {
		return
	}
	s.addColumn(frame.Column{Name: cell.Clean(s.opt.ID), Text: func(row int) string {
		texts := make([]string, len(parts))
		for i, c := range parts {
			texts[i] = c.Text(row)
		}
		if cmp.Or(texts...) == "" {
			return ""
		}
		return strings.Join(texts, "-")
	}})
}

func (s *sheet) inferRoles() error {
	var problems []error
	infer := func(slot **column, role header.Role, flag string) {
		if *slot == nil {
			var err error
			*slot, err = s.infer(role, flag)
			problems = append(problems, err)
		}
	}
	infer(&s.id, header.ID, "id")
	infer(&s.name, header.Name, "name")
	infer(&s.alt, header.Alt, "alt")
	hasDegrees := len(s.candidates(header.Lon))+len(s.candidates(header.Lat)) > 0
	hasPair := func(x, y header.Role) bool { return len(s.candidates(x)) > 0 && len(s.candidates(y)) > 0 }
	if s.opt.Lon+s.opt.Lat == "" && !hasPair(header.Lon, header.Lat) && (hasPair(header.X, header.Y) || !hasDegrees && s.projected) {
		s.projected = true
	}
	if s.projected {
		infer(&s.x, header.X, "x")
		infer(&s.y, header.Y, "y")
	} else {
		infer(&s.x, header.Lon, "lon")
		infer(&s.y, header.Lat, "lat")
		s.projected = s.table.Projected && s.opt.Lon == "" && s.x != nil && s.x.Name == frame.GeometryX
	}
	if s.name == nil {
		s.inferNameAmongIDs()
	}
	if s.isLayer { // a layer has these columns even if its batch had not
		s.name, s.alt = s.unlessEmpty(s.name), s.unlessEmpty(s.alt)
	}
	if s.dates == nil && s.opt.PeriodColumn != noPeriodColumn {
		problems = append(problems, s.inferDates())
	}
	s.inferClock()
	return cmp.Or(append(problems, s.checkPair())...)
}

// candidates returns the free columns whose names suggest the role, the surest first.
func (s *sheet) candidates(role header.Role) []*column {
	var found []*column
	for _, c := range s.columns {
		free := c.role == "" || c.isGrouping() || role == header.Name && c == s.id && s.opt.ID != ""
		if c.suggestion == role && free && !s.isClaimed(c) {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *column) int { return a.rank - b.rank })
	return found
}

// isClaimed reports whether the options claim the column, which keeps it
// from any inferred role but one in the position.
func (s *sheet) isClaimed(c *column) bool {
	if c.suggestion == header.Lon || c.suggestion == header.Lat || c.suggestion == header.Alt {
		return false
	}
	claims := func(name string) bool { return name != "" && header.Key(name) == header.Key(c.Name) }
	return slices.ContainsFunc(s.opt.Vars, claims) || claims(s.opt.VariableColumn) || claims(s.opt.ValueColumn)
}

// infer takes the surest column for a role, preferring one that is not empty.
func (s *sheet) infer(role header.Role, flag string) (*column, error) {
	found := s.candidates(role)
	if len(found) == 0 {
		return nil, nil
	}
	if filled := slices.IndexFunc(found, func(c *column) bool { return s.unlessEmpty(c) != nil }); filled > 0 {
		found = found[filled:]
	}
	if len(found) > 1 && found[0].rank == found[1].rank && !s.sameCells(found[0], found[1]) {
		return nil, fmt.Errorf("column %d, %s, and column %d, %s, could both be the %s: choose with --%s, or rename one",
			s.number(found[0]), cell.Quote(found[0].Name), s.number(found[1]), cell.Quote(found[1].Name), role, flag)
	}
	found[0].take(role, "")
	return found[0], nil
}

func (s *sheet) unlessEmpty(c *column) *column {
	if c == nil {
		return nil
	}
	if _, row := s.firstCell(c); row < 0 {
		return nil
	}
	return c
}

// inferNameAmongIDs takes a column such as "station" for the name, if another holds the id.
func (s *sheet) inferNameAmongIDs() {
	for _, c := range s.candidates(header.ID) {
		text, _ := s.firstCell(c)
		if slices.Contains([]string{"station", "estacion", "site", "poste"}, c.key) && text != "" && !cell.IsNumber(text) {
			c.take(header.Name, "")
			s.name = c
			return
		}
	}
}

// checkPair refuses half a position, unless a station list can give the whole.
func (s *sheet) checkPair() error {
	if (s.x == nil) == (s.y == nil) {
		if s.x != nil && s.x == s.y {
			return fmt.Errorf("column %s cannot be both coordinates", cell.Quote(s.x.Name))
		}
		return nil
	}
	if s.opt.Stations != nil {
		cmp.Or(s.x, s.y).ignore("half a position")
		s.x, s.y = nil, nil
		return nil
	}
	lacking := "latitude: name it with --lat"
	switch {
	case s.projected && s.x == nil:
		lacking = "x coordinate: name it with --x"
	case s.projected:
		lacking = "y coordinate: name it with --y"
	case s.x == nil:
		lacking = "longitude: name it with --lon"
	}
	return fmt.Errorf("beside %s there is no column for the %s. %s", cell.Quote(cmp.Or(s.x, s.y).Name), lacking, s.listColumns())
}
