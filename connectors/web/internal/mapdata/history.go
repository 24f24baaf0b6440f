package mapdata

import (
	"net/http"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// The history and the health grid read each period's stations, so the larger the
// network, the fewer periods they span.
const (
	historyRows         = 400_000
	leastHistoryPeriods = 12
	mostHistoryPeriods  = 120
)

// historyEntry is a station in one period. The page's types.js declares the same.
type historyEntry struct {
	Period string `json:"period"`
	Status string `json:"status"` // empty if the station is not in that layer
	Review string `json:"review,omitempty"`

	Scores   numbers            `json:"scores"`          // as a suspect, and as an outlier
	Readings map[string]numbers `json:"readings"`        // observed, expected and the usual error, by the variable's column
	Flags    map[string]string  `json:"flags,omitempty"` // likewise
}

// History serves one station over the periods around one.
func (s Server) History(r *http.Request) (respond.Resource, error) {
	query, err := respond.Parameters(r, "station")
	if err != nil {
		return respond.Resource{}, err
	}
	station := query.Get("station")
	if station == "" {
		return respond.Resource{}, respond.BadParameterf("station", "missing: give a station's id")
	}
	network, index, err := s.Store.Find(r)
	if err != nil {
		return respond.Resource{}, err
	}
	window := historyWindow(network, index)
	entries := make([]historyEntry, len(window))
	err = parallel.Tasks(r.Context(), len(window), func(i int) error {
		stations, err := s.Store.Stations(r.Context(), window[i])
		if err == nil {
			entries[i] = historyEntryOf(stations, window[i].Period, station)
		}
		return err
	})
	if err != nil {
		return respond.Resource{}, err
	}
	return respond.JSON(respond.MediaJSON, entries)
}

// historyWindow returns the periods around one, most of them before it. It stops at the latest, unless that one is later.
func historyWindow(n store.Network, index int) store.Network {
	n = n[:max(index, n.Index(store.LatestPeriod))+1]
	length := min(max(historyRows/max(n[index].Counts.Stations, 1), leastHistoryPeriods), mostHistoryPeriods, len(n))
	start := min(max(index+1+length/4-length, 0), len(n)-length)
	return n[start : start+length]
}

// historyEntryOf copies the texts, which would otherwise keep the whole table in memory.
func historyEntryOf(stations *store.Stations, period pipeline.Period, station string) historyEntry {
	entry := historyEntry{Period: store.PeriodName(period), Readings: map[string]numbers{}, Flags: map[string]string{}}
	row, found := stations.Row(station)
	if !found {
		return entry
	}
	text := func(column string) string { return strings.Clone(stations.Text(column)(row)) }
	number := func(column string) float64 { return stations.Number(column)(row) }
	names := stations.Names
	entry.Status, entry.Review = text("status"), text(names.Review)
	entry.Scores = shorten(numbers{number("suspect_score"), number("outlier_score")}, derivedDigits)
	for v, column := range names.Values {
		entry.Readings[column] = numbers{number(column), number(names.Expected[v]), number(names.UsualErrors[v])}
		flag := text(names.Flags[v])
		if flag == "" && entry.Status == string(pipeline.StatusSuspect) && text("top_variable") == strings.TrimPrefix(column, "var_") {
			flag = entry.Status // a layer of the first release has no flags, and names one wrong value
		}
		if flag != "" {
			entry.Flags[column] = flag
		}
	}
	return entry
}
