package service

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"testing"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// A release adds a store beside the earlier ones, which are never written again:
//
//	go test ./connectors/service -run TestSecondRelease -write-store testdata/store-vN.zip
var storeToWrite = flag.String("write-store", "", "write a store with every stored form to this zip file")

const firstRelease, secondRelease = "testdata/store-v1.zip", "testdata/store-v2.zip"

func writeStore(t *testing.T, path string) {
	store := t.TempDir()
	server := must(broker.Serve("127.0.0.1:0", store, broker.Options{}, quiet))(t)
	r := newRig(t, server.URL())
	_, stop := r.work()
	parts, _, err := table.Split([]table.Source{{Name: "january.csv", Data: month(1)}}, table.Options{Period: "2024-01"})
	check(t, err)
	r.expect(worker.OutcomeLayer, "2024-01", parts[0].Body)
	r.await(worker.OutcomeLayer, "2024-01", r.sendPiece("2024-01", []byte(correction)))
	r.expect(worker.OutcomeLayer, "2024-02", month(2, 0, 1))
	check(t, r.catalog.Review(r.ctx, worker.Review{Network: "alps", Review: pipeline.Review{Verdict: pipeline.ReviewAccept, Station: "S01", Period: "2024-02"}}))
	r.refresh("2024-02")
	r.expect(worker.OutcomeLayer, "2023-12", month(12))
	r.withdraw("2023-12", 0)
	r.expect(worker.OutcomeFailed, "2024-03", []byte("nonsense"))
	r.settle()
	stop()
	must(r.broker.Backend().Queue.Enqueue(r.ctx, "waiting", worker.Task{Key: key("2024-01"), Kind: worker.KindReprocess}))(t)
	server.Close()

	file := must(os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644))(t)
	archive := zip.NewWriter(file)
	check(t, errors.Join(archive.AddFS(os.DirFS(store)), archive.Close(), file.Close()))
}

func releasedRig(t *testing.T, path string) *rig {
	archive, store := must(zip.OpenReader(path))(t), t.TempDir()

	defer archive.Close()
	check(t, os.CopyFS(store, archive))
	return newRig(t, serve(t, store))
}

// TestReleasedStoreOpensWhole reads each stored form of the first release, and carries on from there.
func TestReleasedStoreOpensWhole(t *testing.T) {
	t.Parallel()
	r := releasedRig(t, firstRelease)
	r.equal("catalog", r.states(), "2024-01/1", "2024-02/2")
	for revision := 1; revision <= 2; revision++ {
		layer := must(r.catalog.Layer(r.ctx, key("2024-02"), revision))(t)
		for _, file := range must(r.catalog.Fetch(r.ctx, layer))(t)[:3] {
			options := table.Options{ID: "id", Vars: []string{"temperature", "pressure"}}
			if batch := must(table.ReadBatch(file.Data, "2024-02", options))(t); batch.Len() != layer.Counts.Stations {
				t.Errorf("%s has %d rows", file.Name, batch.Len())
			}
		}
	}

	r.work()
	r.settle()
	r.expect(worker.OutcomeLayer, "2024-02", month(2))
	r.equal("alerts", r.alerts(), "2024-02 raised S00", "2024-02 cleared S00")
	if events := r.events("layers"); events[len(events)-1].Data.Changed == 0 {
		t.Error("the new revision was not compared with the stored one")
	}
	if failures := must(r.catalog.Failures(r.ctx))(t); len(failures) != 1 || failures[0].Period != "2024-03" {
		t.Errorf("failures: %+v", failures)
	}
}

// TestSecondReleaseOpensWhole reads the pieces, withdrawals, reviews and records of the second release, and carries on from there.
func TestSecondReleaseOpensWhole(t *testing.T) {
	t.Parallel()
	if *storeToWrite != "" {
		writeStore(t, *storeToWrite)
	}
	r := releasedRig(t, secondRelease)
	r.equal("catalog", r.states(), "2024-01/2", "2024-02/2")
	r.equal("open alerts", r.open(), "S00")
	if reviews := must(r.catalog.Reviews(r.ctx))(t); len(reviews) != 1 || reviews[0].Station != "S01" || len(r.failures()) != 1 {
		t.Errorf("reviews %+v, failures %v", reviews, r.failures())
	}
	for _, layer := range must(r.catalog.Layers(r.ctx))(t) {
		for _, file := range must(r.catalog.Fetch(r.ctx, layer))(t)[:3] {
			if batch := must(table.ReadBatch(file.Data, layer.Period, table.Options{}))(t); batch.Len() != layer.Counts.Stations || len(batch.Variables) != 2 {
				t.Errorf("%s has %d rows of %v", file.Name, batch.Len(), batch.Variables)
			}
		}
	}

	r.work()
	r.settle()
	r.expect(worker.OutcomeLayer, "2024-03", month(3, 0))
	if alerts := must(r.catalog.Alerts(r.ctx))(t); len(alerts) != 1 || alerts[0].Since != "2024-02" {
		t.Errorf("the stored record does not carry on the run of %+v", alerts)
	}
	check(t, r.catalog.UndoReview(r.ctx, worker.Review{Network: "alps", Review: pipeline.Review{Station: "S01", Period: "2024-02"}}))
	r.restore("2023-12", 0)
	r.reprocess(worker.KindRefresh)
	r.matches(map[string][]byte{"2023-12": month(12), "2024-01": withTemperature(month(1), "0.25"), "2024-02": month(2, 0, 1), "2024-03": month(3, 0)})
}

func TestReleasedStoreTakesPiecesWithdrawalsAndReviews(t *testing.T) {
	t.Parallel()
	r := releasedRig(t, firstRelease)
	r.equal("open alerts", r.open(), "S00")
	r.work()
	r.settle()
	r.logged("another version of the algorithm")
	r.expect(worker.OutcomeLayer, "2024-03", month(3, 0))
	r.equal("before reprocessing", r.states(), "2024-01/2", "2024-02/2 algorithm", "2024-03/1 history")

	r.await(worker.OutcomeLayer, "2024-01", r.sendPiece("2024-01", []byte(correction)))
	r.withdraw("2024-02", 3) // the reissue, which leaves the first issue
	r.reprocess(worker.KindRefresh)
	r.matches(map[string][]byte{"2024-01": withTemperature(month(1), "0.25"), "2024-02": month(2), "2024-03": month(3, 0)})

	check(t, r.catalog.Review(r.ctx, worker.Review{Network: "alps", Review: pipeline.Review{Verdict: pipeline.ReviewAccept, Station: "S00", Period: "2024-03"}}))
	r.refresh("2024-03")
	r.equal("alerts", r.alerts(), "2024-02 raised S00", "2024-03 cleared S00")
}

// The review stands in for a check that only the new algorithm has.
func TestUpgradeOpensFurtherAlertsWithoutSendingThem(t *testing.T) {
	t.Parallel()
	r := releasedRig(t, firstRelease)
	check(t, r.catalog.Review(r.ctx, worker.Review{Network: "alps", Review: pipeline.Review{Verdict: pipeline.ReviewReject, Station: "S01", Period: "2024-02"}}))
	r.work()
	r.settle()
	r.reprocess(worker.KindRefresh)
	r.logged("open but were not sent")
	r.equal("open alerts", r.open(), "S00", "S01")
	r.equal("alerts", r.alerts(), "2024-02 raised S00")

	r.expect(worker.OutcomeLayer, "2024-03", month(3, 2))
	r.equal("open alerts", r.open(), "S02")
	r.equal("alerts", r.alerts(), "2024-02 raised S00", "2024-03 raised S02", "2024-03 cleared S00")
}

// The released publish and layers commands read these members, in this format, and work out staleness as below.
func TestReleasedCommandsCanReadTheCatalog(t *testing.T) {
	onOneServer(t, func(r *rig) {
		var stored struct {
			Version int `json:"format_version"`
			Data    struct {
				Revision, Source, Algorithm int
				Default                     string
				Batch                       struct{ Sequence int }
				Inputs                      struct {
					Batch, History, Settings string
					Algorithm                int
				}
			}
		}
		read := func(name string) {
			check(r, json.Unmarshal(must(r.broker.Backend().Records.Get(r.ctx, name))(r).Value, &stored))
			if stored.Version != 1 {
				r.Errorf("%s has format %d", name, stored.Version)
			}
		}
		r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		r.expect(worker.OutcomeLayer, "2024-02", month(2))
		r.await(worker.OutcomeLayer, "2024-02", r.sendPiece("2024-02", []byte(correction)))
		read("layers.alps.2024-01")
		history := fmt.Sprintf("%x", sha256.Sum256(fmt.Appendln(nil, "2024-01", stored.Data.Inputs.Batch)))
		read("layers.alps.2024-02")
		read("settings.current")
		got := stored.Data
		if got.Revision != 2 || got.Source != 3 || got.Batch.Sequence != 3 {
			r.Errorf("publish --wait would not see its batch in %+v", got)
		}
		if got.Inputs.History != history || got.Inputs.Settings != got.Default || got.Inputs.Algorithm != got.Algorithm {
			r.Errorf("layers list would call %+v stale", got)
		}
	})
}
