package study

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/geostray/geostray/pipeline"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// smooth is a small case in which swaps are easy to see.
func smooth() Case {
	c := standard
	c.Scenario, c.Stations, c.Neighborhoods = Scenario{Smoothness: 3}, 400, 4
	return c
}

func TestEveryCaseCanBeDrawn(t *testing.T) {
	if _, err := (Options{}).samplers(slices.Concat(acrossScenarios(standard), variantCases(), sensitivityCases(), runtimeCases())); err != nil {
		t.Error(err)
	}
}

func TestRatesOfAllMethods(t *testing.T) {
	rows := must(Options{Seed: 1}.rate(t.Context(), []Case{smooth()}, 3, allMethods))
	var methods []string
	for _, row := range rows {
		methods = append(methods, row.Method)
		// Verdicts that were matched to the wrong rows would find no more swaps than they raise alarms.
		if found := 1 - row.FNR.Mean; found < 0.1 || found < 4*row.FPR.Mean {
			t.Errorf("%s finds %.2f of the swaps and flags %.2f of the rest", row.Method, found, row.FPR.Mean)
		}
	}
	if want := []string{"ssmrcd", "ernst", "filzmoser", "lof", "suspect"}; !slices.Equal(methods, want) {
		t.Errorf("methods %q, want %q", methods, want)
	}
	if alone := must(Options{Seed: 1}.rate(t.Context(), []Case{smooth()}, 3, ssmrcdAlone)); alone[0] != rows[0] {
		t.Errorf("ssMRCD alone gives %+v, and in the layer %+v", alone[0], rows[0])
	}
}

func TestRatesFollowTheSeedAlone(t *testing.T) {
	rate := func(seed uint64, cores int) []Row {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return must(Options{Seed: seed}.rate(t.Context(), smooth().varying(Lambda, 0, 1), 4, ssmrcdAlone))
	}
	want := rate(1, 1)
	if diff := cmp.Diff(want, rate(1, 4)); diff != "" {
		t.Error(diff)
	}
	if cmp.Equal(want, rate(100, 1)) {
		t.Error("another seed gave the same rates")
	}
}

// The authors' R package reaches these mean F1 scores.
func TestF1ReachesTheAuthorsPackage(t *testing.T) {
	for scenario, theirs := range map[Scenario]float64{{Areas: 25}: 0.62, {Smoothness: 0.5}: 0.36, {Smoothness: 1.5}: 0.91, {Smoothness: 3}: 0.96} {
		c := standard
		c.Scenario = scenario
		ours := must(Options{Seed: 1}.rate(t.Context(), []Case{c}, 100, ssmrcdAlone))[0].F1.Mean
		t.Logf("%+v: F1 is %.3f, theirs %.2f", scenario, ours, theirs)
		if ours < theirs-0.03 {
			t.Errorf("%+v: F1 falls short by more than 0.03", scenario)
		}
	}
}

func TestPathsOfBothSearches(t *testing.T) {
	c := smooth()
	c.Neighborhoods = 9
	paths := must(c.paths(t.Context(), must(must(Options{}.samplers([]Case{c}))[0](t.Context(), 0))))
	if len(paths) != 6*c.Neighborhoods+1 {
		t.Fatalf("%d paths, want 6N and one", len(paths))
	}
	best := math.Inf(1)
	for _, path := range paths[:len(paths)-1] {
		best = min(best, path.Relative[len(path.Relative)-1])
	}
	if math.Abs(best-1) > 1e-9 {
		t.Errorf("the paper's best path ends at %v, want 1", best)
	}
	descent := paths[len(paths)-1]
	if slices.Reverse(descent.Relative); descent.Search != pipeline.SearchDescent || !slices.IsSorted(descent.Relative) {
		t.Errorf("the %s path rises: backward it is %v", descent.Search, descent.Relative)
	}
}

func TestTimesFillTheTable(t *testing.T) {
	cases := slices.Concat(smooth().varying(Stations, 100), smooth().varying(Lambda, 0.25))
	rows := must(Options{}.time(t.Context(), cases, 2))
	if !slices.ContainsFunc(rows, func(r Row) bool { return r.Seconds.Mean > 0 && r.CPUSeconds.Mean > 0 }) {
		t.Error("no run took any time")
	}
	table := Result{Experiment: Runtime, Rows: rows}.Table()
	if len(table) != 1+5+2 {
		t.Fatalf("%d records, want a header and 7", len(table))
	}
	want := []string{"field", "", "3", "random", "0.05", "400", "5", "4", "0.25", "lambda", "ssmrcd", "2"}
	if record := table[6]; !slices.Equal(record[:len(want)], want) || len(record) != len(table[0]) {
		t.Errorf("under %q stands %q", table[0], record)
	}
}

func TestSummary(t *testing.T) {
	var values []float64
	for value := 100.0; value > 0; value-- {
		values = append(values, value)
	}
	if got, want := summarize(values), (Summary{50.5, 5, 95}); got != want {
		t.Errorf("summary %v, want %v", got, want)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Run(ctx, Sensitivity, Options{Repetitions: 1000, Progress: func(float64) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

// Swapped stations are a little off in every variable, and far off in none.
func TestSwappedStationsAreSuspects(t *testing.T) {
	for scenario, want := range map[Scenario]float64{{Areas: 25}: 0.55, {Smoothness: 1.5}: 0.87} {
		c := standard
		c.Scenario = scenario
		rows := must(Options{Seed: 1}.rate(t.Context(), []Case{c}, 5, allMethods))
		if got := rows[len(rows)-1]; got.Method != methodSuspect || got.F1.Mean < want {
			t.Errorf("%+v: %s has an F1 of %.3f, want at least %v", scenario, got.Method, got.F1.Mean, want)
		}
	}
}
