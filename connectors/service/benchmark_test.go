package service

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
)

const coloradoSize = 250

// embeddedRig runs a worker that shares its process with its server, as by default.
func embeddedRig(b *testing.B) *rig {
	running, _ := (&rig{TB: b, ctx: b.Context()}).run(must(configure("--listen", "127.0.0.1:0", "--store", b.TempDir()))(b))
	return newRig(b, running.NATS)
}

// BenchmarkBatch sends Colorado-sized batches one after the other, each to a
// network of its own and so without history.
func BenchmarkBatch(b *testing.B) {
	body := network(coloradoSize, 1)
	b.Run("worker", func(b *testing.B) {
		r := embeddedRig(b)
		events := must(r.conn.SubscribeSync("geostray.layers.>"))(b)
		measure(b, func(i int) {
			must(r.js.Publish(r.ctx, fmt.Sprintf("geostray.batches.n%d.2024-01", i), body))(b)
			must(events.NextMsgWithContext(r.ctx))(b)
		})
	})
	b.Run("without-broker", func(b *testing.B) {
		measure(b, func(int) {
			batch := must(table.ReadBatch(body, "2024-01", table.Options{}))(b)
			must(layerfile.Files(must(pipeline.Run(b.Context(), batch, nil, pipeline.DefaultSettings()))(b)))(b)
		})
	})
	b.Run("bare-publish", func(b *testing.B) {
		r := newRig(b, serve(b, b.TempDir()))
		must(r.js.CreateStream(r.ctx, jetstream.StreamConfig{Name: "bare"}))(b)
		measure(b, func(int) { must(r.js.Publish(r.ctx, "bare", body))(b) })
	})
}

func measure(b *testing.B, batch func(i int)) {
	var latencies []time.Duration
	for b.Loop() {
		started := time.Now()
		batch(len(latencies))
		latencies = append(latencies, time.Since(started))
	}
	slices.Sort(latencies)
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "batches/s")
	b.ReportMetric(latencies[b.N/2].Seconds()*1000, "median-ms")
	b.ReportMetric(latencies[b.N*99/100].Seconds()*1000, "p99-ms")
}
