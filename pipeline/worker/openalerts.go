package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/geostray/geostray/pipeline"
)

const (
	alertRaised  = "raised"
	alertCleared = "cleared"
)

type alert struct {
	State   string          `json:"state"`
	Since   pipeline.Period `json:"since"` // when it was raised
	Station Suspect         `json:"station"`

	// The events leave these out.
	Last        pipeline.Period `json:"last,omitempty"` // the last period in which the station was a suspect
	Unannounced bool            `json:"unannounced,omitempty"`
}

func (a alert) name(network string) string {
	return fmt.Sprintf("%s/%s/%s", network, a.Since, shortDigest(a.Station.ID))
}

// openAlerts is stored as an object, since it grows with the network.
type openAlerts struct {
	Open map[string]alert `json:"open"` // by station
	News []alert          `json:"news"`
}

// verdicts is a layer as the alerts see it.
type verdicts struct {
	period pipeline.Period
	*summary
	older    bool // than the newest period: it can only clear the alerts that rest on it
	partial  bool // stations are absent by accident
	backfill bool // it opens no alerts
	upgrade  bool // a new algorithm has judged the same readings: it opens alerts without events
}

// after returns the alerts that follow from a period's verdicts. A station that
// is absent or unchecked brings no news, unless the very reading that raised
// its alert has been taken back.
func (o *openAlerts) after(v verdicts) *openAlerts {
	next := &openAlerts{Open: map[string]alert{}}
	for _, suspect := range v.Suspects {
		open, known := o.Open[suspect.ID]
		switch {
		case known && v.older && open.Last != v.period:
		case known:
			open.Station, open.Last = suspect, v.period
		case v.older || v.backfill:
			continue
		default:
			open = alert{alertRaised, v.period, suspect, v.period, v.upgrade}
			next.announce(open)
		}
		next.Open[suspect.ID] = open
	}
	judged, unjudged := o.among(slices.Collect(maps.Values(v.Stations))...), o.among(v.Unjudged)
	for _, id := range slices.Sorted(maps.Keys(o.Open)) {
		open := o.Open[id]
		_, suspect := next.Open[id]
		switch {
		case suspect:
		case v.older && open.Last != v.period,
			!judged[id] && v.partial,
			(!judged[id] || unjudged[id]) && open.Since < v.period:
			next.Open[id] = open
		default:
			open.State, open.Station = alertCleared, Suspect{ID: id, Name: open.Station.Name, Position: open.Station.Position}
			next.announce(open)
		}
	}
	return next
}

func (o *openAlerts) announce(a alert) {
	if !a.Unannounced {
		o.News = append(o.News, a)
	}
}

// among returns the stations of the lists that have an open alert.
func (o *openAlerts) among(lists ...[]string) map[string]bool {
	found := map[string]bool{}
	for _, ids := range lists {
		for _, id := range ids {
			if _, open := o.Open[id]; open {
				found[id] = true
			}
		}
	}
	return found
}

func (o *openAlerts) unannounced() (count int) {
	for _, open := range o.Open {
		if open.Unannounced {
			count++
		}
	}
	return count
}

type cachedAlerts struct {
	file File
	open *openAlerts
}

// readOpenAlerts fetches the object only if it has changed since the last call.
func (c *Catalog) readOpenAlerts(ctx context.Context, state *alertState) (*openAlerts, error) {
	if state.Open == (File{}) {
		return &openAlerts{}, nil
	}
	name := alertsName(state.Key)
	if cached, found := c.openAlerts.Load(name); found && cached.(cachedAlerts).file == state.Open {
		return cached.(cachedAlerts).open, nil
	}
	stored, err := readStored[openAlerts](ctx, c, state.Open)
	if err != nil {
		return nil, err
	}
	for id, open := range stored.Open {
		open.Last = cmp.Or(open.Last, state.Period) // the first release did not note it
		stored.Open[id] = open
	}
	c.openAlerts.Store(name, cachedAlerts{state.Open, stored})
	return stored, nil
}

// Alert is an open alert.
type Alert struct {
	Network string          `json:"network"`
	Period  pipeline.Period `json:"period"` // the last one in which the station was a suspect
	Name    string          `json:"alert"`  // as in its events
	Since   pipeline.Period `json:"since"`  // when it was raised
	Station Suspect         `json:"station"`
	// Unannounced is set if an upgrade of the algorithm opened the alert. It then has no events.
	Unannounced bool `json:"unannounced,omitempty"`
}

// Alerts lists the open alerts, by network and station.
func (c *Catalog) Alerts(ctx context.Context) ([]Alert, error) {
	var alerts []Alert
	err := c.eachOpenAlerts(ctx, func(network string, o *openAlerts) {
		for _, a := range o.Open {
			alerts = append(alerts, Alert{network, a.Last, a.name(network), a.Since, a.Station, a.Unannounced})
		}
	})
	slices.SortFunc(alerts, func(a, b Alert) int {
		return cmp.Or(cmp.Compare(a.Network, b.Network), cmp.Compare(a.Station.ID, b.Station.ID), cmp.Compare(a.Since, b.Since))
	})
	return alerts, err
}

// OpenAlertCounts counts the open alerts of each network that has had a layer.
func (c *Catalog) OpenAlertCounts(ctx context.Context) (map[string]int, error) {
	counts := map[string]int{}
	return counts, c.eachOpenAlerts(ctx, func(network string, o *openAlerts) { counts[network] += len(o.Open) })
}

func (c *Catalog) eachOpenAlerts(ctx context.Context, visit func(network string, o *openAlerts)) error {
	states, err := c.alerts.all(ctx)
	if err != nil {
		return err
	}
	for _, state := range states {
		open, err := c.readOpenAlerts(ctx, state)
		if errors.Is(err, ErrMissing) {
			open = &openAlerts{} // as for the worker, which logs the loss and raises them anew
		} else if err != nil {
			return err
		}
		visit(state.Network, open)
	}
	return nil
}
