package service

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/pipeline/worker"
)

const correction = "id,TEMPERATURE,pressure\nS00,0.25,\n"

func permutations(items []int) (all [][]int) {
	if len(items) == 0 {
		return [][]int{nil}
	}
	for i, first := range items {
		for _, rest := range permutations(slices.Concat(items[:i], items[i+1:])) {
			all = append(all, append(rest, first))
		}
	}
	return all
}

// Each order has a period of its own, so far from the others that it has no history.
func TestEveryOrderOfPiecesGivesTheMergedTable(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work("--keep-revisions", "1")
		r.work("--keep-revisions", "1")
		whole := month(1, 0)
		pieces := [][]byte{region(whole, 0, 15), region(whole, 15, 38), region(whole, 38, 40), []byte("id,temperature,pressure\nS00,0.25,\n")}
		want := map[string][]byte{}
		for i, order := range permutations([]int{0, 1, 2, 3}) {
			period := fmt.Sprint(1800+6*i, "-01")
			for _, piece := range order {
				r.sendPiece(period, pieces[piece])
			}
			want[period] = whole
			if slices.Index(order, 3) > slices.Index(order, 0) {
				want[period] = withTemperature(whole, "0.25")
			}
		}
		r.settle()
		r.matches(want)
		r.equal("failures", r.failures())
		r.reprocess(worker.KindReprocess) // from the batches that retention has kept
		r.matches(want)
	})
}

func TestCorrectionWaitsForItsStations(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work()
		early := r.await(worker.OutcomeFailed, "2024-01", r.sendPiece("2024-01", []byte("id,temperature\nS00,0.25\n")))
		if !strings.Contains(early.Cause, "no layer yet") {
			r.Errorf("cause: %s", early.Cause)
		}
		r.await(worker.OutcomeLayer, "2024-01", r.sendPiece("2024-01", withTemperature(month(1), "")))
		r.settle()
		r.matches(map[string][]byte{"2024-01": withTemperature(month(1), "0.25")})
		r.equal("failures", r.failures())
	})
}

func TestNetworkThatMerges(t *testing.T) {
	onOneServer(t, func(r *rig) {
		opt := r.options("--vars", "temperature,pressure")
		opt.networks.Default.Merge = true
		r.run(opt)
		r.expect(worker.OutcomeLayer, "2024-01", region(month(1), 0, 20))
		r.expect(worker.OutcomeLayer, "2024-01", region(month(1), 20, 40))
		r.expect(worker.OutcomeUnchanged, "2024-01", region(month(1), 0, 20))
		r.expect(worker.OutcomeFailed, "2024-01", []byte("PAR1 cut short"))
		r.expect(worker.OutcomeFailed, "2024-01", []byte("id,x,y\nS00,500000,5200000\n"))
		r.expect(worker.OutcomeLayer, "2024-01", []byte(correction))
		r.matches(map[string][]byte{"2024-01": withTemperature(month(1), "0.25")})

		r.await(worker.OutcomeLayer, "2024-01", r.sendWith("Geostray-Merge", "false", "2024-01", region(month(2), 0, 36)))
		r.matches(map[string][]byte{"2024-01": region(month(2), 0, 36)})
		if result := r.await(worker.OutcomeFailed, "2024-01", r.sendWith("Geostray-Merge", "please", "2024-01", month(3))); !strings.Contains(result.Cause, "true or false") {
			r.Errorf("cause: %s", result.Cause)
		}
	})
}

// A worker dies on a whole batch. The piece after it must still be laid over it.
func TestPieceAfterADeadWorkersBatch(t *testing.T) {
	onOneServer(t, func(r *rig) {
		check(r, r.broker.Setup(r.ctx, broker.Storage{AckWait: time.Hour}))
		r.send("2024-01", month(1))
		r.send("2024-02", month(2))
		r.sendPiece("2024-02", []byte(correction))
		victims := []*mortal{r.once(0, false), r.once(0, false)}
		r.once(immortal, false)
		want := map[string][]byte{"2024-01": month(1), "2024-02": withTemperature(month(2), "0.25")}
		r.matches(want)
		for _, victim := range victims {
			victim.giveUp(0)
			r.once(immortal, false)
		}
		r.matches(want)
		r.equal("catalog", r.states(), "2024-01/1", "2024-02/2")
	})
}

func TestWaitGivesNoAnswerBeforeTheBatchIsRead(t *testing.T) {
	onOneServer(t, func(r *rig) {
		check(r, r.broker.Setup(r.ctx, broker.Storage{AckWait: time.Hour}))
		bad := r.send("2024-01", []byte("nonsense"))
		victim := r.once(0, false)
		r.send("2024-01", month(1))
		r.once(immortal, false)
		if result := must(r.catalog.Result(r.ctx, key("2024-01"), bad))(r); result.Outcome != "" {
			r.Errorf("unread, it has ended as %+v", result)
		}
		victim.giveUp(0)
		r.once(immortal, false)
		r.await(worker.OutcomeFailed, "2024-01", bad)
	})
}

func TestRetentionKeepsEveryPieceThatCounts(t *testing.T) {
	onOneServer(t, func(r *rig) {
		r.work("--keep-revisions", "1")
		r.await(worker.OutcomeLayer, "2024-01", r.sendPiece("2024-01", month(2)))
		r.expect(worker.OutcomeLayer, "2024-01", region(month(1), 0, 30))
		r.await(worker.OutcomeLayer, "2024-01", r.sendPiece("2024-01", region(month(1), 30, 40)))
		r.await(worker.OutcomeLayer, "2024-01", r.sendPiece("2024-01", []byte(correction)))
		r.settle()
		if kept := must(r.broker.Sequences(r.ctx, key("2024-01")))(r); !slices.Equal(kept, []uint64{2, 3, 4}) {
			r.Errorf("the batches %v are kept", kept)
		}
		r.withdraw("2024-01", 4)
		r.matches(map[string][]byte{"2024-01": month(1)})
	})
}
