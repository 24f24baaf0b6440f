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

func TestFirstScrapeOfALongCatalogOnADistantServer(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainServer(t))
	_, stop := r.work()
	r.expect(worker.OutcomeLayer, "2024", month(1))
	r.settle()
	stop()
	records := r.broker.Backend().Records
	entry := must(records.Get(r.ctx, "layers.alps.2024"))(t).Value
	for year := 1001; year <= 2000; year++ { // copies, whose history does not match
		must(records.Swap(r.ctx, fmt.Sprint("layers.alps.", year), bytes.ReplaceAll(entry, []byte(`"2024"`), fmt.Appendf(nil, `"%d"`, year)), 0))(t)
	}
	slow, flag := r.slowLink()
	slow.Delay(20 * time.Millisecond)
	running := must(Start(r.ctx, r.options(flag, "--http", "127.0.0.1:0"), quiet))(t) // not run, so it has read nothing yet
	defer running.Close()
	r.scrape(running, `geostray_broker_up 1`, `geostray_stale_layers{network="alps"} 1000`)
}
