package compare

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/simulate"
)

type method func(context.Context, *mat.Dense, [][]int32) (Result, error)

// forEachMethod runs one test on all three detectors.
func forEachMethod(t *testing.T, test func(t *testing.T, detect func(*mat.Dense, [][]int32) Result)) {
	for name, run := range methods {
		t.Run(name, func(t *testing.T) {
			test(t, func(x *mat.Dense, neighbors [][]int32) Result {
				result, err := run(t.Context(), x, neighbors)
				if err != nil {
					t.Fatal(err)
				}
				return result
			})
		})
	}
}

var methods = map[string]method{
	"ernst": Ernst,
	"lof":   LOF,
	"filzmoser": func(ctx context.Context, x *mat.Dense, neighbors [][]int32) (Result, error) {
		return Filzmoser(ctx, x, neighbors, 10)
	},
}

const stray = 210

// smoothField returns 400 stations with 10 neighbors each. The first variable
// has a hill, and stray is a hole in its top.
func smoothField(t testing.TB, variables int) (*mat.Dense, [][]int32) {
	field, err := simulate.NewField(400, variables, 3)
	if err != nil {
		t.Fatal(err)
	}
	x := field.Draw(simulate.NewRandom(1, 0))
	xs, ys := field.Lattice().Positions()
	neighbors := make([][]int32, 400)
	for row := range neighbors {
		if away := math.Hypot(xs[row]-xs[stray], ys[row]-ys[stray]); row != stray {
			x.Set(row, 0, x.At(row, 0)+5*math.Exp(-away*away/6))
		}
		neighbors[row] = field.Lattice().Closest(row)[:10]
	}
	return x, neighbors
}

var nearly = cmp.Options{cmpopts.EquateApprox(1e-6, 1e-9), cmpopts.EquateNaNs()}

func TestTheStrayScoresHighest(t *testing.T) {
	forEachMethod(t, func(t *testing.T, detect func(*mat.Dense, [][]int32) Result) {
		for _, variables := range []int{1, 3} {
			result := detect(smoothField(t, variables))
			if top := floats.MaxIdx(result.Scores); top != stray || result.Scores[top] <= result.Cutoff {
				t.Errorf("p = %d: row %d scores highest, %v against %v", variables, top, result.Scores[top], result.Cutoff)
			}
		}
	})
}

func TestUnitsDoNotMatter(t *testing.T) {
	forEachMethod(t, func(t *testing.T, detect func(*mat.Dense, [][]int32) Result) {
		x, neighbors := smoothField(t, 3)
		want := detect(x, neighbors)
		x.Apply(func(_, v int, value float64) float64 { return []float64{1e6, 1.8, 1e-5}[v] * (value + 32) }, x)
		if diff := cmp.Diff(want, detect(x, neighbors), nearly); diff != "" {
			t.Error(diff)
		}
	})
}

func TestRowOrderDoesNotMatter(t *testing.T) {
	forEachMethod(t, func(t *testing.T, detect func(*mat.Dense, [][]int32) Result) {
		x, neighbors := smoothField(t, 3)
		last := len(neighbors) - 1
		reversed, renumbered := mat.DenseCopyOf(x), make([][]int32, len(neighbors))
		for row := range neighbors {
			reversed.SetRow(last-row, x.RawRowView(row))
			for _, neighbor := range slices.Backward(neighbors[row]) {
				renumbered[last-row] = append(renumbered[last-row], int32(last)-neighbor)
			}
		}
		got := detect(reversed, renumbered)
		slices.Reverse(got.Scores)
		if diff := cmp.Diff(detect(x, neighbors), got, nearly); diff != "" {
			t.Error(diff)
		}
	})
}

func TestCoreCountDoesNotMatter(t *testing.T) {
	forEachMethod(t, func(t *testing.T, detect func(*mat.Dense, [][]int32) Result) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		want := detect(smoothField(t, 3))
		runtime.GOMAXPROCS(5)
		if diff := cmp.Diff(want, detect(smoothField(t, 3))); diff != "" {
			t.Error(diff)
		}
	})
}

func TestGapsAndLoneStationsScoreNaN(t *testing.T) {
	const gap, lone = 7, 8
	forEachMethod(t, func(t *testing.T, detect func(*mat.Dense, [][]int32) Result) {
		x, neighbors := smoothField(t, 3)
		x.Set(gap, 1, math.NaN())
		for row := range neighbors {
			neighbors[row] = slices.DeleteFunc(neighbors[row], func(neighbor int32) bool { return neighbor == gap })
		}
		neighbors[lone] = nil
		for row, score := range detect(x, neighbors).Scores {
			if math.IsNaN(score) != (row == gap || row == lone) {
				t.Errorf("row %d scores %v", row, score)
			}
		}
	})
}

func TestAGrossValueMasksNothing(t *testing.T) {
	forEachMethod(t, func(t *testing.T, detect func(*mat.Dense, [][]int32) Result) {
		x, neighbors := smoothField(t, 3)
		x.Set(30, 0, 1e12)
		result := detect(x, neighbors)
		if !(result.Scores[stray] > result.Cutoff) {
			t.Errorf("the stray scores %v against %v", result.Scores[stray], result.Cutoff)
		}
	})
}

// A dry month: one variable is 0 at most stations, and so throughout most neighborhoods.
func TestTiedValuesScoreFinitely(t *testing.T) {
	forEachMethod(t, func(t *testing.T, detect func(*mat.Dense, [][]int32) Result) {
		for _, variables := range []int{1, 3} {
			x, neighbors := smoothField(t, variables)
			for row := range 300 {
				x.Set(row, variables-1, 0)
			}
			result := detect(x, neighbors)
			if sum := floats.Sum(result.Scores) + result.Cutoff; math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Errorf("p = %d: scores and cutoff sum to %v", variables, sum)
			}
		}
	})
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	x, neighbors := smoothField(t, 3)
	for name, run := range methods {
		if _, err := run(ctx, x, neighbors); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: error %v", name, err)
		}
	}
}

func TestLOFOnAWorkedExample(t *testing.T) {
	// The mean distances to the other two are 2, 1.5 and 2.5.
	result, err := LOF(t.Context(), mat.NewDense(3, 1, []float64{0, 1, 3}), [][]int32{{1, 2}, {0, 2}, {0, 1}})
	if err != nil {
		t.Fatal(err)
	}
	want := []float64{2 * (1/1.5 + 1/2.5) / 2, 1.5 * (1/2.0 + 1/2.5) / 2, 2.5 * (1/2.0 + 1/1.5) / 2}
	if diff := cmp.Diff(want, result.Scores, nearly); diff != "" {
		t.Error(diff)
	}
}

// Among independent stations, the r-th most similar of m neighbors has the mean isolation degree r/(m+1).
func TestIsolationDegreeIsCalibrated(t *testing.T) {
	const n = 4000
	noise, err := simulate.NewMoving(n, 4, 1)
	if err != nil {
		t.Fatal(err)
	}
	x := noise.Draw(simulate.NewRandom(1, 0))
	neighbors := make([][]int32, n)
	for row := range neighbors {
		neighbors[row] = noise.Lattice().Closest(row)[:12]
	}
	for k, rank := range map[int]float64{10: 1, 11: 2, 0: 2} {
		result, err := Filzmoser(t.Context(), x, neighbors, k)
		if err != nil {
			t.Fatal(err)
		}
		if mean := floats.Sum(result.Scores) / n; math.Abs(mean-rank/13) > 0.01 {
			t.Errorf("k = %d: mean degree %.4f, want %.4f", k, mean, rank/13)
		}
	}
}

func BenchmarkMethods(b *testing.B) {
	x, neighbors := smoothField(b, 5)
	for name, run := range methods {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := run(b.Context(), x, neighbors); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
