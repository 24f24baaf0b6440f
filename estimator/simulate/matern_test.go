package simulate

import (
	"encoding/json"
	"math"
	"os"
	"testing"
)

func TestBesselKMatchesR(t *testing.T) {
	data, err := os.ReadFile("testdata/bessel.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct{ Nu, X, K float64 }
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, error %v", len(cases), err)
	}
	worst := 0.0
	for _, c := range cases {
		got := besselK(c.Nu, c.X)
		worst = max(worst, math.Abs(got/c.K-1))
		if !(math.Abs(got/c.K-1) < 1e-12) {
			t.Errorf("K_%v(%v) = %v, want %v", c.Nu, c.X, got, c.K)
		}
	}
	t.Logf("largest relative error in %d cases: %.1e", len(cases), worst)
}

// closedForms are the Matérn correlations that need no Bessel function.
var closedForms = map[float64]func(d float64) float64{
	0.5: func(d float64) float64 { return math.Exp(-d) },
	1.5: func(d float64) float64 { return (1 + d) * math.Exp(-d) },
	2.5: func(d float64) float64 { return (1 + d + d*d/3) * math.Exp(-d) },
}

func TestMaternMatchesClosedForms(t *testing.T) {
	for nu, want := range closedForms {
		for _, d := range []float64{0, 0.01, 0.5, 3, 28} {
			if got := matern(nu, d); !(math.Abs(got/want(d)-1) < 1e-12) {
				t.Errorf("matern(%v, %v) = %v, want %v", nu, d, got, want(d))
			}
		}
	}
}
