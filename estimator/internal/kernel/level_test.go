package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestLevel(t *testing.T) {
	// The climbs are 1 and unknown, so y is 13 and 20, and w is 1/4 and 1/2.
	f := Field{Values: []float64{20, 10}, Heights: []float64{math.NaN(), 100}, Trusts: []float64{1.5, 1}, PerHeight: 0.5, Slope: 3, Penalty: 1}
	var got, want Levelled
	Level(&got, &f, []int32{1, 0}, 102)
	if got.W != 0.75 || got.X != 0.25 || got.Y != 13.25 || got.XX != 0.25 || got.XY != 3.25 || got.Nearest.Weights != [8]float64{0.25, 0.5} {
		t.Errorf("got %+v", got)
	}

	random := rand.New(rand.NewPCG(9, 10))
	for range 300 {
		f := Field{randomValues(random, 30), randomValues(random, 30), nil, random.Float64(), random.NormFloat64(), 0.3}
		f.Heights[random.IntN(30)] = math.NaN()
		if random.IntN(2) == 0 {
			f.Trusts = randomValues(random, 30)
		}
		var near []int32
		for range 1 + random.IntN(20) {
			near = append(near, random.Int32N(30))
		}
		Level(&got, &f, near, f.Heights[0])
		if level(&want, &f, near, f.Heights[0]); got != want {
			t.Fatalf("got %+v, the portable form %+v", got, want)
		}
		weight := got.W * random.Float64()
		if got, want := got.Nearest.Quantile(weight), want.Nearest.quantile(weight); got != want {
			t.Fatalf("the quantile is %v, in the portable form %v", got, want)
		}
	}
}

func TestLevelRefusesAnUnknownStation(t *testing.T) {
	for _, station := range []int32{-1, 2} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("station %d of 2 was read", station)
				}
			}()
			Level(new(Levelled), &Field{Values: []float64{1, 2}, Heights: []float64{1, 2}}, []int32{0, station}, 0)
		}()
	}
}
