package web

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/geostray/geostray/pipeline"
)

func TestReportHoldsWhatTheServerSends(t *testing.T) {
	var report strings.Builder
	if err := WriteReport(&report, markup, sampleLayer("2024-03"), sampleLayer("2024-01")); err != nil {
		t.Fatal(err)
	}
	if strings.Contains(report.String(), "<img") {
		t.Error("a name became markup")
	}
	handler := Handler(sampleCatalog(t), Options{})
	views := regexp.MustCompile(`class="view">(.*?)</script>`).FindAllStringSubmatch(report.String(), -1)
	if len(views) != 2 {
		t.Fatalf("%d views, want 2", len(views))
	}
	for i, period := range []string{"2024-01", "2024-03"} {
		if diff := cmp.Diff(ask(handler, "/map/alps/"+period).Body.String(), views[i][1]); diff != "" {
			t.Errorf("%s: %s", period, diff)
		}
	}
	if err := WriteReport(&report, "alps"); err == nil {
		t.Error("a report of nothing was written")
	}
}

func TestPolicyAdmitsThePagesOwnCode(t *testing.T) {
	response := ask(Handler(new(memoryCatalog), Options{}), "/", "Accept", "text/html,*/*;q=0.8")
	policy := response.Header().Get("Content-Security-Policy")
	for directive, element := range map[string]string{"script-src": `(?s)<script type="module">(.+?)</script>`, "style-src": `(?s)<style>(.+?)</style>`} {
		code := regexp.MustCompile(element).FindStringSubmatch(response.Body.String())
		sum := sha256.Sum256([]byte(code[1]))
		if !strings.Contains(policy, directive+" 'sha256-"+base64.StdEncoding.EncodeToString(sum[:])+"';") {
			t.Errorf("%s of %q does not name the page's code alone", directive, policy)
		}
	}
}

func TestViewNamesVariablesAsTheInputDoes(t *testing.T) {
	sample := sampleLayer("2024-01")
	sample.Batch.Variables, sample.Model.Variables, sample.Model.Target = []string{"var_t", "note"}, []string{"note"}, [][]float64{{1}}
	view := askJSON[struct {
		Variables []struct {
			Name, Column, Flag string
			Fitted             bool
		}
		Plane any
	}](t, Handler(new(memoryCatalog).put(t, "alps", sample), Options{}), "/map/alps/latest")
	if fmt.Sprint(view) != "{[{var_t var_t flag_var_t false} {note var_note flag_var_note true}] <nil>}" {
		t.Errorf("the view is %v", view)
	}
}

func TestViewHoldsEveryColumn(t *testing.T) {
	view := askJSON[struct{ Texts, Numbers map[string]json.RawMessage }](t, Handler(sampleCatalog(t), Options{}), "/map/alps/latest")
	for _, column := range sampleLayer("2024-03").Columns() {
		if view.Texts[column.Name] == nil && view.Numbers[column.Name] == nil {
			t.Errorf("it lacks %s", column.Name)
		}
	}
	if got, want := string(view.Texts["status"]), `{"labels":["unchecked","ok","suspect","outlier"],"codes":"AAAAAAAAAAAABBBBBBBBCDDBBBBBBB"}`; got != want {
		t.Errorf("the statuses are %s", got)
	}
}

func TestViewTellsOfTheBatch(t *testing.T) {
	type batchView struct {
		Notices []pipeline.Notice
		Silent  []struct {
			ID, Name, Last string
			X              float64
		}
	}
	february, march := sampleLayer("2024-02"), sampleLayer("2024-03")
	february.Batch.ID[7], march.Batch.ID[7], march.Batch.ID[8] = "other", "other", "another"
	march.Model.Silent, march.Model.Notices = []string{"s07", "s08", "unknown"}, []pipeline.Notice{{Code: "values-shifted", Message: "Look at t."}}
	catalog := sampleCatalog(t).put(t, "alps", february, march, sampleLayer("2204-07"))
	catalog.listings[2].Notices = []pipeline.Notice{{Code: "future-period", Message: "It was then."}, {Code: "stations-missing", Message: "Merge."}, march.Model.Notices[0]}
	handler := Handler(catalog, Options{})

	const want = "{[{values-shifted Look at t.} {stations-missing Merge.}] [{s07 Station 7 2024-01 7} {s08 Station 8 2024-02 8} {unknown   0}]}"
	if got := fmt.Sprint(askJSON[batchView](t, handler, "/map/alps/latest")); got != want {
		t.Errorf("the view tells %s", got)
	}
	if notices := askJSON[batchView](t, handler, "/map/alps/2204-07").Notices; len(notices) != 1 || notices[0].Code != "future-period" {
		t.Errorf("a period that has not begun has the notices %v", notices)
	}
}

type historyEntry struct {
	Period, Status, Review string
	Scores                 []float64
	Readings               map[string][]float64
	Flags                  map[string]string
}

func TestHistoryAndHealth(t *testing.T) {
	absent, reviewed := sampleLayer("2024-02"), sampleLayer("2024-03")
	absent.Batch.ID[20], reviewed.Verdicts[20].Review, reviewed.Batch.Name[20] = "other", "rejected", "Renamed"
	handler := Handler(sampleCatalog(t).put(t, "alps", absent, reviewed, sampleLayer("2204-07")), Options{})
	present := func(period, review string) historyEntry {
		readings := map[string][]float64{"t": {20, 12.3456789, 0.5}, "var_note": {20, 0, 0}} // null decodes as 0
		return historyEntry{period, "suspect", review, []float64{3, 0.5}, readings, map[string]string{"t": "suspect", "var_note": "ok"}}
	}
	want := []historyEntry{present("2024-01", ""), {Period: "2024-02"}, present("2024-03", "rejected")}
	if diff := cmp.Diff(want, askJSON[[]historyEntry](t, handler, "/map/alps/2024-01/history?station=s20"), cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}

	health := askJSON[struct{ Periods, ID, Name, Cells []string }](t, handler, "/map/alps/latest/health")
	for id, want := range map[string]string{"s01": "Station 1 uuu", "s13": "Station 13 ooo", "s20": "Renamed s-s", "s21": "Station 21 xxx", "other": markup + " -s-"} {
		if row := slices.Index(health.ID, id); row < 0 || health.Name[row]+" "+health.Cells[row] != want {
			t.Errorf("%s is not %q in %v", id, want, health)
		}
	}
}
