//go:build external

package service

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/pipeline/worker"
)

func init() { servers["installed"] = installedServer }

// installedServer runs the nats-server on PATH.
func installedServer(t testing.TB) string {
	dir := t.TempDir()
	server := exec.Command("nats-server", "--jetstream", "--store_dir", dir, "--addr", "127.0.0.1", "--port", "-1", "--ports_file_dir", dir)
	check(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		var ports struct{ NATS []string }
		for _, path := range must(filepath.Glob(filepath.Join(dir, "*.ports")))(t) {
			if json.Unmarshal(must(os.ReadFile(path))(t), &ports) == nil {
				return ports.NATS[0]
			}
		}
	}
	t.Fatal("nats-server did not start")
	return ""
}

// A first worker and a first publisher both find the streams missing.
func TestStreamsAreSetUpFromTwoSidesAtOnce(t *testing.T) {
	t.Parallel()
	ctx, url := t.Context(), installedServer(t)
	for round := range 150 {
		opt := broker.Options{URL: url, Prefix: fmt.Sprint("round", round)}
		first, second := must(broker.Connect(opt, quiet))(t), must(broker.Connect(opt, quiet))(t)
		setUp := make(chan error)
		go func() {
			setUp <- await(ctx, quiet, func() error { return first.Setup(ctx, broker.Storage{AckWait: time.Minute}) })
		}()
		check(t, errors.Join(second.Provide(ctx), <-setUp))
		must(second.Publish(ctx, key("2024-01"), month(1)))(t)
		first.Close()
		second.Close()
	}
}

// BenchmarkMemory reissues two years again and again, and reports the worker's
// live heap after every 1,000 batches. The server has a process of its own.
func BenchmarkMemory(b *testing.B) {
	r := newRig(b, installedServer(b))
	r.work()
	heap := map[string]float64{}
	for i := 1; b.Loop(); i++ {
		r.expect(worker.OutcomeLayer, fmt.Sprintf("%d-%02d", 2020+i%24/12, 1+i%12), network(coloradoSize, uint64(i)))
		r.log.mu.Lock()
		r.log.text.Reset()
		r.log.mu.Unlock()
		if i%1000 == 0 {
			var memory runtime.MemStats
			runtime.GC()
			runtime.GC() // the second empties the pools
			runtime.ReadMemStats(&memory)
			heap[fmt.Sprint("MiB@", i)] = float64(memory.HeapAlloc) / (1 << 20)
		}
	}
	for unit, value := range heap {
		b.ReportMetric(value, unit)
	}
}
