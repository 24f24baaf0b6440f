package tune

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/study"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// network returns a clean field of three variables. One station has a gap, and
// the last variable is so coarse that most neighbors tie in it.
func network(t *testing.T, period pipeline.Period, stations int) *pipeline.Batch {
	sample := must(study.Draw(t.Context(), must(simulate.NewField(stations, 3, 1.5)), simulate.Contamination{Swap: simulate.Random}, 1))
	sample.Batch.Period, sample.Batch.Values[1][2] = period, math.NaN()
	for row, value := range sample.Batch.Values[2] {
		sample.Batch.Values[2][row] = math.Round(value)
	}
	return sample.Batch
}

func small() Options {
	return Options{Lambdas: []float64{0, 0.9}, Ks: []int{4}, Sizes: []int{12, 60}, Trials: 3, Share: 0.1}
}

func run(t *testing.T, settings pipeline.Settings, opt Options, batches ...*pipeline.Batch) *Result {
	return must(Run(t.Context(), batches, settings, opt))
}

// Sharing work between settings must not show: each row is what whole runs on the swapped batches give.
func TestRowsMatchThePipeline(t *testing.T) {
	batch, current, opt := network(t, "", 200), pipeline.DefaultSettings(), small()
	result := run(t, current, opt, batch)
	if len(result.Rows) != 3*3*2 {
		t.Fatalf("%d rows, want 18", len(result.Rows))
	}
	prepared := must(preparePeriod(t.Context(), batch, newGrid(current, false, opt)))
	scene := prepared.scenes[0]
	for _, row := range result.Rows {
		settings := current
		settings.Lambda, settings.K, settings.CellSize = row.Lambda, row.K, row.Size
		missed, flagged := 0.0, 0.0
		for trial := range opt.Trials {
			x, swapped := prepared.swap(opt.Share, current.Seed, trial)
			stations := &pipeline.Batch{Projected: true, Variables: scene.Variables}
			for _, row := range scene.Rows {
				stations.ID, stations.X, stations.Y = append(stations.ID, batch.ID[row]), append(stations.X, batch.X[row]), append(stations.Y, batch.Y[row])
			}
			for v := range scene.Variables {
				stations.Values = append(stations.Values, mat.Col(nil, v, x))
			}
			for station, verdict := range must(pipeline.Run(t.Context(), stations, nil, settings)).Verdicts {
				if verdict.Outlier == pipeline.Yes {
					flagged++
				} else if swapped[station] {
					missed++
				}
			}
		}
		if row.Missed != missed/60 || row.Flagged != flagged/3 {
			t.Errorf("%+v: the pipeline misses %v and flags %v", row, missed/60, flagged/3)
		}
	}
}

func TestResultIgnoresRowOrderAndCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := run(t, pipeline.DefaultSettings(), small(), network(t, "", 150))

	runtime.GOMAXPROCS(4)
	reversed := network(t, "", 150)
	slices.Reverse(reversed.ID)
	for _, column := range append([][]float64{reversed.X, reversed.Y}, reversed.Values...) {
		slices.Reverse(column)
	}
	if diff := cmp.Diff(want, run(t, pipeline.DefaultSettings(), small(), reversed)); diff != "" {
		t.Error(diff)
	}
}

func TestGivenNeighborhoodsVaryMinSize(t *testing.T) {
	settings, opt := pipeline.DefaultSettings(), small()
	settings.Grid, settings.Radius = [2]int{3, 3}, 1
	result := run(t, settings, opt, network(t, "", 225))
	var sizes []int
	for _, row := range result.Rows {
		sizes = append(sizes, row.Size)
	}
	// Cells of 25 stay as they are under a min-size of 12.
	if want := []int{8, 8, 8, 60, 60, 60}; !slices.Equal(sizes, want) {
		t.Errorf("sizes %v, want %v", sizes, want)
	}
	if yaml := result.YAML(); !strings.Contains(yaml, "\n  min-size: ") || strings.Contains(yaml, " k: ") {
		t.Errorf("under a grid and a radius, the recommendation is\n%s", yaml)
	}
}

func TestPeriodsThatCannotBeFittedAreLeftOut(t *testing.T) {
	empty := &pipeline.Batch{Period: "2024-04", Variables: []string{"v1"}, Values: [][]float64{nil}}
	opt := small()
	opt.Trials = 2
	result := run(t, pipeline.DefaultSettings(), opt, network(t, "2024-01", 60), network(t, "2024-02", 60), network(t, "2024-03", 100), empty)
	if want := []pipeline.Period{"2024-02", "2024-03"}; !slices.Equal(result.Periods, want) || result.Swapped != (6+10)/2 {
		t.Errorf("periods %v with %v swapped, want %v with 8", result.Periods, result.Swapped, want)
	}
	if len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "2024-04") {
		t.Errorf("warnings %q", result.Warnings)
	}
	if _, err := Run(t.Context(), []*pipeline.Batch{empty}, pipeline.DefaultSettings(), opt); err == nil {
		t.Error("no error without a period that can be fitted")
	}
}

func TestRule(t *testing.T) {
	for name, c := range map[string]struct {
		found [3][4]int // of 20 swaps, by setting with 0, 1 and 2 changes, and by trial
		want  int
	}{
		"a gain within the noise changes nothing": {[3][4]int{{10, 14, 10, 14}, {9, 9, 9, 9}, {14, 11, 14, 11}}, 0},
		"a steady gain is taken":                  {[3][4]int{{10, 14, 10, 14}, {9, 9, 9, 9}, {11, 15, 11, 15}}, 2},
		"of two good settings the nearer":         {[3][4]int{{5, 5, 5, 5}, {10, 14, 10, 14}, {14, 11, 14, 11}}, 1},
	} {
		result := Result{Rows: []Row{{Changes: 0}, {Changes: 1}, {Changes: 2}}}
		outcomes := make([][]simulate.Confusion, 4)
		for _, setting := range c.found {
			for trial, found := range setting {
				outcomes[trial] = append(outcomes[trial], simulate.Confusion{Found: found, Missed: 20 - found, FalseAlarms: 3})
			}
		}
		result.rate(outcomes)
		if result.Recommended != result.Rows[c.want] || result.Current != result.Rows[0] || result.Rows[2].Rank != 1 {
			t.Errorf("%s: recommended %+v of %+v", name, result.Recommended, result.Rows)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	opt := small()
	opt.Trials, opt.Progress = 1000, func(float64) { cancel() }
	if _, err := Run(ctx, []*pipeline.Batch{network(t, "", 100)}, pipeline.DefaultSettings(), opt); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
