package compare

import (
	"encoding/json"
	"math"
	"os"
	"testing"
)

func TestNoncentralCDFMatchesR(t *testing.T) {
	data, err := os.ReadFile("testdata/noncentral.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct{ X, DF, NCP, P float64 }
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, error %v", len(cases), err)
	}
	worst := 0.0
	for _, c := range cases {
		got := noncentralCDF(c.X, c.DF, c.NCP)
		worst = max(worst, math.Abs(got-c.P))
		if !(math.Abs(got-c.P) < 1e-9) {
			t.Errorf("P(χ²(%v, %v) ≤ %v) = %v, want %v", c.DF, c.NCP, c.X, got, c.P)
		}
	}
	t.Logf("largest error in %d cases: %.1e", len(cases), worst)
}

func TestNoncentralCDFAtTheExtremes(t *testing.T) {
	for _, c := range []struct{ x, lambda, want float64 }{
		{0, 3, 0}, {1e-320, 50, 0}, {1, 1e30, 0}, {1e30, 1e30, 0.5}, {1e300, 2, 1}, {math.Inf(1), 1e9, 1},
	} {
		if got := noncentralCDF(c.x, 4, c.lambda); !(math.Abs(got-c.want) < 1e-9) {
			t.Errorf("P(χ²(4, %v) ≤ %v) = %v, want %v", c.lambda, c.x, got, c.want)
		}
	}
}
