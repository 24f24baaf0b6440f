package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestDifferences(t *testing.T) {
	gap := math.NaN()
	var got Moments
	Differences(&got, []float64{3, gap, 1, 5}, []float64{1, 0, gap, 6}, []float64{2, 7, 7, 3})
	if want := (Moments{Count: 2, W: 5, WW: 13, WD: 1, WDD: 11}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}

	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		n := 1 + random.IntN(64)
		a, b, weights := randomValues(random, n), randomValues(random, n), randomValues(random, n)
		a[random.IntN(n)], b[random.IntN(n)] = gap, gap
		Differences(&got, a, b, weights)
		if want := differences(a, b, weights); got != want {
			t.Fatalf("got %+v, the portable form %+v", got, want)
		}
	}
}
