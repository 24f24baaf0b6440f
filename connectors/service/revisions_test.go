package service

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/pipeline/worker"
)

func TestPlainClientGetsEventsAndFiles(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		layers := must(r.conn.SubscribeSync("geostray.layers.alps.2024-01"))(r)
		outliers := must(r.conn.SubscribeSync("geostray.outliers.alps.2024-01"))(r)
		check(r, r.conn.Publish("geostray.batches.alps.2024-01", month(1, 0)))

		var layer event
		check(r, json.Unmarshal(must(layers.NextMsgWithContext(r.ctx))(r).Data, &layer))
		if layer.Data.Revision != 1 || layer.Data.Counts.Stations != 40 || layer.Data.Batch.Sequence != 1 {
			r.Errorf("layer event: %+v", layer.Data)
		}
		for _, file := range layer.Data.Files {
			if size := len(r.fetch(file)); int64(size) != file.Size {
				r.Errorf("%s has %d bytes, announced %d", file.Name, size, file.Size)
			}
		}
		if flagged := must(outliers.NextMsgWithContext(r.ctx))(r).Data; !bytes.Contains(flagged, []byte(`"S00"`)) {
			r.Errorf("the faulty station is not among %s", flagged)
		}
		r.matches(map[string][]byte{"2024-01": month(1, 0)})
	})
}

func TestReissuesAreRevisions(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		first := r.expect(worker.OutcomeLayer, "2024-01", month(1, 0))
		r.expect(worker.OutcomeUnchanged, "2024-01", bytes.ReplaceAll(month(1, 0), []byte(","), []byte(";")))
		r.expect(worker.OutcomeLayer, "2024-01", without(month(1), "S01"))
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 0)) // a correction can be taken back
		r.equal("catalog", r.states(), "2024-01/3")

		events := r.events("layers")
		if len(events) != 3 || len(events[0].Data.Changes) != 0 || events[1].Data.Changed != len(events[1].Data.Changes) {
			r.Fatalf("events: %+v", events)
		}
		if changes := events[1].Data.Changes; changes[0].ID != "S00" || changes[0].From != "suspect" || changes[1].ID != "S01" || changes[1].To != "" {
			r.Errorf("changes: %+v", changes)
		}
		older := must(r.catalog.Layer(r.ctx, key("2024-01"), 1))(r)
		if !slices.Equal(older.Files, first.Layer.Files) || len(r.fetch(older.Files[0])) == 0 {
			r.Errorf("revision 1 is now %+v", older)
		}
	})
}

func TestEarlierBatchNeverReplacesLater(t *testing.T) {
	onEachServer(t, func(r *rig) {
		// The held batch falls between two copies of the same readings.
		_, stop := r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		stop()
		r.send("2024-01", month(2))
		held := must(must(r.js.Consumer(r.ctx, "GEOSTRAY_BATCHES", "workers"))(r).Next())(r)
		r.work()
		r.expect(worker.OutcomeUnchanged, "2024-01", month(1))
		check(r, held.Nak())
		r.settle()
		r.logged("outcome=superseded")
		r.equal("catalog", r.states(), "2024-01/1")
		r.matches(map[string][]byte{"2024-01": month(1)})
	})
}

func year(months int) (periods []string, bodies map[string][]byte) {
	bodies = map[string][]byte{}
	for i := range months {
		periods = append(periods, fmt.Sprintf("2024-%02d", i+1))
		bodies[periods[i]] = month(uint64(i), i)
	}
	return periods, bodies
}

func TestMonthsInOrderNeedNoReprocessing(t *testing.T) {
	onEachServer(t, func(r *rig) {
		periods, bodies := year(10)
		for range 3 {
			r.work()
		}
		for _, period := range periods {
			r.send(period, bodies[period])
		}
		r.settle()
		r.matches(bodies)
	})
}

func TestShuffledMonthsCatchUp(t *testing.T) {
	onEachServer(t, func(r *rig) {
		periods, bodies := year(12)
		rand.New(rand.NewPCG(3, 4)).Shuffle(len(periods), func(i, j int) { periods[i], periods[j] = periods[j], periods[i] })
		r.work()
		r.work()
		for _, period := range periods {
			r.send(period, bodies[period])
		}
		r.settle()
		r.reprocess(worker.KindRefresh)
		r.matches(bodies)
		if states := r.states(); slices.ContainsFunc(states, func(state string) bool { return strings.Contains(state, " ") }) {
			r.Errorf("still stale: %q", states)
		}
	})
}

func TestStaleness(t *testing.T) {
	onEachServer(t, func(r *rig) {
		_, stop := r.work()
		for i, period := range []string{"2018-01", "2024-01", "2024-02", "2024-03"} {
			r.expect(worker.OutcomeLayer, period, month(uint64(i)))
		}
		r.expect(worker.OutcomeLayer, "2018-01", month(8)) // too long ago to matter
		r.expect(worker.OutcomeLayer, "2024-02", month(9))
		r.equal("after a reissue", r.states(), "2018-01/2", "2024-01/1", "2024-02/2", "2024-03/1 history")
		r.reprocess(worker.KindRefresh)
		r.equal("refreshed", r.states(), "2018-01/2", "2024-01/1", "2024-02/2", "2024-03/2")
		r.reprocess(worker.KindReprocess)
		r.equal("recomputed to the same files", r.states(), "2018-01/2", "2024-01/1", "2024-02/2", "2024-03/2")

		stop()
		r.work("--lambda", "0.2")
		r.expect(worker.OutcomeUnchanged, "2024-01", month(1))
		r.equal("under new settings", r.states(), "2018-01/2 settings", "2024-01/1 settings", "2024-02/2 settings", "2024-03/2 settings")
		r.reprocess(worker.KindRefresh)
		r.equal("refreshed again", r.states(), "2018-01/3", "2024-01/2", "2024-02/3", "2024-03/3")
	})
}

func TestNewBatchesGoBeforeReprocessing(t *testing.T) {
	onEachServer(t, func(r *rig) {
		_, stop := r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		stop()
		must(r.broker.Backend().Queue.Enqueue(r.ctx, "early", worker.Task{Key: key("2024-01"), Kind: worker.KindRefresh}))(r)
		r.send("2024-02", month(2))
		r.work("--lambda", "0.2")
		r.settle()
		var order []string
		for _, event := range r.events("layers") {
			order = append(order, event.ID)
		}
		r.equal("events", order, "layers/alps/2024-01/1", "layers/alps/2024-02/1", "layers/alps/2024-01/2")
	})
}

func TestScheduleTicksOnceForAllWorkers(t *testing.T) {
	onEachServer(t, func(r *rig) {
		started := time.Now()
		for range 3 {
			r.work("--schedule", "@every 2s")
		}
		r.expect(worker.OutcomeLayer, "2024-02", month(2))
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		r.eventually("the tick", func() bool { return slices.Equal(r.states(), []string{"2024-01/1", "2024-02/2"}) })
		r.logged("schedule ticked")
		queued := must(r.js.Stream(r.ctx, "GEOSTRAY_TASKS"))(r).CachedInfo().State.LastSeq
		if ticks := strings.Count(r.log.String(), "schedule ticked"); int(queued) > ticks || ticks > int(time.Since(started).Seconds()+1)/2 {
			r.Errorf("%d tasks for %d ticks in %v, with one stale layer", queued, ticks, time.Since(started))
		}
	})
}

func TestRetention(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work("--keep-revisions", "2")
		first := r.expect(worker.OutcomeLayer, "2024-01", month(1))
		r.expect(worker.OutcomeFailed, "2024-01", []byte("nonsense"))
		for seed := range uint64(3) {
			r.expect(worker.OutcomeLayer, "2024-01", month(2+seed))
		}
		r.settle()
		for revision, kept := range map[int]bool{1: false, 2: false, 3: true, 4: true} {
			if _, err := r.catalog.Layer(r.ctx, key("2024-01"), revision); (err == nil) != kept {
				r.Errorf("revision %d: %v", revision, err)
			}
		}
		if _, err := r.catalog.Open(r.ctx, first.Layer.Files[0]); err == nil {
			r.Error("the first revision's files are still stored")
		}
		if kept := must(r.js.Stream(r.ctx, "GEOSTRAY_BATCHES"))(r).CachedInfo().State.Msgs; kept != 3 {
			r.Errorf("%d batches are kept, want the failed one and two more", kept)
		}
		r.matches(map[string][]byte{"2024-01": month(4)})
	})
}

func TestBatchPrunedWhileAtWorkIsNoFailure(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work("--keep-revisions", "1")
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		r.expect(worker.OutcomeLayer, "2024-01", month(2))
		r.settle()
		r.enqueue(worker.Task{Key: key("2024-01"), Kind: worker.KindRetry, Batch: worker.Origin{Sequence: 1}})
		r.logged("outcome=superseded")
	})
}

func TestSweepTakesOnlyOldOrphans(t *testing.T) {
	onEachServer(t, func(r *rig) {
		running, _ := r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 0))
		r.expect(worker.OutcomeLayer, "2024-01", month(2, 0))
		objects := r.broker.Backend().Objects
		check(r, objects.Put(r.ctx, "alps/2024-01/20200101T000000-X/stations.geojson", []byte("orphan")))
		check(r, objects.Put(r.ctx, "alps/2024-01/29990101T000000-X/stations.geojson", []byte("about to be committed")))
		must(running.worker.Sweep(r.ctx, time.Now().Add(time.Hour)))(r)

		var names []string
		for _, info := range must(must(r.js.ObjectStore(r.ctx, "geostray_files"))(r).List(r.ctx, jetstream.ListObjectsShowDeleted()))(r) {
			names = append(names, info.Name)
		}
		if all := strings.Join(names, " "); len(names) != 2*7+1+1 || strings.Contains(all, "20200101") {
			r.Errorf("want two revisions, the open alerts and the young object, but have %s", all)
		}
	})
}

func TestReprocessingMendsLostFiles(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 0))
		check(r, os.RemoveAll(r.out))
		r.reprocess(worker.KindRefresh)
		r.equal("after refilling the directory", r.states(), "2024-01/1")
		r.matches(map[string][]byte{"2024-01": month(1, 0)})

		check(r, must(r.js.Stream(r.ctx, "OBJ_geostray_files"))(r).Purge(r.ctx))
		r.reprocess(worker.KindReprocess)
		r.equal("after refilling the store", r.states(), "2024-01/2")
		r.matches(map[string][]byte{"2024-01": month(1, 0)})
	})
}
