package mapdata

import (
	"net/http"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
)

// A station's history takes a pass over each period's layer, so the larger the
// network, the fewer periods it spans.
const (
	historyRows         = 400_000
	leastHistoryPeriods = 12
	mostHistoryPeriods  = 120
)

// historyEntry is a station in one period. The page's types.js declares the same.
type historyEntry struct {
	Period string `json:"period"`
	Status string `json:"status"` // empty if the station is not in that layer

	Scores   numbers            `json:"scores"`   // as a suspect, and as an outlier
	Readings map[string]numbers `json:"readings"` // observed and expected, by variable
}

// History serves one station over the periods around one.
func History(s *store.Store, r *http.Request) (respond.Resource, error) {
	query, err := respond.Parameters(r, "station")
	if err != nil {
		return respond.Resource{}, err
	}
	station := query.Get("station")
	if station == "" {
		return respond.Resource{}, respond.BadParameterf("station", "missing: give a station's id")
	}
	network, index, err := s.Find(r)
	if err != nil {
		return respond.Resource{}, err
	}
	var entries []historyEntry
	for _, listing := range historyWindow(network, index) {
		l, err := s.Layer(r.Context(), listing)
		if err != nil {
			return respond.Resource{}, err
		}
		entries = append(entries, historyEntryOf(l, station))
	}
	return respond.JSON(respond.MediaJSON, entries)
}

// historyWindow returns the periods around one, most of them before it.
func historyWindow(n store.Network, index int) store.Network {
	length := min(max(historyRows/max(n[index].Counts.Stations, 1), leastHistoryPeriods), mostHistoryPeriods, len(n))
	start := min(max(index+1+length/4-length, 0), len(n)-length)
	return n[start : start+length]
}

func historyEntryOf(l *store.Layer, station string) historyEntry {
	m := historyEntry{Period: store.PeriodName(l.Model.Period), Readings: map[string]numbers{}}
	row, found := l.Row(station)
	if !found {
		return m
	}
	m.Status = l.Text("status")(row)
	m.Scores = shorten(numbers{l.Number("suspect_score")(row), l.Number("outlier_score")(row)})
	for _, name := range l.Variables() {
		m.Readings[name] = numbers{l.Number(name)(row), l.Number("expected_" + name)(row)}
	}
	return m
}
