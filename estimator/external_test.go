//go:build external

package estimator

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geostray/geostray/internal/reference"
)

func austria(t testing.TB) (network, referenceFit) {
	return loadCase(t, reference.Path(t, "data/austria/stations-2021.csv"), reference.Path(t, "expected/ssmrcd-austria.json"), 5)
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

func TestAustrianVerdictsIgnoreOrderAndUnits(t *testing.T) {
	net, _ := austria(t)
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		checkRowOrder(t, net, random)
		checkColumnOrder(t, net, random)
		checkUnits(t, net, random)
	}
}

func TestKolaMoss(t *testing.T) {
	net := readNetwork(t, reference.Path(t, "data/kola/moss.csv"), 3, 31)
	// Strips of 23 sites from south to north: fewer rows than variables.
	northings, strips := make([]float64, len(net.points)), make([]int, len(net.points))
	for i, point := range net.points {
		northings[i] = point[1]
	}
	order := make([]int, len(northings))
	floats.Argsort(northings, order)
	for rank, i := range order {
		strips[i] = rank / 23
	}
	net.connect(strips, 10)
	checkSound(t, net.detect(t, DefaultOptions()))
	checkUnits(t, net, rand.New(rand.NewPCG(1, 2)))
}
