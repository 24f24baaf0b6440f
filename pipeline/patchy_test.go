package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

func shareOfSuspects(layers []*pipeline.Layer) float64 {
	var suspects, rows float64
	for _, layer := range layers {
		suspects, rows = suspects+float64(layer.Model.Counts.Suspect), rows+float64(layer.Model.Counts.Stations)
	}
	return suspects / rows
}

func copyOf(batches []*pipeline.Batch) (copies []*pipeline.Batch) {
	for _, batch := range batches {
		copies = append(copies, pick(batch, indexes(batch.Len())))
	}
	return copies
}

func TestNoiseAndGapsBringNoFalseSuspects(t *testing.T) {
	record := colorado(t)
	for seed := range uint64(3) {
		random, batches := rand.New(rand.NewPCG(seed, 6)), record[30*seed:][:10]
		before := shareOfSuspects(runAll(t, batches))

		noisy, patchy := copyOf(batches), copyOf(batches)
		for _, batch := range noisy {
			for column := range 4 << seed {
				draw := []func() float64{random.NormFloat64, random.Float64, random.ExpFloat64}[column%3]
				addVariable(batch, fmt.Sprint("noise", column), func(int) float64 { return math.Round(1000*draw()) / 10 })
			}
		}
		for _, batch := range patchy {
			for _, values := range batch.Values {
				for row := range values {
					if random.Float64() < 0.2*float64(seed+1) {
						values[row] = math.NaN()
					}
				}
			}
		}
		for name, changed := range map[string][]*pipeline.Batch{"noise": noisy, "gaps": patchy} {
			if after := shareOfSuspects(runAll(t, changed)); after > before+0.005 {
				t.Errorf("seed %d: %s raise the suspects from %.2f%% to %.2f%%", seed, name, 100*before, 100*after)
			}
		}
	}
}

func TestGrossFaultInARareVariableIsNeverOK(t *testing.T) {
	record := colorado(t)
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 5))
		month := 8 + random.IntN(len(record)-8)
		batches, v := copyOf(record[month-[]int{0, 0, 0, 0, 0, 8}[seed%6]:month+1]), random.IntN(3)
		last, reporting := batches[len(batches)-1], map[string]bool{}
		var victim int
		for _, row := range random.Perm(last.Len()) {
			if len(reporting) < 5+int(seed%4*seed%7) && !math.IsNaN(last.Values[v][row]) {
				reporting[last.ID[row]], victim = true, row
			}
		}
		for _, batch := range batches {
			for row, id := range batch.ID {
				if !reporting[id] {
					batch.Values[v][row] = math.NaN()
				}
			}
		}
		last.Values[v][victim] += []float64{-90, 90, 3000}[v]
		if layer := run(t, last, batches...); layer.Flags[v][victim] < pipeline.ValueSuspect {
			t.Errorf("seed %d: %s of %v among %d stations is %s", seed, last.Variables[v], last.Values[v][victim], len(reporting), layer.Flags[v][victim])
		}
	}
}

func TestValueThatCannotBeCheckedSaysSo(t *testing.T) {
	batch := network(50, 1)[0]
	addVariable(batch, "ozone", func(row int) float64 { return []float64{30, 900, math.NaN()}[min(row, 2)] })
	batch.X[3], batch.Values[rain][3] = math.NaN(), -2
	layer := run(t, batch)
	wantVerdict(t, layer, 1, pipeline.StatusOK, "too few stations nearby report ozone")
	wantVerdict(t, layer, 3, pipeline.StatusSuspect, "rain is -2, but cannot be below 0; no position")
	for row, want := range map[int]string{1: "[ok ok ok unchecked]", 2: "[ok ok ok ]", 3: "[unchecked unchecked impossible ]"} {
		if got := fmt.Sprintf("%v", flagsAt(layer, row)); got != want {
			t.Errorf("row %d has %s, want %s", row, got, want)
		}
	}
}

func TestSettingsOverrideWhatIsInferred(t *testing.T) {
	batch := network(60, 1)[0]
	batch.Variables = []string{"a", "b", "c"}
	addVariable(batch, "d", func(row int) float64 { return float64((355 + row%9) % 360) })
	batch.Values[tmin][0], batch.Values[tmax][0] = batch.Values[tmin][0]+4.2, batch.Values[tmin][0]+4.1
	batch.Values[rain][1], batch.Values[3][2] = 101, 170
	high, settings := 100.0, pipeline.DefaultSettings()
	settings.NotAbove, settings.Limits = map[string]string{"A": "b"}, map[string]pipeline.Limits{"c": {Max: &high}}
	settings.Kinds = map[string]pipeline.Kind{"d": pipeline.KindDirection, "e": pipeline.KindAmount}
	layer := runWith(t, settings, batch)
	for row, want := range []string{"inconsistent", "impossible", "neighbors", ""} {
		if got := layer.Verdicts[row]; got.Reason != want {
			t.Errorf("row %d is %+v, want %q", row, got, want)
		}
	}
	wantWarning(t, layer, "a setting names the variable e")
}

func TestVariableKeepsItsColumnAndItsPastInAnotherCase(t *testing.T) {
	batches := network(60, 8)
	batches[7].Variables = []string{"Reason", "TMAX", "flag_TMAX"}
	layer := runAll(t, batches)[7]
	names := map[string]bool{}
	for _, column := range layer.Columns() {
		names[column.Name] = true
	}
	for _, want := range []string{"Reason", "qc_reason", "since", "flag_TMAX", "qc_flag_TMAX", "flag_flag_TMAX"} {
		if !names[want] {
			t.Errorf("no column %s in %v", want, names)
		}
	}
	batches[7] = pick(batches[7], indexes(60))
	batches[7].Values[tmax][faulty] += 9
	wantVerdict(t, runAll(t, batches)[7], faulty, pipeline.StatusSuspect, "its neighbors and its past")
}
