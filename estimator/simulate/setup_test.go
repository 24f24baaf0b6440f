package simulate

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// checkMean fails if the mean of independent samples is over 4.5 standard errors from want.
func checkMean(t *testing.T, samples []float64, want float64, format string, args ...any) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(samples, nil)
	if limit := 4.5 * deviation / math.Sqrt(float64(len(samples))); !(math.Abs(mean-want) <= limit) {
		t.Errorf(format+" is %.4f, want %.4f ± %.4f", append(args, mean, want, limit)...)
	}
}

func TestPaperLattice(t *testing.T) {
	for _, setup := range []Setup{must(NewMoving(PaperStations, 2, 25)), must(NewField(PaperStations, 2, 0.5))} {
		x, y := setup.Lattice().Positions()
		if len(x) != 1681 || x[1] != 0.5 || y[1] != 0 || x[41] != 0 || y[41] != 0.5 || x[1680] != 20 || y[1680] != 20 {
			t.Errorf("%T does not lie on 0, 0.5, …, 20", setup)
		}
	}
}

func TestMovingHasTheStatedMoments(t *testing.T) {
	const variables, draws = 3, 100
	setup, random := must(NewMoving(PaperStations, variables, 25)), NewRandom(1, 0)
	xs, ys := setup.Lattice().Positions()
	areas := map[[2]float64][][]float64{}
	for range draws {
		x := setup.Draw(random)
		for station := range xs {
			area := [2]float64{max(1, math.Ceil(xs[station]/4)), max(1, math.Ceil(ys[station]/4))}
			areas[area] = append(areas[area], x.RawRowView(station))
		}
	}
	if len(areas) != 25 {
		t.Fatalf("%d areas, want 25", len(areas))
	}
	for area, rows := range areas {
		mean, delta := (4*area[0]-2+4*area[1]-2)/2, (0.1+0.16*area[0])*(0.1+0.16*area[1])
		samples := make([]float64, len(rows))
		for j := range variables {
			for i, row := range rows {
				samples[i] = row[j]
			}
			checkMean(t, samples, mean, "area %v: mean %d", area, j)
			for k := range j + 1 {
				for i, row := range rows {
					samples[i] = (row[j] - mean) * (row[k] - mean)
				}
				checkMean(t, samples, math.Pow(delta, float64(j-k)), "area %v: covariance %d,%d", area, j, k)
			}
			for i, row := range rows {
				samples[i] = (row[j] - mean) * (rows[(i+1)%len(rows)][j] - mean)
			}
			checkMean(t, samples, 0, "area %v: covariance of adjacent stations", area)
		}
	}
}

// lagProduct averages variable j at a station × variable k at the station so many steps away.
func lagProduct(x *mat.Dense, side, j, k int, lag [2]int) float64 {
	sum, count := 0.0, 0.0
	for line := range side - lag[1] {
		for column := range side - lag[0] {
			sum += x.At(line*side+column, j) * x.At((line+lag[1])*side+column+lag[0], k)
			count++
		}
	}
	return sum / count
}

func TestFieldHasTheStatedMoments(t *testing.T) {
	const variables, side = 3, 41
	for nu, correlation := range closedForms {
		setup, random := must(NewField(PaperStations, variables, nu)), NewRandom(1, 0)
		draws, samples := make([]*mat.Dense, 100), make([]float64, 100)
		for i := range draws {
			draws[i] = setup.Draw(random)
		}
		for j := range variables {
			for i, x := range draws {
				samples[i] = stat.Mean(mat.Col(nil, j, x), nil)
			}
			checkMean(t, samples, 0, "ν = %v: mean %d", nu, j)
			// The last lag joins opposite edges, which a narrow torus would correlate.
			for _, lag := range [][2]int{{0, 0}, {1, 0}, {0, 1}, {1, 1}, {3, 4}, {0, 10}, {40, 0}} {
				for k := range j + 1 {
					for i, x := range draws {
						samples[i] = lagProduct(x, side, j, k, lag)
					}
					want := math.Pow(0.7, float64(j-k)) * correlation(0.5*math.Hypot(float64(lag[0]), float64(lag[1])))
					checkMean(t, samples, want, "ν = %v: covariance %d,%d at lag %v", nu, j, k, lag)
				}
			}
		}
	}
}

// The covariance of a draw is the transform of the squared amplitudes, so it can be checked without sampling.
func TestFieldEmbeddingIsExact(t *testing.T) {
	for _, nu := range []float64{minSmoothness, 0.5, 1.5, 3, maxSmoothness} {
		field := must(NewField(PaperStations, 1, nu))
		covariance := make([]complex128, len(field.amplitude))
		for f, amplitude := range field.amplitude {
			covariance[f] = complex(amplitude*amplitude, 0)
		}
		transform(covariance, field.torus, field.torus)
		xs, ys := field.Lattice().Positions()
		for station := range xs {
			got, want := real(covariance[station/41*field.torus+station%41]), matern(nu, math.Hypot(xs[station], ys[station]))
			if !(math.Abs(got-want) < 1e-11) {
				t.Fatalf("ν = %v: correlation at (%v, %v) is %v, want %v", nu, xs[station], ys[station], got, want)
			}
		}
	}
}

func TestDrawsFollowTheSeed(t *testing.T) {
	for _, setup := range []Setup{must(NewMoving(50, 3, 4)), must(NewField(50, 3, 1.5))} {
		first := setup.Draw(NewRandom(1, 0))
		if rows, _ := first.Dims(); rows != 50 {
			t.Errorf("%T drew %d stations, want 50", setup, rows)
		}
		if !mat.Equal(first, setup.Draw(NewRandom(1, 0))) {
			t.Errorf("%T: one seed gave two data sets", setup)
		}
		if mat.Equal(first, setup.Draw(NewRandom(2, 0))) || mat.Equal(first, setup.Draw(NewRandom(1, 1))) {
			t.Errorf("%T: another seed or stream gave the same data set", setup)
		}
	}
}

func TestImpossibleSetups(t *testing.T) {
	errorOf := func(_ Setup, err error) error { return err }
	for name, err := range map[string]error{
		"one station":         errorOf(NewMoving(1, 5, 1)),
		"no variable":         errorOf(NewField(100, 0, 1)),
		"too many values":     errorOf(NewMoving(math.MaxInt, 5, 25)),
		"areas not a square":  errorOf(NewMoving(100, 5, 24)),
		"no area":             errorOf(NewMoving(100, 5, 0)),
		"smoothness of 0":     errorOf(NewField(100, 5, 0)),
		"smoothness is a NaN": errorOf(NewField(100, 5, math.NaN())),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
