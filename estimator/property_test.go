package estimator

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/geostray/geostray/estimator/robust"
)

// eachShape runs f on seeded networks, from neighborhoods with fewer rows than
// variables to roomy ones. Every other network is heavily rounded.
func eachShape(t *testing.T, f func(t *testing.T, net network, random *rand.Rand)) {
	for seed := range uint64(120) {
		random := rand.New(rand.NewPCG(seed, 1))
		count, p := 1+random.IntN(8), 1+random.IntN(7)
		size := 3 + random.IntN([]int{6, 12, 60}[seed%3])
		net := lattice(seed, count, size, p)
		if seed%2 == 1 {
			net.x.Apply(func(_, _ int, v float64) float64 { return math.Round(2*v) / 2 }, net.x)
		}
		if f(t, net, random); t.Failed() {
			t.Fatalf("seed %d: %d neighborhoods of %d rows, %d variables", seed, count, size, p)
		}
	}
}

// mapped returns the network with f of each row.
func (net network) mapped(f func(row []float64, j int) float64) network {
	x := net.x
	net.x = new(mat.Dense)
	net.x.Apply(func(i, j int, _ float64) float64 { return f(x.RawRowView(i), j) }, x)
	return net
}

// shuffled returns the network with row i moved to place[i].
func (net network) shuffled(place []int) network {
	moved := network{x: mat.DenseCopyOf(net.x), weights: net.weights, neighborhood: make([]int, len(place)), neighbors: make([][]int32, len(place))}
	for i, to := range place {
		moved.x.SetRow(to, net.x.RawRowView(i))
		moved.neighborhood[to] = net.neighborhood[i]
		for _, other := range net.neighbors[i] {
			moved.neighbors[to] = append(moved.neighbors[to], int32(place[other]))
		}
	}
	return moved
}

func checkRowOrder(t *testing.T, net network, random *rand.Rand) {
	place := random.Perm(len(net.neighborhood))
	want, got := net.detect(t, DefaultOptions()), net.shuffled(place).detect(t, DefaultOptions())
	for i, to := range place {
		if got.distances[to] != want.distances[i] || got.cutoff != want.cutoff {
			t.Errorf("row %d has distance %v of %v, and shuffled %v of %v", i, want.distances[i], want.cutoff, got.distances[to], got.cutoff)
			return
		}
	}
}

func checkColumnOrder(t *testing.T, net network, random *rand.Rand) {
	source := random.Perm(net.x.RawMatrix().Cols)
	checkSameVerdicts(t, net, net.mapped(func(row []float64, j int) float64 { return row[source[j]] }))
}

func checkUnits(t *testing.T, net network, random *rand.Rand) {
	var scales, shifts []float64
	for range net.x.RawMatrix().Cols {
		scales, shifts = append(scales, math.Exp(10*random.NormFloat64())), append(shifts, 273*random.Float64())
	}
	checkSameVerdicts(t, net, net.mapped(func(row []float64, j int) float64 { return (row[j] + shifts[j]) * scales[j] }))
}

func checkSameVerdicts(t *testing.T, a, b network) {
	want, got := a.detect(t, DefaultOptions()), b.detect(t, DefaultOptions())
	if !slices.Equal(got.outliers, want.outliers) {
		t.Errorf("outliers %v became %v", want.outliers, got.outliers)
	}
	for i, d := range want.distances {
		if math.Abs(got.distances[i]-d) > 1e-6*(1+d) {
			t.Errorf("distance %v of row %d became %v", d, i, got.distances[i])
			return
		}
	}
}

func TestRowOrderChangesNoBit(t *testing.T)        { eachShape(t, checkRowOrder) }
func TestColumnOrderChangesNoVerdict(t *testing.T) { eachShape(t, checkColumnOrder) }
func TestUnitsChangeNoVerdict(t *testing.T)        { eachShape(t, checkUnits) }

func TestCoreCountChangesNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, c := range []struct {
		net    network
		search Search
	}{{lattice(1, 900, 40, 4), Descent}, {lattice(2, 2, 20_000, 3), Descent}, {lattice(3, 12, 30, 4), Paper}} {
		opt := DefaultOptions()
		opt.Search = c.search
		runtime.GOMAXPROCS(1)
		want := c.net.detect(t, opt)
		runtime.GOMAXPROCS(5)
		if got := c.net.detect(t, opt); !reflect.DeepEqual(got, want) {
			t.Errorf("%d neighborhoods: five cores give another result than one", len(c.net.weights))
		}
	}
}

func TestAffineEquivarianceGivenSubsetsAndTarget(t *testing.T) {
	eachShape(t, func(t *testing.T, net network, random *rand.Rand) {
		p := net.x.RawMatrix().Cols
		a := mat.NewDense(p, p, nil)
		a.Apply(func(i, j int, _ float64) float64 { return random.NormFloat64() + 4*float64(1-min(1, (i-j)*(i-j))) }, a)
		apply := func(row []float64, j int) float64 { return mat.Dot(a.RowView(j), mat.NewVecDense(p, row)) + float64(j) }
		transform := func(cov *mat.SymDense) *mat.SymDense {
			var product mat.Dense
			product.Product(a, cov, a.T())
			return mat.NewSymDense(p, entries(&product))
		}
		original, opt := net.detect(t, DefaultOptions()), DefaultOptions()
		opt.Target = transform(original.Target)
		moved := net.mapped(apply)
		pr, err := Prepare(t.Context(), moved.x, net.neighborhood, opt)
		must(t, err)
		for i, n := range original.Neighborhoods {
			g := &pr.groups[i]
			g.Rho, g.Weight = n.Rho, (1-n.Rho)*robust.Consistency(p, float64(g.H)/float64(n.Size))
		}
		model, err := withSubsets(t, pr, net.weights, opt.Lambda, func(i int) []int { return original.Neighborhoods[i].Subset }).model(t.Context())
		must(t, err)
		for i, n := range original.Neighborhoods {
			near(t, "covariance", entries(model.Neighborhoods[i].Cov), entries(transform(n.Cov)), 1e-7)
			near(t, "mean", model.Neighborhoods[i].Mean[:1], []float64{apply(n.Mean, 0)}, 1e-9)
		}
		near(t, "next distance", moved.judge(t, model).distances, original.distances, 1e-6)
	})
}

// ownScatter computes ρT + (1−ρ)·c·Cov(rows) with gonum.
func ownScatter(x *mat.Dense, target *mat.SymDense, n Neighborhood, rows []int) *mat.Dense {
	p := target.SymmetricDim()
	chosen := mat.NewDense(len(rows), p, nil)
	for k, row := range rows {
		chosen.SetRow(k, x.RawRowView(row))
	}
	var cov mat.SymDense
	stat.CovarianceMatrix(&cov, chosen, nil)
	weight := (1 - n.Rho) * robust.Consistency(p, float64(len(rows))/float64(n.Size))
	var k mat.Dense
	k.Apply(func(i, j int, v float64) float64 { return n.Rho*target.At(i, j) + weight*v }, &cov)
	return &k
}

func TestLambdaZeroDoesNotSmooth(t *testing.T) {
	eachShape(t, func(t *testing.T, net network, _ *rand.Rand) {
		opt := DefaultOptions()
		opt.Lambda = 0
		got := net.detect(t, opt)
		for _, n := range got.Neighborhoods {
			near(t, "covariance", entries(n.Cov), entries(ownScatter(net.x, got.Target, n, n.Subset)), 1e-8)
		}
	})
}

func TestCStepNeverRaisesItsDeterminant(t *testing.T) {
	falls := 0
	eachShape(t, func(t *testing.T, net network, random *rand.Rand) {
		pr, err := Prepare(t.Context(), net.x, net.neighborhood, DefaultOptions())
		must(t, err)
		s := withSubsets(t, pr, net.weights, 0.95*random.Float64(), func(i int) []int {
			rows := slices.Clone(pr.rows[i])
			random.Shuffle(len(rows), reflect.Swapper(rows))
			return rows[:pr.groups[i].H]
		})
		for range 20 {
			i := random.IntN(len(pr.groups))
			before := s.logDets[i]
			s.step(new(scratch), i)
			must(t, s.smooth(t.Context()))
			if s.logDets[i] > before+1e-8 {
				t.Errorf("log det rose from %v to %v", before, s.logDets[i])
			} else if s.logDets[i] < before {
				falls++
			}
		}
	})
	if falls < 100 {
		t.Errorf("only %d steps went anywhere", falls)
	}
}

func TestDescentNeverRaisesTheObjective(t *testing.T) {
	eachShape(t, func(t *testing.T, net network, random *rand.Rand) {
		var last float64
		var seen []float64
		opt := DefaultOptions()
		opt.Lambda = float64(random.IntN(5)) / 4
		opt.Trace = func(_, step int, logObjective float64) {
			if step > 0 && logObjective > last+1e-12 {
				t.Errorf("the objective rose from %v to %v", last, logObjective)
			}
			last, seen = logObjective, append(seen, logObjective)
		}
		got := net.detect(t, opt)
		near(t, "objective", []float64{got.LogObjective}, []float64{slices.Min(seen)}, 1e-8)
	})
}

func TestEstimatesSurviveTheMostOutliersTheyCanTrim(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 2))
		size, p := 8+random.IntN(50), 1+random.IntN(6)
		net := lattice(seed, 5, size, p).mapped(func(row []float64, j int) float64 { return max(-6, min(6, row[j])) })
		huge := []float64{1e4, 1e12, 1e300}[seed%3]
		for i := range size - (3*size+3)/4 {
			for j := range p {
				switch seed % 4 {
				case 0: // one point
					net.x.Set(i, j, huge)
				case 1: // one variable
					net.x.Set(i, 0, -huge)
				default:
					net.x.Set(i, j, huge*random.NormFloat64())
				}
			}
		}
		for _, search := range []Search{Descent, Paper} {
			opt := DefaultOptions()
			opt.Search = search
			for i, n := range net.detect(t, opt).Neighborhoods {
				var eigen mat.EigenSym
				eigen.Factorize(n.Cov, false)
				if values := eigen.Values(nil); !(values[0] > 1e-3 && values[p-1] < 200 && slices.Max(n.Mean) <= 6 && slices.Min(n.Mean) >= -6) {
					t.Errorf("seed %d: neighborhood %d has mean %v and eigenvalues %v", seed, i, n.Mean, values)
				}
			}
		}
	}
}

// leastObjective tries every choice of subsets, with the model's target and ρ.
func leastObjective(net network, model *Model, lambda float64) float64 {
	var options [][]*mat.Dense
	var counts []int
	for i, n := range model.Neighborhoods {
		var scatters []*mat.Dense
		for _, rows := range combin.Combinations(n.Size, len(n.Subset)) {
			for k := range rows {
				rows[k] += i * n.Size
			}
			scatters = append(scatters, ownScatter(net.x, model.Target, n, rows))
		}
		options, counts = append(options, scatters), append(counts, len(scatters))
	}
	least := math.Inf(1)
	for _, choice := range combin.Cartesian(counts) {
		f := 0.0
		for i, row := range net.weights {
			entry := func(a, b int) float64 {
				v := (1 - lambda) * options[i][choice[i]].At(a, b)
				for _, w := range row {
					v += lambda * w.Value * options[w.To][choice[w.To]].At(a, b)
				}
				return v
			}
			f += entry(0, 0)*entry(1, 1) - entry(0, 1)*entry(0, 1)
		}
		least = min(least, f)
	}
	return math.Log(least / mat.Det(model.Target))
}

func TestDescentAgainstExhaustiveSearch(t *testing.T) {
	const problems = 100
	optimal, paperOptimal, worse, worst := 0, 0, 0, 0.0
	for seed := range uint64(problems) {
		net, opt := lattice(seed, 2+int(seed%2), 10-2*int(seed%2), 2), DefaultOptions()
		got := net.detect(t, opt)
		opt.Search = Paper
		paper := net.detect(t, opt)
		least := leastObjective(net, got.Model, opt.Lambda)
		excess := got.LogObjective - least
		if excess < -1e-9 {
			t.Errorf("seed %d: the objective is %v below the least possible", seed, -excess)
		}
		worst = max(worst, excess)
		if excess < 1e-9 {
			optimal++
		}
		if paper.LogObjective < least+1e-9 {
			paperOptimal++
		}
		if got.LogObjective > paper.LogObjective+1e-9 {
			worse++
		}
	}
	t.Logf("of %d problems, descent solves %d and the paper's search %d; descent is behind it in %d, and at worst %.1f%% off",
		problems, optimal, paperOptimal, worse, 100*math.Expm1(worst))
	if optimal < 70 || worse > 5 || worst > math.Log(1.3) {
		t.Error("descent is too far from the optimum")
	}
}
