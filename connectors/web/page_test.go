package web

import (
	"math"
	"regexp"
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
	handler := Handler(sampleShelf(t), Options{})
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
	response := ask(Handler(new(shelf), Options{}), "/", "Accept", "text/html,*/*;q=0.8")
	policy := response.Header().Get("Content-Security-Policy")
	for directive, element := range map[string]string{"script-src": `(?s)<script type="module">(.+?)</script>`, "style-src": `(?s)<style>(.+?)</style>`} {
		code := regexp.MustCompile(element).FindStringSubmatch(response.Body.String())
		if code == nil || !strings.Contains(policy, directive+" "+hashSource(code[1])+";") {
			t.Errorf("%s of %q does not name the page's code alone", directive, policy)
		}
	}
}

func TestModulesCanBeJoined(t *testing.T) {
	if left := regexp.MustCompile(`(?m)^(import|export)\b.*`).FindString(pageScript()); left != "" {
		t.Errorf("%q is left", left)
	}
	declared := map[string]bool{}
	for _, match := range regexp.MustCompile(`(?m)^(?:const|let|class|(?:async )?function) (\w+)`).FindAllStringSubmatch(pageScript(), -1) {
		if declared[match[1]] {
			t.Errorf("two modules declare %s", match[1])
		}
		declared[match[1]] = true
	}
}

func TestViewKnowsRenamedVariables(t *testing.T) {
	sample := sampleLayer("2024-01")
	sample.Model.Variables = []string{"note"}
	sample.Model.Target = [][]float64{{1}}
	v := layerOf(sample).view()
	want := []variableView{{Name: "t"}, {Name: "var_note", Fitted: true}}
	if diff := cmp.Diff(want, v.Variables, cmpopts.IgnoreTypes(numbers{})); diff != "" || v.Plane != nil {
		t.Errorf("plane %v, variables %s", v.Plane, diff)
	}
}

// With correlation r, the axes are the diagonals, and the variances along them 1 ± r.
func TestEllipses(t *testing.T) {
	plane := newTargetPlane(sampleLayer("2024-01").Model) // r is ½; the spreads are 2 and 1
	const quantile = 7.377758908                          // χ² with 2 degrees of freedom, at 0.975
	near := cmpopts.EquateApprox(0, 1e-8)
	want := &ellipse{X: math.Sqrt2, Major: math.Sqrt(1.5 * quantile), Minor: math.Sqrt(0.5 * quantile)}
	if diff := cmp.Diff(want, plane.ellipse([]float64{2, 1}, [][]float64{{4, 1}, {1, 1}}), near); diff != "" {
		t.Error(diff)
	}
	needle := plane.ellipse([]float64{0, 0}, [][]float64{{4, 0}, {0, 0}})
	if along := math.Atan2(plane.Loadings[0].Y/math.Sqrt(0.5), plane.Loadings[0].X/math.Sqrt(1.5)); !cmp.Equal(needle.Angle, along, near) {
		t.Errorf("a spread in the first variable alone has the angle %v, want %v", needle.Angle, along)
	}
	if !cmp.Equal(plane.Shares, [2]float64{0.75, 0.25}, near) {
		t.Errorf("the shares are %v", plane.Shares)
	}
}

func TestHistory(t *testing.T) {
	catalog, absent := sampleShelf(t), sampleLayer("2024-02")
	absent.Batch.ID[20] = "other"
	got := askJSON[[]moment](t, Handler(catalog.put(t, "alps", absent), Options{}), "/map/alps/2024-01/history?station=s20")
	present := func(period string) moment {
		return moment{period, "suspect", numbers{3, 0.5}, map[string]numbers{"t": {20, 12.3456789}, "var_note": {20, 0}}} // null decodes as 0
	}
	if diff := cmp.Diff([]moment{present("2024-01"), {Period: "2024-02"}, present("2024-03")}, got, cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
}

func TestHistoryOfALargeNetworkIsShortAndHoldsThePeriod(t *testing.T) {
	large := make(network, 40)
	for i := range large {
		large[i].Revision, large[i].Counts = i, pipeline.Counts{Stations: 100_000}
	}
	for i := range large {
		if window := historyWindow(large, i); len(window) != leastHistoryPeriods || window[0].Revision > i || window.newest().Revision < i {
			t.Errorf("around %d: %d periods from %d", i, len(window), window[0].Revision)
		}
	}
}
