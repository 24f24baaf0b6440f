package service

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func TestBadBatchesFailAndBlockNothing(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		files := map[string][]byte{}
		for _, file := range r.expect(worker.OutcomeLayer, "2024-01", month(1)).Layer.Files {
			files[file.Name] = r.fetch(file)
		}
		parquet, arrow := files["stations.parquet"], files["stations.arrow"]
		scrambled := bytes.Clone(parquet)
		copy(scrambled[4:], bytes.Repeat([]byte{0xff}, len(parquet)/4))
		bodies := [][]byte{nil, []byte("nonsense"), network(2, 1), parquet[:len(parquet)/2], scrambled, arrow[:len(arrow)/2]}
		for _, body := range bodies {
			r.expect(worker.OutcomeFailed, "2024-01", body)
		}
		r.expect(worker.OutcomeLayer, "2024-02", month(2))
		r.matches(map[string][]byte{"2024-01": month(1), "2024-02": month(2)})

		failures, kept := r.events("failed"), must(r.js.Stream(r.ctx, "GEOSTRAY_BATCHES"))(r)
		for i, body := range bodies {
			if message := must(kept.GetMsg(r.ctx, failures[i].Data.Batch.Sequence))(r); !bytes.Equal(message.Data, body) {
				r.Errorf("failure %d points at another batch", i)
			}
		}
	})
}

func TestOddSubjectsFailUnderSafeNames(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		for _, rest := range []string{"alps", "alps.2024-13", "alps.2024-01.extra", "a/b.2024-01", "*.2024-01", "%2e%2e.2024-01"} {
			must(r.js.Publish(r.ctx, "geostray.batches."+rest, month(1)))(r)
		}
		r.settle()
		var names, causes, retried []string
		for _, failure := range must(r.catalog.Failures(r.ctx))(r) {
			names, causes = append(names, failure.String()), append(causes, failure.Cause)
			r.enqueue(failure.Retry())
		}
		for _, failure := range must(r.catalog.Failures(r.ctx))(r) {
			retried = append(retried, failure.Cause)
		}
		r.equal("causes after a retry", retried, causes...)
		r.equal("failures", names, "alps._", "alps._", "alps._", "_.2024-01", "_.2024-01", "_.2024-01")
		if written := must(os.ReadDir(r.out))(r); len(written) > 0 || len(r.states()) > 0 {
			r.Errorf("wrote %v and stored %q", written, r.states())
		}
	})
}

func TestRetryUnderMendedSettings(t *testing.T) {
	onEachServer(t, func(r *rig) {
		_, stop := r.work("--vars", "snow")
		if result := r.expect(worker.OutcomeFailed, "2024-01", month(1)); !strings.Contains(result.Cause, "snow") {
			r.Errorf("cause: %s", result.Cause)
		}
		stop()
		r.work()
		r.enqueue(must(r.catalog.Failures(r.ctx))(r)[0].Retry())
		r.matches(map[string][]byte{"2024-01": month(1)})
		if left := must(r.catalog.Failures(r.ctx))(r); len(left) > 0 {
			r.Errorf("still listed: %+v", left)
		}
	})
}

func TestFailedReprocessingKeepsTheLayer(t *testing.T) {
	onEachServer(t, func(r *rig) {
		_, stop := r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		stop()
		r.work("--vars", "snow")
		r.reprocess(worker.KindRefresh)
		r.reprocess(worker.KindRefresh)
		r.matches(map[string][]byte{"2024-01": month(1)})
		if events := r.events("failed"); len(events) != 1 {
			r.Errorf("%d failure events, want 1", len(events))
		}
	})
}

func TestFullObjectStoreLosesNothing(t *testing.T) {
	onEachServer(t, func(r *rig) {
		files := must(r.js.Stream(r.ctx, "OBJ_geostray_files"))(r)
		limit := func(bytes int64) {
			config := files.CachedInfo().Config
			config.MaxBytes = bytes
			must(r.js.UpdateStream(r.ctx, config))(r)
		}
		limit(30_000) // room for some of the files
		r.work()
		r.send("2024-01", month(1))
		r.logged("maximum bytes exceeded")
		r.equal("while full", r.states())
		limit(100_000_000)
		r.settle()
		r.matches(map[string][]byte{"2024-01": month(1)})
		if names := must(r.broker.Backend().Objects.Names(r.ctx))(r); len(names) > 7 {
			r.Errorf("failed tries left objects behind: %q", names)
		}
	})
}

func TestBlockedDirectoryLosesNothing(t *testing.T) {
	onEachServer(t, func(r *rig) {
		obstacle := filepath.Join(r.out, "network=alps")
		check(r, os.WriteFile(obstacle, nil, 0o600))
		r.work()
		r.send("2024-01", month(1))
		r.logged("write to the output directory")
		if events := r.events("layers"); len(events) > 0 {
			r.Errorf("announced before the files were on disk: %+v", events)
		}
		check(r, os.Remove(obstacle))
		r.settle()
		r.matches(map[string][]byte{"2024-01": month(1)})
		if events := r.events("layers"); len(events) != 1 {
			r.Errorf("%d layer events, want 1", len(events))
		}
	})
}

// slowed makes a worker call pause before it reads a batch.
func slowed(opt Options, pause func()) Options {
	read := opt.networks.Default.Read
	opt.networks.Default.Read = func(body []byte, period pipeline.Period) (*pipeline.Batch, error) {
		pause()
		return read(body, period)
	}
	return opt
}

func TestLongJobStaysWithItsWorker(t *testing.T) {
	onEachServer(t, func(r *rig) {
		var reads atomic.Int32
		for range 2 {
			r.run(slowed(r.options("--ack-wait", "4s"), func() {
				reads.Add(1)
				time.Sleep(5 * time.Second)
			}))
		}
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		if reads.Load() != 1 {
			r.Errorf("%d workers took the batch", reads.Load())
		}
	})
}

func TestStoppingFinishesOrGivesBack(t *testing.T) {
	onEachServer(t, func(r *rig) {
		interrupt := func(drain, period string) {
			reading, stopping := make(chan bool, 2), make(chan bool)
			_, stop := r.run(slowed(r.options("--drain", drain, "--ack-wait", "1h"), func() {
				reading <- true
				<-stopping
				time.Sleep(500 * time.Millisecond) // for the stop to reach the job
			}))
			r.send(period, month(1))
			<-reading
			close(stopping)
			stop()
		}
		interrupt("1m", "2024-01")
		r.equal("drained", r.states(), "2024-01/1")
		interrupt("0", "2024-02")
		r.equal("cut short", r.states(), "2024-01/1")
		r.work("--ack-wait", "1h")
		r.settle()
		r.equal("taken over", r.states(), "2024-01/1", "2024-02/1")
	})
}

func TestPanicFailsOnlyItsBatch(t *testing.T) {
	onEachServer(t, func(r *rig) {
		var reads atomic.Int32
		r.run(slowed(r.options(), func() {
			if reads.Add(1) == 1 {
				panic("a bug")
			}
		}))
		r.expect(worker.OutcomeFailed, "2024-01", month(1))
		r.expect(worker.OutcomeLayer, "2024-02", month(2))
	})
}

func TestLargeBatchTravelsThroughTheObjectStore(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		// Long names make the batch and its files large, and leave the fit small.
		var csv []byte
		for row := range bytes.Lines(month(1, 0)) {
			name := strings.Repeat("x", 30_000)
			if csv == nil {
				name = "name"
			}
			csv = fmt.Appendf(csv, "%s,%s", name, row)
		}
		must(r.broker.Publish(r.ctx, key("2024-01"), csv))(r)
		r.settle()
		r.matches(map[string][]byte{"2024-01": csv})

		refer := func(object string) worker.Result {
			message := &nats.Msg{Subject: "geostray.batches.alps.2024-02", Header: nats.Header{"Geostray-Object": {object}}}
			return must(r.catalog.Await(r.ctx, key("2024-02"), must(r.js.PublishMsg(r.ctx, message))(r).Sequence))(r)
		}
		if result := refer("february.csv"); !strings.Contains(result.Cause, "missing") {
			r.Errorf("a reference to nothing ended as %+v", result)
		}
		must(must(r.js.ObjectStore(r.ctx, "geostray_uploads"))(r).PutBytes(r.ctx, "february.csv", csv))(r)
		refer("february.csv")
		r.matches(map[string][]byte{"2024-01": csv, "2024-02": csv})
	})
}

func TestOversizedBatchIsRefusedUnread(t *testing.T) {
	onEachServer(t, func(r *rig) {
		opt := slowed(r.options(), func() { r.Error("the batch was read") })
		opt.networks.Default.MaxBytes = 1 << 20
		r.run(opt)
		sequence := must(r.broker.Publish(r.ctx, key("2024-01"), make([]byte, 2<<20)))(r)
		if result := must(r.catalog.Await(r.ctx, key("2024-01"), sequence))(r); !strings.Contains(result.Cause, "over the limit") {
			r.Errorf("ended as %+v", result)
		}
	})
}
