package pipeline_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// tmaxError is the standard deviation of the noise in [network]'s maxima.
const tmaxError = 0.3

// daily relabels months as days, with a season that moves as slowly as that of days does.
func daily(n, days int) []*pipeline.Batch {
	batches := network(n, days)
	for day, batch := range batches {
		batch.Period = pipeline.Period(time.Date(2010, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
	}
	return batches
}

func TestLastingOffsetStaysASuspect(t *testing.T) {
	for name, test := range map[string]struct {
		make    func(n, periods int) []*pipeline.Batch
		periods int
	}{"monthly": {network, 19}, "daily": {daily, 201}} {
		for _, onset := range []int{6, 60} {
			batches, broken := test.make(100, onset+test.periods), []int{7, 23, 41, 58, 77, 90}
			for _, batch := range batches[onset:] {
				for i, row := range broken {
					batch.Values[tmax][row] += 8 * tmaxError * float64(1-i%2*2)
				}
			}
			layers := runAll(t, batches)
			for _, row := range broken {
				missed := 0
				for _, layer := range layers[onset:] {
					if layer.Flags[tmax][row] != pipeline.ValueSuspect {
						missed++
					}
				}
				if last := layers[len(layers)-1].Verdicts[row]; last.Suspect != pipeline.Yes || last.Since > batches[onset+2].Period || missed > 2 {
					t.Errorf("%s from period %d: row %d was missed %d times and ends as %+v", name, onset, row, missed, last)
				}
			}
		}
	}
}

func TestRepairedSensorIsSoundAtOnce(t *testing.T) {
	batches := network(100, 44)
	for _, batch := range batches[24:40] {
		batch.Values[tmax][faulty] += 4
	}
	layers := runAll(t, batches)
	if verdict := layers[39].Verdicts[faulty]; verdict.Reason != "shift" || verdict.Since != "2012-01" {
		t.Errorf("before the repair: %+v", verdict)
	}
	for _, layer := range layers[40:] {
		if verdict := layer.Verdicts[faulty]; verdict.Suspect != pipeline.No || verdict.Since != "" || verdict.Reason != "" {
			t.Errorf("%s: %+v", layer.Batch.Period, verdict)
		}
	}
}

func TestSmallChangeIsAcceptedWithANoteAndAGrossOneNever(t *testing.T) {
	batches := network(100, 100)
	for _, batch := range batches[24:] {
		batch.Values[tmax][faulty] += 7 * tmaxError
		batch.Values[tmax][50] += 40 * tmaxError
	}
	layers, notes := runAll(t, batches), 0
	for _, layer := range layers[24:] {
		wantVerdict(t, layer, 50, pipeline.StatusSuspect, "tmax is ")
		if strings.Contains(layer.Verdicts[faulty].Note, "now counts as normal") {
			notes++
		}
	}
	if notes != 1 || layers[99].Verdicts[faulty].Suspect != pipeline.No {
		t.Errorf("%d notes, and in the end %+v", notes, layers[99].Verdicts[faulty])
	}
}

func TestSinceOutlastsAGap(t *testing.T) {
	batches := network(100, 16)
	for _, batch := range batches[12:] {
		batch.Values[tmax][99] += 6
	}
	batches[14] = pick(batches[14], indexes(99))
	if verdict := runAll(t, batches)[15].Verdicts[99]; verdict.Since != "2011-01" {
		t.Errorf("%+v", verdict)
	}
}

// A wrong value among the zeros of a summer must not become the station's usual difference from its neighbors.
func TestZeroAmongZerosIsSoundAfterWrongValues(t *testing.T) {
	random, batches := rand.New(rand.NewPCG(1, 2)), daily(12, 300)
	for _, batch := range batches {
		wrong := random.IntN(12 * 8)
		addVariable(batch, "snow_depth", func(row int) float64 {
			if row == wrong {
				return math.Round(300 * random.Float64())
			}
			return 0
		})
	}
	for _, layer := range runAll(t, batches) {
		for row, depth := range layer.Batch.Values[3] {
			if flag := layer.Flags[3][row]; depth == 0 && flag != pipeline.ValueOK {
				t.Fatalf("%s: no snow is %s: %s", layer.Batch.Period, flag, layer.Verdicts[row].Note)
			}
		}
	}
}
