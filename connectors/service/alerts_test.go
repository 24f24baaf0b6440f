package service

import (
	"slices"
	"testing"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func TestFuturePeriodIsNotTheNewest(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 0))
		r.expect(worker.OutcomeLayer, "2204-02", month(2, 1))
		codes, _ := r.lastNews()
		r.equal("notices", codes, "future-period")
		r.logged("code=future-period")
		r.expect(worker.OutcomeLayer, "2024-02", month(2, 0, 2))
		r.equal("alerts", r.alerts(), "2024-01 raised S00", "2024-02 raised S02")
	})
}

func TestPartialBatchClearsNoAlertOfStationsThatItLacks(t *testing.T) {
	for name, history := range map[string][]string{"first period": nil, "later period": {"2024-01", "2024-02", "2024-03"}} {
		t.Run(name, func(t *testing.T) {
			onOneServer(t, func(r *rig) {
				r.work()
				for i, period := range history {
					r.expect(worker.OutcomeLayer, period, month(uint64(i)))
				}
				r.expect(worker.OutcomeLayer, "2024-04", month(4, 0))
				codes, silent := r.lastNews()
				r.equal("of a whole batch", slices.Concat(codes, silent))

				result := r.expect(worker.OutcomeLayer, "2024-04", region(month(4), 20, 40))
				codes, silent = r.lastNews()
				r.equal("notices", codes, "stations-missing")
				if want := min(1, len(history)) * 20; len(silent) != want || result.SilentCount != want || len(result.Notices) != 1 {
					r.Errorf("%q are silent, and the publisher hears %+v", silent, result)
				}
				r.equal("open alerts", r.open(), "S00")

				r.await(worker.OutcomeLayer, "2024-04", r.sendPiece("2024-04", region(month(4), 0, 20)))
				codes, _ = r.lastNews()
				r.equal("once it is whole", codes)
				r.equal("alerts", r.alerts(), "2024-04 raised S00", "2024-04 cleared S00")
			})
		})
	}
}

func TestBackfillRaisesNoAlerts(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work()
		r.sendWith("Geostray-Backfill", "true", "2024-02", month(2, 0))
		r.sendWith("Geostray-Backfill", "true", "2024-01", month(1, 1))
		r.settle()
		r.reprocess(worker.KindRefresh)
		if events := r.events("alerts"); len(events) > 0 || len(r.open()) > 0 {
			r.Errorf("raised %+v", events)
		}
		r.expect(worker.OutcomeLayer, "2024-03", month(3, 0))
		alert := must(r.catalog.Alerts(r.ctx))(r)[0]
		if s := alert.Station; s.ID != "S00" || alert.Since != "2024-03" || s.Since != "2024-02" || s.Reason == "" || s.Flags["temperature"] != "suspect" || s.Flags["pressure"] != "ok" {
			r.Errorf("the first live alert is %+v", alert)
		}
	})
}

func TestLateMonthTellsItsSuspectsAsChanges(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2024-02", month(2))
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 0))
		late := r.events("layers")[1].Data
		if late.Changed != 40 || len(late.Changes) != 40 || late.Changes[0].From != "" || late.Changes[0].To != "suspect" {
			r.Errorf("%d changed: %+v", late.Changed, late.Changes)
		}
	})
}

func TestCorrectingAnOlderPeriodClearsTheAlertThatRestsOnIt(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 0, 1))
		r.expect(worker.OutcomeLayer, "2024-02", without(month(2, 1), "S00"))
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 2))
		r.equal("alerts", r.alerts(), "2024-01 raised S00", "2024-01 raised S01", "2024-02 cleared S00")
	})
}

func TestReviewsDecideUntilTheyLapseOrAreUndone(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		r.work()
		decide := func(review pipeline.Review) worker.Review {
			stored := worker.Review{Network: "alps", Review: review}
			check(r, r.catalog.Review(r.ctx, stored))
			return stored
		}
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		r.expect(worker.OutcomeLayer, "2024-02", withTemperature(month(2), "30"))
		decide(pipeline.Review{Verdict: pipeline.ReviewAccept, Station: "S00", Period: "2024-02", Values: map[string]float64{"temperature": 30}})
		rejected := decide(pipeline.Review{Verdict: pipeline.ReviewReject, Station: "S01", Variable: "pressure", Period: "2024-02"})
		r.equal("reviewed", r.states(), "2024-01/1", "2024-02/1 reviews")
		r.refresh("2024-02")
		r.equal("open alerts", r.open(), "S01")
		r.reprocess(worker.KindReprocess)
		r.equal("reprocessed", r.states(), "2024-01/1", "2024-02/2")

		r.await(worker.OutcomeLayer, "2024-02", r.sendPiece("2024-02", []byte("id,temperature\nS00,35\n")))
		r.equal("after a correction", r.open(), "S00", "S01")
		rejected.Variable = ""
		check(r, r.catalog.UndoReview(r.ctx, rejected))
		r.refresh("2024-02")
		r.equal("after the undoing", r.open(), "S00")
		if r.catalog.UndoReview(r.ctx, rejected) == nil || len(must(r.catalog.Reviews(r.ctx))(r)) != 1 {
			r.Error("the review is still there")
		}
	})
}
