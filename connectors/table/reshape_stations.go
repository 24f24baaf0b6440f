package table

import (
	"fmt"
	"slices"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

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
