package worker

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// Alerts follow a network's newest period. Each layer is compared with the
// alerts that are open, so raised and cleared alternate for a station in
// whatever order batches arrive.

// alertState names the last layer that a network's alerts have followed.
type alertState struct {
	Key
	Revision  int  `json:"revision"`
	Withdrawn bool `json:"withdrawn,omitempty"` // and no layer was left to follow
	// Again is set if this revision has had alert events before. It keeps the ids of the new ones apart.
	Again  uint64    `json:"again,omitempty"`
	Time   time.Time `json:"time"`
	Open   File      `json:"ledger,omitzero"`  // holds the openAlerts
	Unsent bool      `json:"unsent,omitempty"` // their news are still to be published
}

// alertsName keeps years, months and days of one network apart.
func alertsName(key Key) string {
	kinds := map[int]string{len("2006"): "years", len("2006-01"): "months", len("2006-01-02"): "days"}
	return key.Network + "." + kinds[len(key.Period)]
}

// after reports whether the alerts follow a later period. The first release also followed periods that had not begun.
func (s *alertState) after(period pipeline.Period) bool {
	return s.Period > period && !s.Withdrawn && s.Begun()
}

// alert publishes what is new in a layer.
func (r *run) alert(ctx context.Context, layer *entry, found *summary) error {
	if !layer.Begun() {
		return nil
	}
	state, version, err := r.announcedAlerts(ctx)
	if err != nil || state.Period == layer.Period && state.Revision >= layer.Revision {
		return err
	}
	// Read after the state: if the layer is replaced or withdrawn from here on, the swap fails or is followed by another.
	current, _, err := r.catalog.layers.get(ctx, r.job.String())
	if current == nil || current.Revision != layer.Revision {
		return err
	}
	next := alertState{Key: layer.Key(), Revision: layer.Revision, Time: layer.Created}
	news := verdicts{
		period: layer.Period, summary: found, older: state.after(layer.Period), backfill: layer.Batch.Backfill,
		upgrade: layer.Unsent.Upgrade, partial: lacksStations(layer.Notices) && !layer.Unsent.Withdrawal,
	}
	if news.older {
		next = alertState{Key: state.Key, Revision: state.Revision, Again: version, Time: time.Now().UTC()}
	}
	return r.follow(ctx, state, version, next, news)
}

// alertWithdrawal has the alerts leave the job's period, which has no layer any more.
func (r *run) alertWithdrawal(ctx context.Context) error {
	state, version, err := r.announcedAlerts(ctx)
	if err != nil || state.Period < r.job.Period || state.Withdrawn {
		return err
	}
	entries, err := r.catalog.layers.all(ctx)
	if err != nil {
		return err
	}
	var newest *entry
	for _, e := range entries {
		if e.Key() == r.job.Key {
			return nil // it is back
		}
		if e.Network == r.job.Network && len(e.Period) == len(r.job.Period) && (newest == nil || e.Period > newest.Period) && e.Begun() {
			newest = e
		}
	}
	next := alertState{Key: state.Key, Revision: state.Revision, Again: version, Time: time.Now().UTC()}
	news := verdicts{period: r.job.Period, summary: &summary{}, older: true}
	switch {
	case state.Period > r.job.Period:
	case newest == nil:
		next.Withdrawn, news = true, verdicts{summary: &summary{}}
	case newest.Period > r.job.Period: // its own job is about to follow it
	default:
		found, err := r.summaryOf(ctx, newest)
		if err := r.unlessLost(err); err != nil {
			return err
		}
		next.Key, next.Revision = newest.Key(), newest.Revision
		news = verdicts{period: newest.Period, summary: cmp.Or(found, &summary{}), backfill: newest.Batch.Backfill}
	}
	return r.follow(ctx, state, version, next, news)
}

// follow applies a period's verdicts to the open alerts, moves the state on and publishes the news.
func (r *run) follow(ctx context.Context, state *alertState, version uint64, next alertState, news verdicts) error {
	before, err := r.readOpenAlerts(ctx, state)
	if err != nil {
		return err
	}
	after := before.after(news)
	changed := len(after.Open)+len(before.Open) > 0 && !reflect.DeepEqual(after.Open, before.Open)
	if !changed && news.older {
		return nil
	}
	next.Open, next.Unsent = state.Open, len(after.News) > 0
	if changed {
		data, err := encode(after)
		if err != nil {
			return err
		}
		content := Content{"alerts.json", jsonType, data}
		stored, err := r.store(ctx, next.Key, []File{describe(content)}, nil, []Content{content})
		if err != nil {
			return err
		}
		next.Open = stored[0]
	}
	version, err = r.catalog.alerts.swap(ctx, alertsName(next.Key), &next, version)
	if err != nil {
		return err
	}
	if changed {
		r.catalog.openAlerts.Store(alertsName(next.Key), cachedAlerts{next.Open, after})
	}
	if opened := after.unannounced() - before.unannounced(); opened > 0 {
		r.log.Warn("the new algorithm finds further suspects: their alerts are open but were not sent, see 'geostray alerts list'", "count", opened)
	}
	if !next.Unsent {
		return nil
	}
	return r.sendAlerts(ctx, &next, version, after.News)
}

// announcedAlerts returns the state of the job's network once its news are out.
func (r *run) announcedAlerts(ctx context.Context) (state *alertState, version uint64, err error) {
	err = r.awaitOther(ctx, func() (busy bool, err error) {
		state, version, err = r.catalog.alerts.get(ctx, alertsName(r.job.Key))
		return state != nil && state.Unsent && state.Key != r.job.Key, err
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
	return r.announcedAlerts(ctx)
}

func (r *run) readOpenAlerts(ctx context.Context, state *alertState) (*openAlerts, error) {
	open, err := r.catalog.readOpenAlerts(ctx, state)
	if errors.Is(err, ErrMissing) {
		r.log.Error("the list of open alerts is lost: suspects will be raised anew", "error", err)
		return &openAlerts{}, nil
	}
	return open, err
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
	_, err := r.catalog.alerts.swap(ctx, alertsName(state.Key), &sent, version)
	return err
}
