package service

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/geostray/geostray/pipeline/worker"
)

// scrape returns a worker's metrics, which must have these lines.
func (r *rig) scrape(running *Service, lines ...string) string {
	r.Helper()
	_, metrics := get(r, running.HTTP+"/metrics", "")
	for _, line := range lines {
		if !strings.Contains(metrics, "\n"+line+"\n") {
			r.Errorf("no %s in\n%s", line, strings.Join(regexp.MustCompile(`(?m)^geostray_[^s].*|^geostray_sta[ln].*`).FindAllString(metrics, -1), "\n"))
		}
	}
	return metrics
}

func TestMetricsFollowTheNewestPeriodThatHasBegun(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainServer(t))
	running, _ := r.work("--http", "127.0.0.1:0")
	suspects := r.expect(worker.OutcomeLayer, "2024-01", month(1, 0, 1)).Layer.Counts.Suspect
	if suspects < 2 {
		t.Fatalf("%d suspects", suspects)
	}
	r.expect(worker.OutcomeLayer, "2204-01", month(2))
	r.settle()
	r.scrape(running,
		fmt.Sprint(`geostray_open_alerts{network="alps"} `, suspects),
		fmt.Sprint(`geostray_newest_layer_suspects{network="alps"} `, suspects),
		`geostray_future_layers{network="alps"} 1`,
		`geostray_notices_total{code="future-period",network="alps"} 1`,
		`geostray_standing_by 0`)

	r.expect(worker.OutcomeLayer, "2024-01", network(28, 1, 0, 1))
	r.settle()
	metrics := r.scrape(running, `geostray_newest_layer_notices{code="stations-missing",network="alps"} 1`)
	rules := must(os.ReadFile("../../deploy/prometheus-rules.yaml"))(t)
	for _, name := range regexp.MustCompile(`geostray_\w+`).FindAllString(string(rules), -1) {
		if !strings.Contains(metrics, "# TYPE "+name+" ") {
			t.Errorf("the rules use %s, which the worker does not report", name)
		}
	}

	check(t, r.catalog.Withdraw(r.ctx, key("2024-01"), 0, must(r.broker.Sequences(r.ctx, key("2024-01")))(t)))
	r.reprocess(worker.KindRefresh)
	if metrics := r.scrape(running, `geostray_open_alerts{network="alps"} 0`); strings.Contains(metrics, "geostray_newest_layer") {
		t.Error("a withdrawn or future period is reported as the newest")
	}
}

func TestScrapeTakesTheSameRoundTripsForAnyNumberOfLayers(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainServer(t))
	_, stop := r.work()
	r.expect(worker.OutcomeLayer, "1900", month(1, 0))
	r.settle()
	stop()
	slow, flag := r.slowLink()
	slow.Delay(20 * time.Millisecond)
	records := r.broker.Backend().Records
	entry := must(records.Get(r.ctx, "layers.alps.1900"))(t).Value

	var requests [][2]int // of the first scrape and the second
	year := 1901
	for _, layers := range []int{100, 1000} {
		for ; year < 1900+layers; year++ { // copies, which are stale since they lack their history
			copied := bytes.ReplaceAll(entry, []byte(`"1900"`), fmt.Appendf(nil, `"%d"`, year))
			must(records.Swap(r.ctx, fmt.Sprint("layers.alps.", year), copied, 0))(t)
		}
		// It is not run, so it has read nothing yet.
		running := must(Start(r.ctx, r.options(flag, "--http", "127.0.0.1:0"), quiet))(t)
		scrape := func() {
			r.scrape(running, `geostray_broker_up 1`, fmt.Sprint(`geostray_stale_layers{network="alps"} `, layers-1))
		}
		requests = append(requests, [2]int{r.requests(scrape), r.requests(scrape)})
		running.Close()
	}
	t.Logf("requests for the first and second scrape: %v at 100 layers, %v at 1,000", requests[0], requests[1])
	if grew(requests[0][0], requests[1][0]) || grew(requests[0][1], requests[1][1]) {
		t.Error("they grow")
	}
}
