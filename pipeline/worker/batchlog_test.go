package worker

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// logOf has a batch for each word: "whole", "failed", "discarded", or the digest of a piece.
func logOf(words string, withdrawn ...uint64) *batchLog {
	log := &batchLog{Withdrawals: []withdrawal{{Sequences: withdrawn}}}
	for i, word := range strings.Fields(words) {
		batch := loggedBatch{Failed: word == "failed", Discarded: word == "discarded"}
		if word != "whole" && !batch.Failed && !batch.Discarded {
			batch.Piece = word
		}
		log.add(Origin{Sequence: uint64(i + 1)}, batch)
	}
	return log
}

func TestWhichBatchesCount(t *testing.T) {
	for name, c := range map[string]struct {
		log  *batchLog
		want string
	}{
		"the last whole one and the pieces after it": {logOf("whole a whole b failed c"), "{[3 4 6] 3}"},
		"pieces alone":                         {logOf("a b"), "{[1 2] 0}"},
		"a piece sent again counts once":       {logOf("a b a"), "{[2 3] 0}"},
		"unless the copy is withdrawn":         {logOf("a b a", 3), "{[1 2] 0}"},
		"a withdrawal falls back":              {logOf("whole a whole b", 3), "{[1 2 4] 1}"},
		"but not past a batch that is no more": {logOf("whole discarded whole", 3), "{[] 0}"},
	} {
		if got := fmt.Sprint(c.log.selected()); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestLogStaysSmallAndKeepsWhatAWithdrawalNeeds(t *testing.T) {
	words := strings.Repeat("whole ", 1000)
	for i := range 500 {
		words += fmt.Sprint("piece", i, " ")
	}
	log := logOf(words+"whole", 7)
	log.trim()
	if len(log.Batches) > 502+maxReplaced || !log.accepts(7) || log.Forgotten == 0 {
		t.Errorf("%d batches are left, and those up to %d forgotten", len(log.Batches), log.Forgotten)
	}
	log.Withdrawals = append(log.Withdrawals, withdrawal{Sequences: []uint64{1501}})
	if selected := log.selected(); len(selected.Sequences) != 501 || selected.Base != 1000 || !slices.IsSorted(selected.Sequences) {
		t.Errorf("falls back on %d batches from %d", len(selected.Sequences), selected.Base)
	}
}
