// Package metrics serves a worker's health checks and Prometheus metrics.
package metrics

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/geostray/geostray/pipeline/worker"
)

// The time that the broker has for the questions behind one request. Prometheus waits 10 s by default.
const (
	probeTimeout  = 3 * time.Second
	scrapeTimeout = 8 * time.Second
)

// backlogFunc counts the batches and the tasks that are waiting or running.
type backlogFunc func(ctx context.Context) (batches, tasks uint64, err error)

// Metrics is a [worker.Observer].
type Metrics struct {
	registry *prometheus.Registry
	batches  *prometheus.CounterVec
	tasks    *prometheus.CounterVec
	stages   *prometheus.HistogramVec
	faults   prometheus.Counter
	notices  *prometheus.CounterVec
	shared   *shared
}

// New returns metrics of one worker's doings and, read at each scrape, of what all workers share.
func New(catalog *worker.Catalog, backlog backlogFunc) *Metrics {
	outcomes := func(name, help string) *prometheus.CounterVec {
		counter := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"outcome"})
		for _, outcome := range []worker.Outcome{worker.OutcomeLayer, worker.OutcomeUnchanged, worker.OutcomeSuperseded, worker.OutcomeWithdrawn, worker.OutcomeFailed} {
			counter.WithLabelValues(string(outcome)) // at 0, so that the first one shows as an increase
		}
		return counter
	}
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		batches:  outcomes("geostray_batches_total", "New batches that this worker finished."),
		tasks:    outcomes("geostray_tasks_total", "Retries and recomputations that this worker finished."),
		stages: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "geostray_stage_seconds", Help: "Time spent in each stage of a job.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 10),
		}, []string{"stage"}),
		faults: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "geostray_faults_total", Help: "Passing faults after which this worker tried again.",
		}),
		notices: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "geostray_notices_total", Help: "Notices on the revisions that this worker stored.",
		}, []string{"network", "code"}),
		shared: &shared{catalog: catalog, backlog: backlog},
	}
	m.registry.MustRegister(m.batches, m.tasks, m.stages, m.faults, m.notices, m.shared,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Finished counts a job.
func (m *Metrics) Finished(kind worker.Kind, outcome worker.Outcome) {
	counter := m.tasks
	if kind == worker.KindNew {
		counter = m.batches
	}
	counter.WithLabelValues(string(outcome)).Inc()
}

// Timed records a stage's duration.
func (m *Metrics) Timed(stage string, took time.Duration) {
	m.stages.WithLabelValues(stage).Observe(took.Seconds())
}

// Faulted counts a passing fault.
func (m *Metrics) Faulted() { m.faults.Inc() }

// Noticed counts a notice on a stored revision.
func (m *Metrics) Noticed(network, code string) { m.notices.WithLabelValues(network, code).Inc() }

// WatchWebhook adds the number of events that wait for a webhook to the backlog.
// It must be called before the metrics are served.
func (m *Metrics) WatchWebhook(backlog func(context.Context) (uint64, error)) {
	m.shared.webhook = backlog
}

// WatchStandby adds a gauge that tells whether the worker takes no jobs because of its settings.
func (m *Metrics) WatchStandby(standingBy func() bool) {
	m.registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "geostray_standing_by", Help: "Whether this worker takes no jobs, because its settings differ from those of the others.",
	}, func() float64 { return oneIf(standingBy()) }))
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Probe answers 200 while check passes, and 503 otherwise. It gives no reason,
// since anyone may ask; the log has it.
func Probe(check func(ctx context.Context) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), probeTimeout)
		defer cancel()
		if check(ctx) != nil {
			http.Error(w, "unavailable", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
}
