package residual

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// ring makes n stations in a circle whose values are a yearly cycle, a lapse rate,
// a bias of their own and noise of standard deviation 0.2.
func ring(n, depth int) Series {
	random := rand.New(rand.NewPCG(1, 2))
	series := Series{Depth: depth, Cycle: 12}
	for station := range n {
		altitude, bias := 1000*random.Float64(), random.NormFloat64()
		value := func(age int) float64 {
			return -10*math.Cos(2*math.Pi*float64(age)/12) - 0.0065*altitude + bias + 0.2*random.NormFloat64()
		}
		series.Altitude, series.Now = append(series.Altitude, altitude), append(series.Now, value(0))
		for t := range depth {
			series.Past = append(series.Past, value(t+1))
		}
		var near []int32
		for step := 1; step <= 7; step++ {
			near = append(near, int32((station+step)%n), int32((station+n-step)%n))
		}
		series.Neighbors = append(series.Neighbors, near)
	}
	return series
}

func expect(t *testing.T, series Series) []Expectation {
	t.Helper()
	series.Now, series.Past = slices.Clone(series.Now), slices.Clone(series.Past)
	expected, err := Expect(t.Context(), series)
	if err != nil {
		t.Fatal(err)
	}
	return expected
}

func TestErrorsAreSmallAndTolerancesHonest(t *testing.T) {
	for depth, want := range map[int]float64{0: 1.25, 12: 0.3, 60: 0.25} {
		series := ring(1000, depth)
		var errors, residuals []float64
		for station, e := range expect(t, series) {
			errors, residuals = append(errors, series.Now[station]-e.Value), append(residuals, e.Residual)
		}
		if got, scaled := stat.StdDev(errors, nil), stat.StdDev(residuals, nil); got > want || scaled < 0.7 || scaled > 1.2 {
			t.Errorf("after %d periods the errors spread by %.2f, want at most %.2f, and the residuals by %.2f", depth, got, want, scaled)
		}
	}
}

func TestGrossErrorsInThePastDoNoHarm(t *testing.T) {
	for _, gross := range []float64{40, 9999, 1e300} {
		series := ring(50, 36)
		series.past(3)[4], series.past(3)[20], series.past(4)[0] = gross, -gross, gross
		series.past(5)[4], series.past(2)[9] = math.NaN(), math.NaN()
		for station, e := range expect(t, series)[:8] {
			if !(math.Abs(series.Now[station]-e.Value) < 0.8 && e.Tolerance < 0.5) {
				t.Errorf("with %g in the past, station %d has %.1f and expects %+v", gross, station, series.Now[station], e)
			}
		}
	}
}

func TestWeightedMedianAgreesWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		var predicted weightedValues
		var values, weights []float64
		for range 1 + random.IntN(20) {
			v := weighted{value: float64(random.IntN(8)), weight: random.Float64()}
			predicted, values, weights = append(predicted, v), append(values, v.value), append(weights, v.weight)
		}
		stat.SortWeighted(values, weights)
		if got, want := predicted.median(), stat.Quantile(0.5, stat.Empirical, values, weights); got != want {
			t.Fatalf("median of %v is %v, want %v", predicted, got, want)
		}
	}
}

func TestLaws(t *testing.T) {
	// The third variable is the mean of the others, give or take 0.1.
	tight := FindLaws([]float64{0, 10, 5}, mat.NewSymDense(3, []float64{100, 80, 90, 80, 100, 90, 90, 90, 90.01}))
	if got := tight.Breach([]float64{-40, 0, -18}); math.Abs(got-2) > 0.02 {
		t.Errorf("20 standard deviations score %v, want 2", got)
	}
	loose := FindLaws([]float64{0, 0}, mat.NewSymDense(2, []float64{1, 0.9, 0.9, 1}))
	if got := loose.Breach([]float64{50, -50}); got != 0 {
		t.Errorf("a correlation of 0.9 makes a law: %v", got)
	}
}

// Station 0 has eight references of equal variance, but six of them share their error. The other two must count as much as those six.
func TestReferencesThatErrAlikeShareOneWeight(t *testing.T) {
	random, series := rand.New(rand.NewPCG(5, 6)), Series{Depth: 60, Now: make([]float64, 9), Past: make([]float64, 9*60), Linear: true}
	for age := range series.Depth {
		shared := random.NormFloat64()
		for station := 1; station <= 8; station++ {
			if series.past(station)[age] = shared; station > 6 {
				series.past(station)[age] = random.NormFloat64()
			}
		}
	}
	series.Neighbors = [][]int32{{1, 2, 3, 4, 5, 6, 7, 8}}
	estimator := newOffsetEstimator(&series, newCalendar(series.Depth, 0))
	var alike, all float64
	for _, r := range estimator.learn(0, make([]reference, mostReferences)).references {
		if all += r.weight; r.station <= 6 {
			alike += r.weight
		}
	}
	if share := alike / all; share < 0.3 || share > 0.55 {
		t.Errorf("the six have %.2f of the weight, want well under 0.75", share)
	}
}

// The noise follows x(t) = ρ·x(t−1) + e. The best forecast leaves only e, and that of ρ = 0 must not chase it.
func TestPersistenceIsLearnedFromTheNetwork(t *testing.T) {
	for _, rho := range []float64{0, 0.6} {
		random, series := rand.New(rand.NewPCG(7, 8)), ring(2000, 60)
		for station := range series.Now {
			noise := 0.0
			for age := series.Depth - 1; age >= 0; age-- {
				noise = rho*noise + random.NormFloat64()
				series.past(station)[age] = noise
			}
			series.Now[station] = rho*noise + random.NormFloat64()
		}
		var errors []float64
		for station, e := range expect(t, series) {
			errors = append(errors, series.Now[station]-e.Value)
		}
		if got := stat.StdDev(errors, nil); got > 1.2 {
			t.Errorf("with ρ = %v the errors spread by %.3f", rho, got)
		}
	}
}
