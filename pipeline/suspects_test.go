package pipeline_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

func TestBasisFollowsWhatIsKnown(t *testing.T) {
	batches := network(100, 8)
	batches[7].ID[0] = "new"
	batches[7].ID[1], batches[7].Alt[1] = "new and unsurveyed", math.NaN()
	layers := runAll(t, batches)
	for _, test := range []struct {
		month, row int
		want       string
	}{{0, 2, "altitude"}, {5, 2, "altitude"}, {6, 2, "history"}, {7, 0, "altitude"}, {7, 1, "neighbors"}} {
		if got := layers[test.month].Verdicts[test.row].Basis; got != test.want {
			t.Errorf("month %d row %d rests on %s, want %s", test.month, test.row, got, test.want)
		}
	}
}

func TestSuspectGetsItsVariableAndExpectedValue(t *testing.T) {
	batches := network(150, 37)
	batch := batches[36]
	truth := batch.Values[tmax][faulty]
	batch.Values[tmax][faulty] = 31.2
	layer := run(t, batch, batches...)
	wantVerdict(t, layer, faulty, pipeline.StatusSuspect, "tmax is 31.2; its neighbors and its past suggest ")
	if got := layer.Expected[tmax][faulty]; math.Abs(got-truth) > 1 || layer.Verdicts[faulty].TopVariable != "tmax" {
		t.Errorf("expected %.1f for a true %.1f: %+v", got, truth, layer.Verdicts[faulty])
	}
}

func TestSummitIsAnOutlierAndNoSuspect(t *testing.T) {
	batches := network(150, 25)
	for _, batch := range batches {
		for _, v := range []int{tmin, tmax} {
			batch.Values[v][0] -= 0.0065 * (3000 - batch.Alt[0])
		}
		batch.Alt[0] = 3000
	}
	wantVerdict(t, run(t, batches[0]), 0, pipeline.StatusOutlier, "its most similar neighbor")
	wantVerdict(t, run(t, batches[24], batches...), 0, pipeline.StatusOutlier, "its most similar neighbor")
}

func TestIslandMayHaveItsOwnClimate(t *testing.T) {
	batch := network(150, 1)[0]
	batch.Values[tmin][0] += 6
	wantVerdict(t, run(t, batch), 0, pipeline.StatusSuspect, "tmin is ")

	island := pick(batch, indexes(150))
	island.Y[0] -= 8
	wantVerdict(t, run(t, island), 0, pipeline.StatusOutlier, "tmin is ")
}

func TestFaultDoesNotDragItsNeighborsAlong(t *testing.T) {
	for _, months := range []int{1, 30} {
		batches := network(150, months)
		for _, batch := range batches {
			batch.X[1], batch.Y[1], batch.Alt[1] = batch.X[0]+0.001, batch.Y[0], batch.Alt[0]
			for _, values := range batch.Values {
				values[1] = values[0] + 0.1 // the best predictor that a station could have
			}
		}
		last := batches[months-1]
		last.Values[tmax][0] += 60
		layer := run(t, last, batches...)
		wantVerdict(t, layer, 0, pipeline.StatusSuspect, "tmax is ")
		if layer.Model.Counts.Suspect != 1 {
			t.Errorf("with %d months there are %d suspects; next door is %+v", months, layer.Model.Counts.Suspect, layer.Verdicts[1])
		}
	}
}

func TestMovedStationLosesItsPast(t *testing.T) {
	for note, move := range map[string]func(*pipeline.Batch){
		"moved by 22 km since 2011-12": func(b *pipeline.Batch) { b.Y[0] += 0.2 },
		"altitude went from": func(b *pipeline.Batch) {
			b.Alt[0] += 100
			b.Values[tmin][0], b.Values[tmax][0] = b.Values[tmin][0]-0.65, b.Values[tmax][0]-0.65
		},
	} {
		batches := network(100, 32)
		for _, batch := range batches[24:] {
			move(batch)
		}
		layers := runAll(t, batches)
		wantVerdict(t, layers[24], 0, pipeline.StatusOK, note)
		before, after, settled := layers[23].Verdicts[0], layers[25].Verdicts[0], layers[31].Verdicts[0]
		if before.Basis != "history" || after.Basis != "altitude" || settled.Basis != "history" || after.Note != "" {
			t.Errorf("around the move:\n%+v\n%+v\n%+v", before, after, settled)
		}
	}
}

func TestRenamedVariableIsNoticed(t *testing.T) {
	batches := network(50, 2)
	batches[1].Variables[tmax] = "TMAX_C"
	wantWarning(t, runAll(t, batches)[1], "TMAX_C is not among the variables of 2010-01")
}

func TestRepeatedRow(t *testing.T) {
	batches := network(200, 2)
	for v, values := range batches[1].Values {
		values[faulty] = batches[0].Values[v][faulty]
	}
	wantVerdict(t, runAll(t, batches)[1], faulty, pipeline.StatusSuspect, "every value repeats 2010-01")

	copied := pick(batches[0], indexes(200))
	copied.Period = "2010-02"
	layer := run(t, copied, batches[0])
	if notices := layer.Model.Notices; len(notices) != 1 || notices[0].Code != "values-repeated" {
		t.Errorf("a copied batch has the notices %v", notices)
	}
	if layer.Model.Counts.Suspect > 2 {
		t.Errorf("a copied batch has %d suspects", layer.Model.Counts.Suspect)
	}
}

func TestPeriodThatCannotBeFittedIsNobodysHistory(t *testing.T) {
	batches := network(50, 3)
	batches[1] = pick(batches[1], indexes(2))
	layers, err := pipeline.RunAll(t.Context(), batches, pipeline.DefaultSettings(), nil)
	if err == nil || !strings.HasPrefix(err.Error(), "2010-02: too few stations") || len(layers) != 2 {
		t.Fatalf("got %d layers and %v", len(layers), err)
	}
	if history := layers[1].Model.Inputs.History; len(history) != 1 || history["2010-01"] != batches[0].Digest() {
		t.Errorf("history is %v", history)
	}
}

// The temperatures of each pair lie five to six usual errors apart.
func TestSwappedStationsNameEachOther(t *testing.T) {
	batches := network(200, 25)
	layers := runAll(t, batches)
	sound, last := layers[24], batches[24]
	var history []*pipeline.Record
	for _, layer := range layers[:24] {
		history = append(history, layer.Record)
	}
	apart := func(a, b int) bool {
		for _, v := range []int{tmin, tmax} {
			if distance := math.Abs(sound.Expected[v][a]-sound.Expected[v][b]) / sound.UsualError[v][a]; distance < 5 || distance > 6 {
				return false
			}
		}
		return math.Abs(sound.Expected[rain][a]-sound.Expected[rain][b]) < sound.UsualError[rain][a]
	}
	var pairs, named, mistaken int
	for a := 0; a < last.Len() && pairs < 20; a++ {
		b := slices.IndexFunc(indexes(a), func(b int) bool { return apart(a, b) })
		if b < 0 {
			continue
		}
		pairs++
		verdictsWith := func(forA, forB int) (_, _ pipeline.Verdict) {
			changed := pick(last, indexes(last.Len()))
			for v, values := range changed.Values {
				values[a], values[b] = last.Values[v][forA], last.Values[v][forB]
			}
			layer, err := pipeline.Step(t.Context(), pipeline.Input{Batch: changed, History: history}, pipeline.DefaultSettings())
			if err != nil {
				t.Fatal(err)
			}
			return layer.Verdicts[a], layer.Verdicts[b]
		}
		if first, second := verdictsWith(b, a); strings.Contains(first.Note, "swapped with "+last.ID[b]) && strings.Contains(second.Note, "swapped with "+last.ID[a]) {
			named++
		}
		if first, _ := verdictsWith(b, b); strings.Contains(first.Note, "swapped") {
			mistaken++
		}
	}
	if pairs < 20 || named < 12 || mistaken > 1 {
		t.Errorf("of %d pairs, %d name each other; of as many single rows, %d are taken for swapped", pairs, named, mistaken)
	}
}

func TestSoundStationsAreSeldomTakenForSwapped(t *testing.T) {
	rows, swapped := 0, 0
	for _, layer := range runAll(t, network(200, 36)) {
		for _, verdict := range layer.Verdicts {
			if rows++; strings.Contains(verdict.Note, "swapped") {
				swapped++
			}
		}
	}
	if swapped > rows/1000 {
		t.Errorf("%d of %d rows", swapped, rows)
	}
}
