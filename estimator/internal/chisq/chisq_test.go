package chisq

import (
	"math"
	"testing"
)

func TestConvertMatchesR(t *testing.T) {
	// qchisq(pchisq(x, from, lower = FALSE, log = TRUE), to, lower = FALSE, log = TRUE)
	for _, c := range []struct {
		x        float64
		from, to int
		want     float64
	}{
		{0.01, 1, 6, 1.99296659517929},
		{2, 2, 3, 3.15814295191985},
		{9, 3, 6, 14.0310815238102},
		{100, 1, 6, 120.138553391294},
		{1500, 5, 6, 1505.81994846735},
		{1e+06, 2, 100, 1000996.95797212},
		{40, 30, 31, 41.1622051893418},
		{1.5, 1, 100, 110.578696752975},
	} {
		if got := Convert(c.x, c.from, c.to); !(math.Abs(got/c.want-1) < 1e-8) {
			t.Errorf("Convert(%v, %d, %d) = %v, want %v", c.x, c.from, c.to, got, c.want)
		}
	}
}

func TestConvertIncreasesEverywhere(t *testing.T) {
	for _, degrees := range [][2]int{{1, 2}, {2, 3}, {1, 100}, {5, 6}, {99, 100}} {
		last := 0.0
		for x := 1e-200; x < 1e220; x *= 1.5 {
			y := Convert(x, degrees[0], degrees[1])
			if !(y >= last) || math.IsInf(y, 0) {
				t.Fatalf("Convert(%v, %v) = %v after %v", x, degrees, y, last)
			}
			last = y
		}
	}
}
