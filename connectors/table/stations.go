package table

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// stationList is the file that gives positions, altitudes, names and neighborhoods by id.
type stationList struct {
	*sheet
	keys    []*column // those that may hold the ids, the likeliest first
	indexes map[*column]idIndex
	spans   []daySpan // of each row, if the list dates its positions
}

// The results of a lookup that are no rows.
const (
	notListed = -1
	ambiguous = -2
)

// idIndex holds the rows of each id in one column of the list.
type idIndex struct{ exact, loose map[string][]int }

func readStations(source Source, opt Options) (*stationList, error) {
	opt.Sheet = ""
	source, err := onlyTable(source, opt)
	if err != nil {
		return nil, err
	}
	data, _, err := unpack(source.Data, opt.Limits.ofFrame())
	if err != nil {
		return nil, err
	}
	table, err := decode(data, opt)
	if err != nil {
		return nil, err
	}
	s := &sheet{source: source.Name, table: table, missing: newMissingValues(opt.Missing)}
	s.rename(opt.Rename)
	s.index()
	s.opt.ID = cmp.Or(opt.StationsID, opt.ID)
	s.joinIDParts()
	ifPresent := func(name string) string {
		if name != "" && s.has(name) {
			return name
		}
		return ""
	}
	if opt.StationsID != "" && !s.has(opt.StationsID) {
		return nil, s.noColumn("stations-id", opt.StationsID)
	}
	s.opt = Options{
		ID: cmp.Or(opt.StationsID, ifPresent(opt.ID)), Name: ifPresent(opt.Name), GroupBy: ifPresent(opt.GroupBy),
		Lon: ifPresent(opt.Lon), Lat: ifPresent(opt.Lat), X: ifPresent(opt.X), Y: ifPresent(opt.Y), Alt: ifPresent(opt.Alt),
		CompareWithin: ifPresent(opt.CompareWithin), Decimal: opt.Decimal, PackedDegrees: opt.PackedDegrees, CRS: opt.CRS,
	}
	s.dates = []*column{} // a list has no periods to infer
	if err := s.assignRoles(nil); err != nil {
		return nil, err
	}
	list := &stationList{sheet: s, keys: []*column{s.id}, indexes: map[*column]idIndex{}}
	if opt.StationsID == "" {
		list.keys = slices.Concat(list.keys, s.candidates(header.ID), []*column{s.name})
	}
	list.keys = slices.DeleteFunc(list.keys, isAbsent)
	if len(list.keys) == 0 {
		return nil, fmt.Errorf("no ids found: name their column with --stations-id. %s", s.listColumns())
	}
	s.parse(s.numericColumns())
	if err := s.resolveMarks(s.numericColumns()); err != nil {
		return nil, err
	}
	if err := list.readSpans(opt); err != nil {
		return nil, err
	}
	return list, s.checkPositions()
}

func isAbsent(c *column) bool { return c == nil }

// join fills in what a sheet lacks. Its own values come first.
func (l *stationList) join(s *sheet) error {
	ids := cmp.Or(s.id, s.name)
	if ids == nil {
		return errors.New("the stations file is joined by id, and this table has none: name its column with --id, or set --column-per station")
	}
	if err := sameSystem(s, l.sheet); err != nil {
		return err
	}
	key, found := l.bestMatch(s, ids)
	for id, listed := range found {
		if len(listed) > 1 && l.samePlaces(listed) {
			found[id] = listed[:1]
		}
	}
	rows, lost, unplaced := make([]int, s.table.Rows), map[string]bool{}, map[string]bool{}
	s.joined, s.ambiguousIDs = true, map[int32]string{}
	for row := range rows {
		id := cell.Clean(ids.Text(row))
		rows[row] = l.choose(found[id], s, row)
		switch rows[row] {
		case notListed:
			lost[id] = true
		case ambiguous:
			if len(unplaced) == 0 {
				s.warnf("%s: %s fits stations at different places in %s and takes none of them: leave one in the list, write the id as it has it, or date the positions (--stations-dates)",
					s.at(ids, row), cell.Quote(id), l.source)
			}
			s.ambiguousIDs[int32(row)], unplaced[id] = id, true
		}
	}
	if len(lost) == len(found) && s.x == nil {
		return fmt.Errorf("no id of column %s, such as %s, is in column %s of %s, which has %s: set --id or --stations-id",
			cell.Quote(ids.Name), cell.Quote(ids.Text(0)), cell.Quote(key.Name), l.source, cell.Quote(key.Text(0)))
	}
	if len(lost) > 0 {
		s.warnf("%s lacks %s: %s", l.source, plural(len(lost), "station"), abridge(slices.Sorted(maps.Keys(lost)), 5))
	}
	s.notef("%d of %s found in column %q of %s", len(found)-len(lost)-len(unplaced), plural(len(found), "station"), key.Name, l.source)
	if l.x != nil {
		s.projected, s.crs = l.projected, l.crs
	}
	for _, pair := range []struct{ own, listed **column }{{&s.x, &l.x}, {&s.y, &l.y}, {&s.alt, &l.alt}, {&s.name, &l.name}, {&s.group, &l.group}, {&s.class, &l.class}} {
		if *pair.listed != nil {
			*pair.own = l.fill(s, *pair.own, *pair.listed, rows)
		}
	}
	return nil
}

// bestMatch looks a sheet's ids up in the column of the list that has most of them.
func (l *stationList) bestMatch(s *sheet, ids *column) (key *column, rows map[string][]int) {
	most := -1
	for _, candidate := range l.keys {
		found, matches := map[string][]int{}, 0
		for row := range s.table.Rows {
			id := cell.Clean(ids.Text(row))
			if _, ok := found[id]; !ok {
				found[id] = l.lookUp(candidate, id)
				if found[id] != nil {
					matches++
				}
			}
		}
		if matches > most {
			key, rows, most = candidate, found, matches
		}
		if most == len(rows) {
			break
		}
	}
	if key != l.id {
		key.role, key.detail = string(header.ID), "has most of the table's ids (--stations-id)"
	}
	return key, rows
}

// lookUp returns the rows that have an id as it is written, or else regardless
// of leading zeros and case.
func (l *stationList) lookUp(key *column, id string) []int {
	index, ok := l.indexes[key]
	if !ok {
		index = idIndex{map[string][]int{}, map[string][]int{}}
		for row := range l.table.Rows {
			if id := cell.Clean(key.Text(row)); id != "" {
				index.exact[id], index.loose[looseID(id)] = append(index.exact[id], row), append(index.loose[looseID(id)], row)
			}
		}
		l.indexes[key] = index
	}
	if rows, ok := index.exact[id]; ok {
		return rows
	}
	return index.loose[looseID(id)]
}

// spelling returns an id or a name as the list has it.
func (l *stationList) spelling(id string) (string, bool) {
	for _, key := range l.keys {
		if rows := l.lookUp(key, id); rows != nil {
			return strings.Clone(cell.Clean(key.Text(rows[0]))), true
		}
	}
	return "", false
}

// choose picks, among the list's different places for one id, that for a row of a sheet.
func (l *stationList) choose(rows []int, s *sheet, row int) int {
	if len(rows) == 0 {
		return notListed
	}
	if len(rows) > 1 {
		rows = l.validOn(rows, s.dateOf(row))
	}
	if len(rows) == 0 || !l.samePlaces(rows) {
		return ambiguous
	}
	return rows[0]
}

func looseID(id string) string {
	if digits := strings.TrimSuffix(id, ".0"); cell.IsDigits(digits) {
		return "0" + strings.TrimLeft(digits, "0")
	}
	return strings.ToLower(id)
}

func (l *stationList) samePlaces(rows []int) bool {
	for _, row := range rows[1:] {
		for _, c := range []*column{l.x, l.y, l.alt} {
			if c != nil && cmp.Compare(c.numbers[row], c.numbers[rows[0]]) != 0 {
				return false
			}
		}
	}
	return true
}

// fill returns a column with the sheet's own cells, and the list's in their gaps.
func (l *stationList) fill(s *sheet, own, listed *column, rows []int) *column {
	filled := &column{Column: frame.Column{Name: cmp.Or(own, listed).Name}, role: listed.role}
	if own == nil {
		own = &column{Column: frame.Strings("", nil), numbers: slices.Repeat([]float64{math.NaN()}, len(rows))}
	}
	filled.counts.words = own.counts.words
	if listed.numbers == nil {
		filled.Text = func(row int) string {
			if text := own.Text(row); text != "" || rows[row] < 0 {
				return text
			}
			return listed.Text(rows[row])
		}
		return filled
	}
	filled.Text, filled.numbers = own.Text, slices.Clone(own.numbers)
	for row, value := range filled.numbers {
		if !s.missing.isKnown(value) && rows[row] >= 0 && !math.IsNaN(listed.numbers[rows[row]]) {
			filled.numbers[row] = listed.numbers[rows[row]]
		}
	}
	return filled
}

// joinWarnings names the selected stations that the list could not place.
func (sel *selection) joinWarnings() []string {
	ids := map[string]bool{}
	var warnings []string
	for _, in := range sel.spans {
		if in.part != nil {
			warnings = append(warnings, in.part.Warnings...)
		}
		for i := 0; i < len(in.rows) && len(in.ambiguousIDs) > 0; i++ {
			if id, ok := in.ambiguousIDs[in.rows[i]]; ok {
				ids[id] = true
			}
		}
	}
	if len(ids) > 0 {
		warnings = append(warnings, "ids that fit several places in the stations file took none: "+abridge(slices.Sorted(maps.Keys(ids)), 5))
	}
	return warnings
}
