package output

import (
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

// suspectLayer has one station, which has been a suspect since June 2024.
func suspectLayer(period pipeline.Period, notices ...pipeline.Notice) *pipeline.Layer {
	return &pipeline.Layer{
		Batch:    &pipeline.Batch{Period: period, ID: []string{"a"}},
		Verdicts: []pipeline.Verdict{{Status: pipeline.StatusSuspect, SuspectScore: 2, Note: "t is high", Reason: "shift", Since: "2024-06"}},
		Model:    pipeline.Model{Counts: pipeline.Counts{Stations: 1, Suspect: 1}, Notices: notices},
	}
}

func TestTerminalShowsReasonsAndNotices(t *testing.T) {
	layers := func(yield func(*pipeline.Layer, error) bool) {
		_ = yield(suspectLayer("2024-06"), nil) &&
			yield(suspectLayer("2024-07", pipeline.Notice{Code: "values-repeated", Message: "as in \x1b[2JJune"}), nil) &&
			yield(suspectLayer("9024-08"), nil)
	}
	var results, log strings.Builder
	if err := (Plan{}).Deliver(t.Context(), layers, &results, &log); err != nil {
		t.Fatal(err)
	}
	got := results.String() + log.String()
	for _, want := range []string{
		"t is high [shift]\n2024-07 ", "t is high [shift, since 2024-06]\n", "suspects by reason: 3 shift\n",
		"warning: 2024-07: values-repeated: as in ", "warning: 9024-08: future-period: ",
	} {
		if !strings.Contains(got, want) || strings.Contains(got, "\x1b") {
			t.Errorf("want %q, and no escape, in\n%q", want, got)
		}
	}
}
