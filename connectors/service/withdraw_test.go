package service

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline/worker"
)

func TestWithdrawnPeriodIsGoneUntilUndone(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work("--keep-revisions", "1")
		bodies := map[string][]byte{"2024-01": month(1), "2024-02": month(2, 0), "2024-03": month(3, 1)}
		for _, period := range []string{"2024-01", "2024-02", "2024-03"} {
			r.expect(worker.OutcomeLayer, period, bodies[period])
		}
		alerts := r.alerts()

		r.withdraw("2024-03", 0)
		r.equal("catalog", r.states(), "2024-01/1", "2024-02/1")
		r.equal("open alerts", r.open(), "S00")
		r.equal("alerts", r.alerts()[len(alerts):], "2024-02 raised S00", "2024-02 cleared S01")
		if _, err := os.Stat(filepath.Join(r.out, "network=alps", "period=2024-03")); !errors.Is(err, fs.ErrNotExist) {
			r.Errorf("its folder: %v", err)
		}
		must(r.catalog.Fetch(r.ctx, must(r.catalog.Layer(r.ctx, key("2024-03"), 1))(r)))(r)

		r.restore("2024-03", 0)
		r.equal("undone", r.states(), "2024-01/1", "2024-02/1", "2024-03/2")
		r.equal("open alerts", r.open(), "S01")
		r.matches(bodies)

		r.withdraw("2024-01", 0)
		r.equal("an older period", r.states(), "2024-02/1 history", "2024-03/2 history")
		r.reprocess(worker.KindRefresh)
		delete(bodies, "2024-01")
		r.matches(bodies)
		r.equal("reprocessed", r.states(), "2024-02/2", "2024-03/3")
	})
}

func TestWithdrawingTheOnlyPeriodClearsItsAlerts(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2024-08", month(1, 0))
		r.withdraw("2024-08", 0)
		r.expect(worker.OutcomeLayer, "2024-07", month(1, 0))
		r.equal("alerts", r.alerts(), "2024-08 raised S00", "2024-08 cleared S00", "2024-07 raised S00")

		// The right batch for the period starts it anew, and is not laid over the wrong one.
		r.await(worker.OutcomeLayer, "2024-08", r.sendPiece("2024-08", region(month(2), 0, 36)))
		r.matches(map[string][]byte{"2024-07": month(1, 0), "2024-08": region(month(2), 0, 36)})
		r.equal("catalog", r.states(), "2024-07/1", "2024-08/2")
	})
}

func TestWithdrawnBatchUncoversTheOthers(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work()
		base := r.send("2024-01", month(1, 0))
		r.sendPiece("2024-01", []byte(correction))
		mistake := r.send("2024-01", month(2, 1))
		r.settle()
		r.withdraw("2024-01", mistake)
		r.matches(map[string][]byte{"2024-01": withTemperature(month(1), "0.25")})
		r.equal("open alerts", r.open())
		r.await(worker.OutcomeWithdrawn, "2024-01", mistake)

		r.withdraw("2024-01", base) // the correction alone gives no layer
		r.equal("catalog", r.states())
		r.equal("failures", r.failures(), "2")

		if err := r.catalog.Restore(r.ctx, key("2024-01"), 0); err == nil || !strings.Contains(err.Error(), "--batch") {
			r.Errorf("undoing what was not done: %v", err)
		}
		if err := r.catalog.Withdraw(r.ctx, key("2024-01"), 9, []uint64{1, 2, 3}); err == nil {
			r.Error("another period's batch was withdrawn")
		}
		r.restore("2024-01", mistake)
		r.matches(map[string][]byte{"2024-01": month(2, 1)})
		r.equal("failures", r.failures())
	})
}

func TestBatchCanBeWithdrawnWhileItWaits(t *testing.T) {
	onOneServer(t, func(r *rig) {
		waiting := r.send("2024-01", month(1, 0))
		check(r, r.catalog.Withdraw(r.ctx, key("2024-01"), 0, []uint64{waiting}))
		r.work()
		r.await(worker.OutcomeWithdrawn, "2024-01", waiting)
		r.equal("alerts", r.alerts())
		r.restore("2024-01", 0)
		r.matches(map[string][]byte{"2024-01": month(1, 0)})
	})
}
