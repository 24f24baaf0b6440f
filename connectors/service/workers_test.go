package service

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/pipeline/worker"
)

func TestStrayWorkerStandsByUntilTheOthersStop(t *testing.T) {
	onEachServer(t, func(r *rig) {
		_, stop := r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		stray, _ := r.work("--lambda", "0.2")
		r.logged("this one has other settings")
		r.logged("another one has other settings")
		periods, bodies := year(6)
		for _, period := range periods {
			r.send(period, bodies[period])
		}
		r.settle()
		r.reprocess(worker.KindReprocess)
		r.matches(bodies)
		r.equal("catalog", r.states(), "2024-01/2", "2024-02/1", "2024-03/1", "2024-04/1", "2024-05/1", "2024-06/1")

		stop()
		r.eventually("the stray worker's turn", func() bool { return !stray.worker.StandingBy() })
		r.equal("under its settings", r.states()[:1], "2024-01/2 settings")
		r.expect(worker.OutcomeLayer, "2024-07", month(7))
	})
}

func TestSettingsOfACrashedWorkerGiveWay(t *testing.T) {
	onOneServer(t, func(r *rig) {
		check(r, r.broker.Setup(r.ctx, broker.Storage{AckWait: time.Hour}))
		sequence := r.send("2024-01", month(1))
		r.once(0, false).giveUp(0)
		r.work("--lambda", "0.2")
		r.logged("stands by")
		r.await(worker.OutcomeLayer, "2024-01", sequence)
		r.equal("catalog", r.states(), "2024-01/1")
	})
}

func TestSameBatchAgainLeavesTheTimeOfArrival(t *testing.T) {
	onOneServer(t, func(r *rig) {
		received := func() time.Time { return must(r.catalog.States(r.ctx))(r)[0].Received }
		r.work()
		r.expect(worker.OutcomeLayer, "2024-02", month(2))
		first := received()
		r.expect(worker.OutcomeUnchanged, "2024-02", month(2))
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		r.refresh("2024-02")
		if states := must(r.catalog.States(r.ctx))(r); !states[1].Received.Equal(first) || states[1].Revision != 2 {
			r.Errorf("first received at %v, and now %+v", first, states[1])
		}
	})
}

// Only the second period remembers the first, but what it hands on to the third may change with it.
func TestStalenessPassesDownTheHistory(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2016-01", month(2, 0))
		r.expect(worker.OutcomeLayer, "2020-01", month(3, 0))
		r.expect(worker.OutcomeLayer, "2012-01", month(1, 0))
		r.equal("catalog", r.states(), "2012-01/1", "2016-01/1 history", "2020-01/1 history")
		r.reprocess(worker.KindRefresh)
		r.matches(map[string][]byte{"2012-01": month(1, 0), "2016-01": month(2, 0), "2020-01": month(3, 0)})
	})
}

func TestLostRecordLeavesLaterLayersStale(t *testing.T) {
	onOneServer(t, func(r *rig) {
		_, stop := r.work()
		layer := r.expect(worker.OutcomeLayer, "2024-01", month(1, 0)).Layer
		stop()
		check(r, r.broker.Backend().Objects.Remove(r.ctx, strings.TrimSuffix(layer.Files[0].Object, layer.Files[0].Name)+"record.bin"))
		r.work()
		r.expect(worker.OutcomeLayer, "2024-02", month(2, 0))
		r.equal("catalog", r.states(), "2024-01/1", "2024-02/1 history")
		r.reprocess(worker.KindReprocess)
		r.matches(map[string][]byte{"2024-01": month(1, 0), "2024-02": month(2, 0)})
	})
}

func TestPeriodsBehindABlockedFolderEndFresh(t *testing.T) {
	onOneServer(t, func(r *rig) {
		obstacle := filepath.Join(r.out, "network=alps")
		check(r, os.WriteFile(obstacle, nil, 0o600))
		r.work()
		periods, bodies := year(6)
		for _, period := range periods {
			r.send(period, bodies[period])
		}
		r.eventually("all layers to be stored", func() bool { return len(r.states()) == len(periods) })
		check(r, os.Remove(obstacle))
		r.settle()
		r.matches(bodies)
	})
}

func TestLargeLayerIsStreamed(t *testing.T) {
	onOneServer(t, func(r *rig) {
		files := must(r.js.Stream(r.ctx, "OBJ_geostray_files"))(r)
		limit := func(bytes int64) {
			config := files.CachedInfo().Config
			config.MaxBytes = bytes
			must(r.js.UpdateStream(r.ctx, config))(r)
		}
		limit(2_000_000) // a store that fills up in the middle of a file is no fault of the batch
		r.work()
		body := network(30_000, 1)
		sequence := must(r.broker.Publish(r.ctx, key("2024-01"), body))(r)
		r.logged("maximum bytes exceeded")
		limit(-1)
		r.await(worker.OutcomeLayer, "2024-01", sequence)
		r.reprocess(worker.KindReprocess)
		r.equal("catalog", r.states(), "2024-01/1")
		r.matches(map[string][]byte{"2024-01": body})
	})
}

// requestsFor counts what a fresh worker, and then one that is warm, asks of
// the server for a new day of a network that has so many days stored.
func requestsFor(t testing.TB, stored int) (cold, warm int) {
	r := newRig(t, serve(t, t.TempDir()))
	day := func(i int) string { return time.Date(2020, 1, 1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) }
	_, stop := r.work()
	for i := range stored {
		r.send(day(i), network(12, uint64(i)))
	}
	r.await(worker.OutcomeLayer, day(stored-1), uint64(stored))
	r.settle()
	stop()

	requests, events := must(r.conn.SubscribeSync("$JS.API.>"))(t), must(r.conn.SubscribeSync("geostray.layers.>"))(t)
	count := func(i int) (n int) {
		r.send(day(i), network(12, uint64(i)))
		must(events.NextMsgWithContext(r.ctx))(t)
		check(t, r.conn.Flush())
		for pending, _, _ := requests.Pending(); pending > 0; pending-- {
			// Those that a worker makes by the clock, job or no job, do not count.
			request := must(requests.NextMsgWithContext(r.ctx))(t)
			if !strings.Contains(request.Subject, "MSG.NEXT") && !strings.Contains(string(request.Data), "settings.current") {
				n++
			}
		}
		return n
	}
	r.work()
	cold = count(stored)
	return cold, slices.Min([]int{count(stored + 1), count(stored + 2), count(stored + 3)})
}

func TestRoundTripsDoNotGrowWithTheCatalog(t *testing.T) {
	t.Parallel()
	const slack = 15 // alerts come and go
	cold, warm := requestsFor(t, 60)
	if coldLater, warmLater := requestsFor(t, 100); coldLater > cold+slack || warmLater > warm+slack {
		t.Errorf("a batch takes %d requests cold and %d warm after 60 days, but %d and %d after 100", cold, warm, coldLater, warmLater)
	}
}

func BenchmarkRoundTrips(b *testing.B) {
	for _, stored := range []int{100, 1000} {
		b.Run(fmt.Sprint(stored, "-layers"), func(b *testing.B) {
			for b.Loop() {
				cold, warm := requestsFor(b, stored)
				b.ReportMetric(float64(cold), "first-batch")
				b.ReportMetric(float64(warm), "later-batch")
			}
		})
	}
}
