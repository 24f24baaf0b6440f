package estimator

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

func handMadeModel() *Model {
	cov := mat.NewSymDense(3, []float64{4, 0, 0, 0, 1, 0.8, 0, 0.8, 1})
	return &Model{Center: []float64{2, 0, 0}, Target: cov, Neighborhoods: []Neighborhood{{Cov: cov}}}
}

func checkMatches(t *testing.T, got, want []Match) {
	t.Helper()
	for i, w := range want {
		g := got[i]
		sameDistance := math.Abs(g.Distance-w.Distance) < 1e-9 || math.IsNaN(g.Distance) && math.IsNaN(w.Distance)
		if !sameDistance || g.Neighbor != w.Neighbor || g.TopVariable != w.TopVariable {
			t.Errorf("row %d: got %+v, want %+v", i, g, w)
		}
	}
}

func TestDistancesByHand(t *testing.T) {
	nan := math.NaN()
	x := mat.NewDense(7, 3, []float64{
		0, 0, 0,
		6, 0, 0,
		2, 1.2, 0, // 2 against the correlation, 1 in the first variable
		nan, 2, math.Inf(1),
		nan, nan, nan,
		0, 0, 0,
		0, 0, 0,
	})
	neighborhood := []int{0, 0, 0, 0, 0, 0, -1}
	oneOfThree := math.Sqrt(distuv.ChiSquared{K: 3}.Quantile(distuv.ChiSquared{K: 1}.CDF(4)))
	model := handMadeModel()

	got, err := model.NextDistances(t.Context(), x, neighborhood, [][]int32{{0, 1, 2, 3}, {5, 0}, {0}, {0, 4}, {0}, {3}, {0}})
	must(t, err)
	checkMatches(t, got, []Match{{math.Sqrt(5), 2, 1}, {3, 5, 0}, {math.Sqrt(5), 0, 1}, {oneOfThree, 0, 1}, noMatch, noMatch, noMatch})

	got, err = model.LocalDistances(t.Context(), x, neighborhood)
	must(t, err)
	checkMatches(t, got, []Match{{0, -1, 0}, {3, -1, 0}, {math.Sqrt(5), -1, 1}, {oneOfThree, -1, 1}, noMatch, {0, -1, 0}, noMatch})

	near(t, "global distance", model.GlobalDistances(x)[:4], []float64{1, 2, 2, oneOfThree}, 1e-9)
}

func TestDistancesRefuseWhatDoesNotFit(t *testing.T) {
	model, x := handMadeModel(), mat.NewDense(2, 3, nil)
	for name, c := range map[string]struct {
		x            *mat.Dense
		neighborhood []int
		neighbors    [][]int32
	}{
		"columns":      {mat.NewDense(2, 2, nil), []int{0, 0}, [][]int32{{1}, {0}}},
		"rows":         {x, []int{0}, [][]int32{{0}}},
		"neighborhood": {x, []int{0, 1}, [][]int32{{1}, {0}}},
		"neighbor":     {x, []int{0, 0}, [][]int32{{2}, {0}}},
		"neighbors":    {x, []int{0, 0}, nil},
	} {
		if _, err := model.NextDistances(t.Context(), c.x, c.neighborhood, c.neighbors); err == nil {
			t.Errorf("no error for the wrong %s", name)
		}
	}
}

func TestCutoff(t *testing.T) {
	zeros := make([]float64, 40)
	for name, c := range map[string]struct {
		distances []float64
		want      float64
		collapsed bool
	}{
		"symmetric":       {[]float64{1, 2, math.NaN(), 3, 4, 5}, 7, false},
		"nothing":         {[]float64{math.NaN()}, 10, true},
		"all tie":         {slices.Repeat([]float64{2}, 9), 12, true},
		"one gross value": {append(zeros, 5000), 10, true},
		"a few small":     {append(zeros, 1, 1, 2, 2, 80), 6, true},
		"rounding noise":  {append(slices.Repeat([]float64{0, 1e-14, 3e-13}, 9), 1, 80, 1), 3, true},
	} {
		if got, collapsed := Cutoff(c.distances); math.Abs(got-c.want) > 1e-9 || collapsed != c.collapsed {
			t.Errorf("%s: got %v, %v, want %v, %v", name, got, collapsed, c.want, c.collapsed)
		}
	}
}
