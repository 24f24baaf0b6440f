package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/geostray/geostray/pipeline/worker"
)

var (
	brokerUp = prometheus.NewDesc("geostray_broker_up", "Whether the broker answered for this scrape.", nil, nil)
	backlog  = prometheus.NewDesc("geostray_backlog", "Jobs that are waiting or running, and events that the webhook's receiver has yet to take.", []string{"queue"}, nil)
	failed   = prometheus.NewDesc("geostray_failed_batches", "Batches on the list of failures.", nil, nil)
	layerAge = prometheus.NewDesc("geostray_newest_layer_age_seconds", "Time since the batch of the newest layer arrived.", []string{"network"}, nil)
	suspects = prometheus.NewDesc("geostray_newest_layer_suspects", "Suspects in the newest layer.", []string{"network"}, nil)
	stale    = prometheus.NewDesc("geostray_stale_layers", "Layers that reprocessing would bring up to date.", []string{"network"}, nil)
)

// shared collects the figures that are the same on every worker.
type shared struct {
	catalog *worker.Catalog
	backlog backlogFunc
	webhook func(context.Context) (uint64, error) // optional
}

func (*shared) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{brokerUp, backlog, failed, layerAge, suspects, stale} {
		out <- desc
	}
}

func (s *shared) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	gauge := func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	gauge(brokerUp, oneIf(s.collect(ctx, gauge) == nil))
}

func (s *shared) collect(ctx context.Context, gauge func(*prometheus.Desc, float64, ...string)) error {
	batches, tasks, err := s.backlog(ctx)
	if err != nil {
		return err
	}
	gauge(backlog, float64(batches), "batches")
	gauge(backlog, float64(tasks), "tasks")
	if s.webhook != nil {
		events, err := s.webhook(ctx)
		if err != nil {
			return err
		}
		gauge(backlog, float64(events), "webhook")
	}

	failures, err := s.catalog.Failures(ctx)
	if err != nil {
		return err
	}
	gauge(failed, float64(len(failures)))

	states, err := s.catalog.States(ctx)
	staleLayers := 0
	for i, state := range states {
		if state.Stale != "" {
			staleLayers++
		}
		if i+1 < len(states) && states[i+1].Network == state.Network {
			continue
		}
		gauge(layerAge, time.Since(state.Received).Seconds(), state.Network)
		gauge(suspects, float64(state.Counts.Suspect), state.Network)
		gauge(stale, float64(staleLayers), state.Network)
		staleLayers = 0
	}
	return err
}
