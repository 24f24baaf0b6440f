package web

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/geostray/geostray/connectors/web/internal/mapdata"
	"github.com/geostray/geostray/connectors/web/internal/store"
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

func TestViewKnowsRenamedVariables(t *testing.T) {
	sample := sampleLayer("2024-01")
	sample.Model.Variables = []string{"note"}
	sample.Model.Target = [][]float64{{1}}
	v := mapdata.ViewOf(store.LayerOf(sample))
	if fmt.Sprint(v.Variables, v.Fitted) != "[t var_note] [var_note]" || v.Plane != nil {
		t.Errorf("plane %v, variables %v, fitted %v", v.Plane, v.Variables, v.Fitted)
	}
}

func TestHistory(t *testing.T) {
	type entry struct {
		Period, Status string
		Scores         []float64
		Readings       map[string][]float64
	}
	catalog, absent := sampleCatalog(t), sampleLayer("2024-02")
	absent.Batch.ID[20] = "other"
	got := askJSON[[]entry](t, Handler(catalog.put(t, "alps", absent), Options{}), "/map/alps/2024-01/history?station=s20")
	present := func(period string) entry {
		return entry{period, "suspect", []float64{3, 0.5}, map[string][]float64{"t": {20, 12.3456789}, "var_note": {20, 0}}} // null decodes as 0
	}
	if diff := cmp.Diff([]entry{present("2024-01"), {Period: "2024-02"}, present("2024-03")}, got, cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
}
