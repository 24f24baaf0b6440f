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

// askTimeout bounds the questions to the broker behind one request.
const askTimeout = 3 * time.Second

// backlogFunc counts the batches and the tasks that are waiting or running.
type backlogFunc func(ctx context.Context) (batches, tasks uint64, err error)

// Metrics is a [worker.Observer].
type Metrics struct {
	registry *prometheus.Registry
	batches  *prometheus.CounterVec
	tasks    *prometheus.CounterVec
	stages   *prometheus.HistogramVec
	faults   prometheus.Counter
}

// New returns metrics of one worker's doings and, read at each scrape, of what all workers share.
func New(catalog *worker.Catalog, backlog backlogFunc) *Metrics {
	outcomes := func(name, help string) *prometheus.CounterVec {
		counter := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"outcome"})
		for _, outcome := range []worker.Outcome{worker.OutcomeLayer, worker.OutcomeUnchanged, worker.OutcomeSuperseded, worker.OutcomeFailed} {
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
	}
	m.registry.MustRegister(m.batches, m.tasks, m.stages, m.faults, shared{catalog, backlog},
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

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Probe answers 200 while check passes, and 503 otherwise. It gives no reason,
// since anyone may ask; the log has it.
func Probe(check func(ctx context.Context) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), askTimeout)
		defer cancel()
		if check(ctx) != nil {
			http.Error(w, "unavailable", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
}
