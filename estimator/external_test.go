//go:build external

package estimator

import (
	"slices"
	"strings"
	"testing"
)

const shared = "../../shared/"

func austria(t testing.TB) (network, reference) {
	return loadCase(t, shared+"data/austria/stations-2021.csv", shared+"expected/ssmrcd-austria.json", 5)
}

func TestAustrianReference(t *testing.T) {
	net, ref := austria(t)
	checkGivenSubsets(t, net, ref)
	checkGivenTarget(t, net, ref)
}

func TestAustrianOutliers(t *testing.T) {
	const wind = 2
	net, _ := austria(t)
	for _, search := range []Search{Descent, Paper} {
		opt := DefaultOptions()
		opt.Search = search
		got := net.detect(t, opt)
		names := net.names(got.outliers)
		t.Logf("search %d flags %d: %q", search, len(names), names)
		if len(names) > 14 {
			t.Errorf("search %d flags %d stations, want at most 14", search, len(names))
		}
		for _, want := range []string{
			"OBERGURGL", "RUDOLFSHUETTE", "SCHOECKL", "PATSCHERKOFEL", "FEUERKOGEL",
			"LOIBL", "SONNBLICK", "RAX", "GALZIG", "VILLACHER ALPE",
		} {
			if !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, want) }) {
				t.Errorf("search %d misses %s", search, want)
			}
		}
		if top := got.matches[slices.Index(net.ids, "PATSCHERKOFEL")].TopVariable; top != wind {
			t.Errorf("search %d blames variable %d for Patscherkofel, want the wind", search, top)
		}
	}
}

func BenchmarkDetectAustria(b *testing.B) {
	net, _ := austria(b)
	benchmarkDetect(b, net)
}
