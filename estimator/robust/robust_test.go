package robust

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// slowMedcouple lists every kernel value.
func slowMedcouple(x []float64) float64 {
	x = slices.Sorted(slices.Values(x))
	median := Median(x)
	first := slices.Index(x, median)
	ties := len(x) - len(slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return v == median }))
	var values []float64
	for i, a := range x {
		for j, b := range x {
			switch {
			case a == median && b == median:
				values = append(values, float64(max(-1, min(1, i+j-2*first+1-ties))))
			case a <= median && median <= b:
				values = append(values, ((b-median)-(median-a))/(b-a))
			}
		}
	}
	if slices.Sort(values); len(x) > 100 {
		return values[(len(values)-1)/2]
	}
	return Median(values)
}

func TestMedcoupleMatchesItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 600; n += 1 + n/10 {
		for kind, draw := range []func() float64{
			random.NormFloat64,
			random.ExpFloat64,
			func() float64 { return float64(random.IntN(4)) },
			func() float64 { return math.Round(3*random.ExpFloat64()) + 0.5*float64(random.IntN(2)) },
			func() float64 { return float64(2*random.IntN(2)) - 1 },
			func() float64 { return min(0, random.NormFloat64()) },
			func() float64 { return math.Exp(50 * random.NormFloat64()) },
		} {
			x := make([]float64, n)
			for i := range x {
				x[i] = draw()
			}
			if got, want := Medcouple(x), slowMedcouple(x); !(math.Abs(got-want) < 1e-12) {
				t.Errorf("%d values of kind %d: got %v, want %v", n, kind, got, want)
			}
		}
	}
}

func TestUnivariateEdges(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	near(t, "NaN is left out", []float64{Median([]float64{nan, 1, 2, 9})}, []float64{2}, 0)
	near(t, "constant", []float64{Scale([]float64{4, 4, 4}), Qn([]float64{4}), UpperFence([]float64{4, 4})}, []float64{0, 0, 4}, 0)
	near(t, "ties", []float64{Scale([]float64{0, 0, 0, 0, 10})}, []float64{2 * math.Sqrt(math.Pi/2)}, 1e-15)
	for _, f := range []func([]float64) float64{Median, Qn, Scale, Medcouple, UpperFence} {
		if got := f([]float64{nan}); !math.IsNaN(got) {
			t.Errorf("no values give %v", got)
		}
		if got := f([]float64{-inf, 1, 2, 3, 4, 5, 6, 7, inf}); !(math.Abs(got) < 100) {
			t.Errorf("two infinities give %v", got)
		}
	}
}

// contaminated returns normal rows with unit variances and correlations of ½. A tenth are shifted.
func contaminated(n, p int) *mat.Dense {
	random := rand.New(rand.NewPCG(uint64(n), uint64(p)))
	x := mat.NewDense(n, p, nil)
	for i := range n {
		common := random.NormFloat64()
		for j := range p {
			x.Set(i, j, (common+random.NormFloat64())/math.Sqrt2)
		}
		if i%10 == 0 {
			x.Set(i, 0, 12)
		}
	}
	return x
}

func TestLongSamples(t *testing.T) {
	x := contaminated(40_000, 3)
	raw, err := MCD(t.Context(), x, 0.75)
	must(t, err)
	near(t, "center", raw.Center, []float64{0, 0, 0}, 0.03)
	near(t, "covariance", entries(raw.Cov), []float64{1, .5, .5, .5, 1, .5, .5, .5, 1}, 0.05)
	regularized, err := MRCD(t.Context(), x, 0.75, Identity)
	must(t, err)
	for _, rows := range [][]int{raw.Subset, regularized.Subset} {
		if len(rows) < 30_000 || len(rows) > 30_002 || slices.ContainsFunc(rows, func(i int) bool { return i%10 == 0 }) {
			t.Errorf("the subset of %d rows is not a clean three quarters", len(rows))
		}
	}
}

func TestEquicorrelationTarget(t *testing.T) {
	// With more variables than rows, the target alone fills in the correlation.
	x := contaminated(20, 40)
	identity, err := MRCD(t.Context(), x, 0.75, Identity)
	must(t, err)
	equal, err := MRCD(t.Context(), x, 0.75, Equicorrelation)
	must(t, err)
	if equal.Rho <= 0 || equal.Rho >= identity.Rho {
		t.Errorf("ρ is %v with the right target and %v with the identity", equal.Rho, identity.Rho)
	}
	rows := make([][]float64, 20)
	for i := range rows {
		rows[i] = x.RawRowView(i)
	}
	// What is left after the data's share is ρ times the target.
	var target mat.Dense
	target.Scale(-(1-equal.Rho)*Consistency(40, 0.75), covarianceOf(rows, equal.Subset))
	target.Add(&target, equal.Cov)
	target.Apply(func(i, j int, v float64) float64 {
		return v / equal.Rho / Qn(mat.Col(nil, i, x)) / Qn(mat.Col(nil, j, x))
	}, &target)
	r := target.At(0, 1)
	near(t, "target", []float64{target.At(0, 0), target.At(7, 7), target.At(3, 30)}, []float64{1, 1, r}, 1e-9)
	if r < 0.3 || r > 0.85 {
		t.Errorf("the common correlation is %v", r)
	}
}

func TestMCDReportsSingularData(t *testing.T) {
	constant, collinear := contaminated(50, 3), contaminated(50, 3)
	for i := range 50 {
		constant.Set(i, 1, 0.1)
		collinear.Set(i, 2, (collinear.At(i, 0)+collinear.At(i, 1))/2)
	}
	for name, x := range map[string]*mat.Dense{"constant": constant, "collinear": collinear, "wide": contaminated(4, 6)} {
		if _, err := MCD(t.Context(), x, 0.75); !errors.Is(err, ErrSingular) {
			t.Errorf("%s: got %v", name, err)
		}
		got, err := MRCD(t.Context(), x, 0.75, Equicorrelation)
		must(t, err)
		if !new(mat.Cholesky).Factorize(got.Cov) {
			t.Errorf("%s: the MRCD is singular too", name)
		}
	}
}

func BenchmarkMRCD11x6(b *testing.B) {
	x := contaminated(11, 6)
	b.ReportAllocs()
	for b.Loop() {
		_, err := MRCD(b.Context(), x, 0.75, Equicorrelation)
		must(b, err)
	}
}
