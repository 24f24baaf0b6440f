package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDifferences(t *testing.T) {
	gap := math.NaN()
	var got Moments
	Differences(&got, []float64{3, gap, 1, gap, 5}, []float64{1, 0, gap, gap, 6}, []float64{2, 7, 7, 7, 3})
	if want := (Moments{Count: 2, W: 5, WW: 13, WD: 1, WDD: 11}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}

	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		n := 4 * (1 + random.IntN(16))
		a, b, weights := randomValues(random, n), randomValues(random, n), randomValues(random, n)
		a[random.IntN(n)], b[random.IntN(n)] = gap, gap
		Differences(&got, a, b, weights)
		if want := differences(a, b, weights); got != want {
			t.Fatalf("got %+v, the portable form %+v", got, want)
		}
		fast, portable := make([]float64, n-random.IntN(4)), make([]float64, n)
		Deviations(fast, a, b, weights, 0.5)
		if deviations(portable, a, b, weights, 0.5); !slices.Equal(fast, portable[:len(fast)]) {
			t.Fatalf("the deviations are %v, in the portable form %v", fast, portable)
		}
	}
}

func TestHarmonicKernels(t *testing.T) {
	// The residuals from 1 + 2 cos θ + 3 sin θ are 1, a gap, 0 and −10.
	x := Cyclic{[]float64{4, math.NaN(), -1, -12}, []float64{16, 5, 2, 3}, []float64{1, 0, -1, 0}, []float64{0, 1, 0, -1}}
	fit := Harmonic{1, 2, 3}
	if got, want := Biweight(&x, &fit, 0.5), (HarmonicSums{W: 11, C: 7, V: 34, CC: 11, CV: 38}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if squares, weights := CappedSquares(&x, &fit, 2); squares != 28 || weights != 21 {
		t.Errorf("got %v and %v, want 28 and 21", squares, weights)
	}

	random := rand.New(rand.NewPCG(7, 8))
	for range 300 {
		n := 4 * (1 + random.IntN(16))
		x := Cyclic{randomValues(random, n), randomValues(random, n), randomValues(random, n), randomValues(random, n)}
		x.Values[random.IntN(n)], x.Values[random.IntN(n)] = math.NaN(), math.Inf(1)
		fit := Harmonic{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		if got, want := Biweight(&x, &fit, 0.3), biweight(&x, &fit, 0.3); got != want {
			t.Fatalf("got %+v, the portable form %+v", got, want)
		}
		squares, weights := CappedSquares(&x, &fit, 2)
		if s, w := cappedSquares(&x, &fit, 4); squares != s || weights != w {
			t.Fatalf("got %v and %v, the portable form %v and %v", squares, weights, s, w)
		}
		values := x.Values[random.IntN(4):]
		sums, totals := slices.Clone(x.Cos), slices.Clone(x.Sin)
		AddKnown(sums, totals, values, fit.Level, fit.Cos)
		addKnown(x.Cos, x.Sin, values, fit.Level, fit.Cos)
		if !slices.Equal(sums, x.Cos) || !slices.Equal(totals, x.Sin) {
			t.Fatalf("got %v and %v, the portable form %v and %v", sums, totals, x.Cos, x.Sin)
		}
	}
}
