package web

import "net/http"

// A station's history takes a pass over each period's layer, so the larger the
// network, the fewer periods it spans.
const (
	historyRows         = 400_000
	leastHistoryPeriods = 12
	mostHistoryPeriods  = 120
)

// moment is a station in one period. page/types.js declares the same.
type moment struct {
	Period string `json:"period"`
	Status string `json:"status"` // empty if the station is not in that layer

	Scores   numbers            `json:"scores"`   // as a suspect, and as an outlier
	Readings map[string]numbers `json:"readings"` // observed and expected, by variable
}

func (s *server) history(w http.ResponseWriter, r *http.Request) error {
	q, err := parseQuery(r, "station")
	if err != nil {
		return err
	}
	if q.station == "" {
		return badParameterf("station", "missing: give a station's id")
	}
	network, index, err := s.findLayer(r)
	if err != nil {
		return err
	}
	var moments []moment
	for _, listing := range historyWindow(network, index) {
		l, err := s.store.layer(r.Context(), listing)
		if err != nil {
			return err
		}
		moments = append(moments, l.moment(q.station))
	}
	return s.sendJSON(w, r, mediaJSON, moments)
}

// historyWindow returns the periods around one, most of them before it.
func historyWindow(n network, index int) network {
	length := min(max(historyRows/max(n[index].Counts.Stations, 1), leastHistoryPeriods), mostHistoryPeriods, len(n))
	start := min(max(index+1+length/4-length, 0), len(n)-length)
	return n[start : start+length]
}

func (l *layer) moment(station string) moment {
	m := moment{Period: periodName(l.model.Period), Readings: map[string]numbers{}}
	row, found := l.row(station)
	if !found {
		return m
	}
	m.Status = l.text("status")(row)
	m.Scores = shorten(numbers{l.number("suspect_score")(row), l.number("outlier_score")(row)})
	for _, name := range l.variables() {
		m.Readings[name] = numbers{l.number(name)(row), l.number("expected_" + name)(row)}
	}
	return m
}
