package estimator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// checkSound fails unless all of a detection is finite and every covariance regular.
func checkSound(t *testing.T, d detection) {
	t.Helper()
	numbers := slices.Concat(d.Center, d.distances, []float64{d.LogObjective, d.cutoff})
	covs := []*mat.SymDense{d.Target}
	for _, n := range d.Neighborhoods {
		numbers, covs = append(append(numbers, n.Mean...), n.Rho), append(covs, n.Cov)
	}
	for _, cov := range covs {
		numbers = append(numbers, entries(cov)...)
		if !new(mat.Cholesky).Factorize(cov) {
			t.Errorf("a covariance is not positive definite: %v", entries(cov))
			return
		}
	}
	if k := slices.IndexFunc(numbers, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); k >= 0 {
		t.Errorf("number %d of the result is %v", k, numbers[k])
	}
	if d.cutoff <= 0 || len(d.outliers) > (len(d.distances)+3)/4 {
		t.Errorf("a cutoff of %v flags %d of %d rows", d.cutoff, len(d.outliers), len(d.distances))
	}
}

func TestAwkwardDataStillShowTheFault(t *testing.T) {
	const faulty = 7
	random := rand.New(rand.NewPCG(1, 2))
	last := func(f func(row []float64) float64) func([]float64, int) float64 {
		return func(row []float64, j int) float64 {
			if j == len(row)-1 {
				return f(row)
			}
			return row[j]
		}
	}
	dry := last(func([]float64) float64 { return 0 })
	drizzle := last(func([]float64) float64 { return math.Round(30*max(0, random.NormFloat64()-1)) / 10 })
	for _, c := range []struct {
		name        string
		net         network
		fault       float64
		regularized bool
	}{
		{"dry month", lattice(1, 8, 30, 3).mapped(dry), 300, true},
		{"dry month with drizzle", lattice(2, 8, 30, 3).mapped(drizzle), 300, true},
		{"dry month, rain only", lattice(3, 8, 30, 1).mapped(dry), 300, true},
		{"drizzle only", lattice(4, 8, 30, 1).mapped(drizzle), 300, true},
		{"dry month and an absurd value", lattice(5, 8, 30, 3).mapped(dry), 1e300, true},
		{"mean of two others", lattice(6, 8, 30, 3).mapped(last(func(row []float64) float64 { return (row[0] + row[1]) / 2 })), 30, true},
		{"rounded", lattice(7, 8, 30, 3).mapped(func(row []float64, j int) float64 { return math.Round(row[j] / 2) }), 30, false},
		{"15 rows of 6", lattice(8, 1, 15, 6), 300, false},
		{"12 rows of 6", lattice(8, 1, 12, 6), 300, true},
		{"one variable", lattice(9, 8, 30, 1), 60, false},
		{"one neighborhood", lattice(10, 1, 2000, 4), 60, false},
		{"more variables than rows", lattice(11, 6, 12, 31), 300, false},
		{"100 variables", lattice(12, 3, 40, 100), 300, true},
		{"absurd value", lattice(13, 8, 30, 3), 1e300, false},
		{"largest value", lattice(14, 8, 30, 3), -math.MaxFloat64, false},
		{"huge units", lattice(15, 8, 30, 20).mapped(func(row []float64, j int) float64 { return row[j] * 1e100 }), 1e102, false},
		{"tiny units", lattice(16, 8, 30, 20).mapped(func(row []float64, j int) float64 { return row[j] * 1e-100 }), 1e-98, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := c.net.x.RawMatrix().Cols
			c.net.x.Set(faulty, p-1, c.fault)
			got := c.net.detect(t, DefaultOptions())
			checkSound(t, got)
			t.Logf("%d of %d flagged; cutoff %.3g", len(got.outliers), len(got.distances), got.cutoff)
			if match := got.matches[faulty]; match.Distance <= got.cutoff || match.TopVariable != p-1 {
				t.Errorf("the fault has %+v, and the cutoff is %v", match, got.cutoff)
			}
			// Where most stations are dry, any rain is unusual.
			if len(got.outliers) > max(2, len(got.distances)/12) && !strings.Contains(c.name, "drizzle") {
				t.Errorf("%d of %d rows are flagged", len(got.outliers), len(got.distances))
			}
			if got.Regularized != c.regularized {
				t.Errorf("Regularized is %v", got.Regularized)
			}
		})
	}
}

func TestAnyDataGiveASoundModelOrAnError(t *testing.T) {
	extremes := []float64{0, 1, -1, 1e-300, 5e-324, 1e9, 1e150, 1e300, math.MaxFloat64, -math.MaxFloat64}
	fitted := 0
	for seed := uint64(8000); seed < 9500; seed++ {
		random := rand.New(rand.NewPCG(seed, 3))
		count, size, p := 1+random.IntN(4), 1+random.IntN(20), 1+random.IntN(6)
		kinds, share := random.Perm(8), random.Float64()
		net := lattice(seed, count, size, p).mapped(func(row []float64, j int) float64 {
			switch kind := kinds[j]; {
			case kind == 0:
				return 0.1
			case kind == 1:
				return row[0]
			case kind == 2:
				return math.Round(row[j] / 3)
			case kind < 5 && random.Float64() < share*share:
				return extremes[random.IntN(1+int(seed)%len(extremes))]
			}
			return row[j]
		})
		opt := Options{Lambda: float64(random.IntN(3)) / 2, Alpha: 0.5 + float64(random.IntN(3))/4, Search: Search(random.IntN(2))}
		model, err := Fit(t.Context(), net.x, net.neighborhood, net.weights, opt)
		if err != nil {
			if !strings.Contains(err.Error(), "change its unit") && count*size > 1 {
				t.Errorf("seed %d: %v", seed, err)
			}
			continue
		}
		fitted++
		if checkSound(t, net.judge(t, model)); t.Failed() {
			t.Fatalf("seed %d: %d neighborhoods of %d rows, %d variables, %+v", seed, count, size, p, opt)
		}
	}
	if fitted < 1300 {
		t.Errorf("only %d problems were fitted", fitted)
	}
}

func TestNeighborhoodWithoutCompleteRowsTakesTheTarget(t *testing.T) {
	net := lattice(1, 3, 20, 2)
	for i := range 20 {
		net.x.Set(i, i%2, math.NaN())
	}
	opt := DefaultOptions()
	opt.Lambda = 0
	got := net.detect(t, opt)
	if n := got.Neighborhoods[0]; n.Size != 0 || n.Rho != 1 || len(n.Subset) != 0 {
		t.Errorf("got %+v", n)
	}
	near(t, "covariance", entries(got.Neighborhoods[0].Cov), entries(got.Target), 1e-12)
}

func TestBadInputIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(*network, *Options){
		"lambda is NaN":                 func(_ *network, opt *Options) { opt.Lambda = math.NaN() },
		"alpha is 0.4":                  func(_ *network, opt *Options) { opt.Alpha = 0.4 },
		"unknown search":                func(_ *network, opt *Options) { opt.Search = 9 },
		"a target for 3":                func(_ *network, opt *Options) { opt.Target = mat.NewSymDense(3, nil) },
		"not positive definite":         func(_ *network, opt *Options) { opt.Target = mat.NewSymDense(2, []float64{1, 2, 2, 1}) },
		"no data":                       func(net *network, _ *Options) { net.x = nil },
		"neighborhoods for 5":           func(net *network, _ *Options) { net.neighborhood = net.neighborhood[:5] },
		"weights for 2":                 func(net *network, _ *Options) { net.weights = net.weights[:2] },
		"to neighborhood 7":             func(net *network, _ *Options) { net.weights[0][0].To = 7 },
		"sum to 1.5":                    func(net *network, _ *Options) { net.weights[0][0].Value = 1 },
		"0 of 30 rows are complete":     func(net *network, _ *Options) { net.x.SetCol(0, slices.Repeat([]float64{math.Inf(1)}, 30)) },
		"too extreme for a covariance:": func(net *network, _ *Options) { net.x.Scale(1e300, net.x) },
	} {
		net, opt := lattice(1, 3, 10, 2), DefaultOptions()
		spoil(&net, &opt)
		if _, err := Fit(t.Context(), net.x, net.neighborhood, net.weights, opt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestProgressAndCancellation(t *testing.T) {
	net := lattice(1, 20, 30, 4)
	for _, search := range []Search{Descent, Paper} {
		var shares []float64
		opt := DefaultOptions()
		opt.Search = search
		opt.Progress = func(share float64) { shares = append(shares, share) }
		if net.detect(t, opt); len(shares) < 4 || !slices.IsSorted(shares) || shares[len(shares)-1] != 1 {
			t.Errorf("progress went %v", shares)
		}
		for _, at := range []float64{0, opt.preparedShare() + 1e-9} {
			ctx, cancel := context.WithCancel(t.Context())
			opt.Progress = func(share float64) {
				if share >= at {
					cancel()
				}
			}
			if _, err := Fit(ctx, net.x, net.neighborhood, net.weights, opt); !errors.Is(err, context.Canceled) {
				t.Errorf("cancelling at %v gives %v", at, err)
			}
			cancel()
		}
	}
}
