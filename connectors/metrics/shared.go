package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/geostray/geostray/pipeline/worker"
)

var (
	brokerUp   = prometheus.NewDesc("geostray_broker_up", "Whether the broker answered for this scrape.", nil, nil)
	backlog    = prometheus.NewDesc("geostray_backlog", "Jobs that are waiting or running, and events that the webhook's receiver has yet to take.", []string{"queue"}, nil)
	failed     = prometheus.NewDesc("geostray_failed_batches", "Batches on the list of failures.", nil, nil)
	layerAge   = prometheus.NewDesc("geostray_newest_layer_age_seconds", "Time since the readings of the newest layer arrived.", []string{"network"}, nil)
	suspects   = prometheus.NewDesc("geostray_newest_layer_suspects", "Suspects in the newest layer.", []string{"network"}, nil)
	notices    = prometheus.NewDesc("geostray_newest_layer_notices", "Notices on the newest layer.", []string{"network", "code"}, nil)
	stale      = prometheus.NewDesc("geostray_stale_layers", "Layers that reprocessing would bring up to date.", []string{"network"}, nil)
	future     = prometheus.NewDesc("geostray_future_layers", "Layers of periods that have not begun.", []string{"network"}, nil)
	openAlerts = prometheus.NewDesc("geostray_open_alerts", "Alerts that were raised and not cleared.", []string{"network"}, nil)
)

// gaugeFunc reports one value of a gauge.
type gaugeFunc func(desc *prometheus.Desc, value float64, labels ...string)

// shared collects the figures that are the same on every worker.
type shared struct {
	catalog *worker.Catalog
	backlog backlogFunc
	webhook func(context.Context) (uint64, error) // optional
}

func (*shared) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{brokerUp, backlog, failed, layerAge, suspects, notices, stale, future, openAlerts} {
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

func (s *shared) collect(ctx context.Context, gauge gaugeFunc) error {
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
	if err != nil {
		return err
	}
	alerts, err := s.catalog.OpenAlertCounts(ctx)
	if err != nil {
		return err
	}
	networks := map[string][]worker.State{}
	for network := range alerts {
		networks[network] = nil // all of its layers may be withdrawn
	}
	for _, state := range states {
		networks[state.Network] = append(networks[state.Network], state)
	}
	for network, layers := range networks {
		gauge(openAlerts, float64(alerts[network]), network)
		collectLayers(network, layers, gauge)
	}
	return nil
}

// collectLayers reports on a network's layers, which are in the order of their periods.
// The newest is the last one whose period has begun.
func collectLayers(network string, layers []worker.State, gauge gaugeFunc) {
	var (
		newest                    *worker.State
		staleLayers, futureLayers float64
	)
	for i, layer := range layers {
		staleLayers += oneIf(layer.Stale != "")
		if layer.Begun() {
			newest = &layers[i]
		} else {
			futureLayers++
		}
	}
	gauge(stale, staleLayers, network)
	gauge(future, futureLayers, network)
	if newest == nil {
		return
	}
	gauge(layerAge, time.Since(newest.Received).Seconds(), network)
	gauge(suspects, float64(newest.Counts.Suspect), network)
	codes := map[string]float64{}
	for _, notice := range newest.Notices {
		codes[notice.Code]++
	}
	for code, count := range codes {
		gauge(notices, count, network, code)
	}
}
