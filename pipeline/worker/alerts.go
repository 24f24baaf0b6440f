package worker

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// Alerts follow a network's newest period. Each layer that is at least as new
// as the last one is compared with the alerts that are open, so raised and
// cleared alternate for a station in whatever order batches arrive.

const (
	alertRaised  = "raised"
	alertCleared = "cleared"
)

type alert struct {
	State   string          `json:"state"`
	Since   pipeline.Period `json:"since"` // when it was raised
	Station station         `json:"station"`
}

// alertState names the last layer that a network's alerts have followed.
type alertState struct {
	Key
	Revision int       `json:"revision"`
	Time     time.Time `json:"time"`
	Ledger   File      `json:"ledger,omitzero"`
	Unsent   bool      `json:"unsent,omitempty"` // the ledger's news are still to be published
}

// openAlerts is an object, since it grows with the network.
type openAlerts struct {
	Open map[string]alert `json:"open"` // by station
	News []alert          `json:"news"`
}

// alertsName keeps years, months and days of one network apart.
func alertsName(key Key) string {
	kinds := map[int]string{len("2006"): "years", len("2006-01"): "months", len("2006-01-02"): "days"}
	return key.Network + "." + kinds[len(key.Period)]
}

// alert publishes what is new in a layer.
func (r *run) alert(ctx context.Context, layer *entry, found *summary) error {
	state, version, err := r.announcedAlerts(ctx, layer.Key())
	if err != nil || !state.precedes(layer) {
		return err
	}
	before, err := r.readOpenAlerts(ctx, state)
	if err != nil {
		return err
	}
	after := before.after(layer.Period, found)
	next := &alertState{layer.Key(), layer.Revision, layer.Created, state.Ledger, len(after.News) > 0}
	if next.Unsent {
		data, err := encode(after)
		if err != nil {
			return err
		}
		stored, err := r.store(ctx, layer.Key(), Content{"alerts.json", jsonType, data})
		if err != nil {
			return err
		}
		next.Ledger = stored[0]
	}
	version, err = r.alerts.swap(ctx, alertsName(layer.Key()), next, version)
	if err != nil || !next.Unsent {
		return err
	}
	return r.sendAlerts(ctx, next, version, after.News)
}

// announcedAlerts returns a network's state once its news are out.
func (r *run) announcedAlerts(ctx context.Context, key Key) (state *alertState, version uint64, err error) {
	err = r.awaitOther(ctx, func() (busy bool, err error) {
		state, version, err = r.alerts.get(ctx, alertsName(key))
		return state != nil && state.Unsent && state.Key != key, err
	})
	if err != nil || state == nil || !state.Unsent {
		return cmp.Or(state, &alertState{}), version, err
	}
	pending, err := r.readOpenAlerts(ctx, state)
	if err == nil {
		err = r.sendAlerts(ctx, state, version, pending.News)
	}
	if err != nil {
		return nil, 0, err
	}
	return r.announcedAlerts(ctx, key)
}

func (r *run) readOpenAlerts(ctx context.Context, state *alertState) (*openAlerts, error) {
	if state.Ledger == (File{}) {
		return &openAlerts{}, nil
	}
	stored, err := readStored[openAlerts](ctx, r.catalog, state.Ledger)
	if errors.Is(err, ErrMissing) {
		r.log.Error("the list of open alerts is lost: suspects will be raised anew", "error", err)
		return &openAlerts{}, nil
	}
	return stored, err
}

func (r *run) sendAlerts(ctx context.Context, state *alertState, version uint64, news []alert) error {
	for _, alert := range news {
		message, err := alertMessage(state, alert)
		if err != nil {
			return err
		}
		if err := r.backend.Events.Publish(ctx, message); err != nil {
			return err
		}
	}
	sent := *state
	sent.Unsent = false
	_, err := r.alerts.swap(ctx, alertsName(state.Key), &sent, version)
	return err
}

// precedes reports whether the alerts should follow the layer next.
func (s *alertState) precedes(layer *entry) bool {
	if layer.Period == s.Period {
		return layer.Revision > s.Revision
	}
	// A mistyped year must not silence the network until that year comes.
	mistyped := notBegun(s.Period) && !notBegun(layer.Period)
	if layer.Revision > 1 {
		return layer.Period > s.Period && !notBegun(layer.Period)
	}
	return layer.Period > s.Period || mistyped
}

func notBegun(period pipeline.Period) bool {
	start, _ := period.Span()
	return time.Until(start) > 24*time.Hour // it has begun in no time zone
}

// after returns the ledger that follows from a period's verdicts. A station
// that is absent or unchecked brings no news, unless the very reading that
// raised its alert has been withdrawn.
func (l *openAlerts) after(period pipeline.Period, found *summary) *openAlerts {
	next := &openAlerts{Open: map[string]alert{}}
	for _, suspect := range found.Suspects {
		open, known := l.Open[suspect.ID]
		if !known {
			open = alert{alertRaised, period, suspect}
			next.News = append(next.News, open)
		}
		next.Open[suspect.ID] = open
	}
	judged := found.statuses()
	for _, id := range found.Unjudged {
		delete(judged, id)
	}
	for _, id := range slices.Sorted(maps.Keys(l.Open)) {
		open := l.Open[id]
		switch status := judged[id]; {
		case status == pipeline.StatusSuspect:
		case status == "" && open.Since < period:
			next.Open[id] = open
		default:
			cleared := station{ID: id, Name: open.Station.Name, Position: open.Station.Position}
			next.News = append(next.News, alert{alertCleared, open.Since, cleared})
		}
	}
	return next
}
