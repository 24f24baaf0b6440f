package pipeline_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

// faulty is the row of [spoiled] that every run must find.
const faulty = 7

func spoiled(n int) *pipeline.Batch {
	batch := network(n, 1)[0]
	batch.Values[tmax][faulty] += 15
	return batch
}

func addVariable(batch *pipeline.Batch, name string, value func(row int) float64) {
	values := make([]float64, batch.Len())
	for row := range values {
		values[row] = value(row)
	}
	batch.Variables, batch.Values = append(batch.Variables, name), append(batch.Values, values)
}

func TestAwkwardDataStillGivesTheFault(t *testing.T) {
	for name, test := range map[string]struct {
		stations int
		change   func(*pipeline.Batch)
		warning  string
	}{
		"clean":          {200, func(*pipeline.Batch) {}, ""},
		"one NaN":        {200, func(b *pipeline.Batch) { b.Values[tmin][3] = math.NaN() }, ""},
		"one infinity":   {200, func(b *pipeline.Batch) { b.Values[tmin][3] = math.Inf(1) }, ""},
		"blank altitude": {200, func(b *pipeline.Batch) { b.Alt[3] = math.NaN() }, ""},
		"no altitudes":   {200, func(b *pipeline.Batch) { b.Alt = nil }, ""},
		"huge value":     {200, func(b *pipeline.Batch) { b.Values[tmin][3] = 1e300 }, ""},
		"rare variable": {200, func(b *pipeline.Batch) {
			addVariable(b, "snow", func(row int) float64 { return []float64{float64(row), math.NaN()}[min(row%10, 1)] })
		}, "snow is left out of the fit: only 20 of 200"},
		"constant column": {200, func(b *pipeline.Batch) {
			addVariable(b, "height", func(int) float64 { return 2 })
		}, "height is left out of the fit: every station reports the same"},
		"mean of two others": {200, func(b *pipeline.Batch) {
			addVariable(b, "tmean", func(row int) float64 { return (b.Values[tmin][row] + b.Values[tmax][row]) / 2 })
		}, "regularized"},
		"heavy rounding": {200, func(b *pipeline.Batch) {
			for v, step := range []float64{2, 2, 25} {
				for row, value := range b.Values[v] {
					b.Values[v][row] = step * math.Round(value/step)
				}
			}
		}, ""},
		"15 stations, 6 variables": {15, func(b *pipeline.Batch) {
			for v, name := range []string{"wind", "sun", "humidity"} {
				addVariable(b, name, func(row int) float64 { return math.Sin(float64((v + 2) * row * row)) })
			}
		}, ""},
		"one variable":          {200, func(b *pipeline.Batch) { b.Variables, b.Values = b.Variables[1:2], b.Values[1:2] }, ""},
		"one neighborhood":      {200, func(b *pipeline.Batch) { b.Group = slices.Repeat([]string{"all"}, 200) }, ""},
		"fewer stations than k": {9, func(*pipeline.Batch) {}, "only 9 stations"},
	} {
		t.Run(name, func(t *testing.T) {
			batch := spoiled(test.stations)
			test.change(batch)
			layer := run(t, batch)
			wantVerdict(t, layer, faulty, pipeline.StatusSuspect, "tmax is ")
			counts := layer.Model.Counts
			if layer.Verdicts[faulty].Outlier != pipeline.Yes || counts.Unchecked > 0 || counts.Suspect+counts.Outlier > 2+test.stations/20 {
				t.Errorf("the fault is %+v among %+v", layer.Verdicts[faulty], counts)
			}
			if test.warning != "" {
				wantWarning(t, layer, test.warning)
			}
		})
	}
}

func TestGrossValueAmongFiveStations(t *testing.T) {
	batch := network(5, 1)[0]
	batch.Alt, batch.Variables, batch.Values = nil, []string{"pm"}, [][]float64{{11.3, 12.5, 180, 10.8, 11.7}}
	wantVerdict(t, run(t, batch), 2, pipeline.StatusSuspect, "pm is 180")
}

func TestLoneMillimetreAmongZerosIsSound(t *testing.T) {
	batches := network(200, 12)
	for month, batch := range batches {
		clear(batch.Values[rain])
		batch.Values[rain][month] = 1
	}
	for month, layer := range runAll(t, batches) {
		if verdict := layer.Verdicts[month]; verdict.Suspect != pipeline.No || layer.Expected[rain][month] > 0.1 {
			t.Errorf("month %d: %+v", month, verdict)
		}
	}
}

func TestDryMonth(t *testing.T) {
	for name, wetEvery := range map[string]int{"a few showers": 8, "no other rain": 1000} {
		t.Run(name, func(t *testing.T) {
			batch := network(200, 1)[0]
			for row := range batch.Len() {
				batch.Values[rain][row] = 0
				if (row+2)%wetEvery == 0 {
					batch.Values[rain][row] = float64(1 + row%5)
				}
			}
			batch.Values[rain][faulty] = 300
			layer := run(t, batch)
			wantVerdict(t, layer, faulty, pipeline.StatusSuspect, "rain is 300")
			wantWarning(t, layer, "regularized")
			if counts := layer.Model.Counts; layer.Verdicts[faulty].Outlier != pipeline.Yes || counts.OK < 190 {
				t.Errorf("300 mm is %+v among %+v", layer.Verdicts[faulty], counts)
			}
		})
	}
}

func TestMissingSensorIsNoReasonToFlag(t *testing.T) {
	batch := spoiled(300)
	for row := faulty; row < batch.Len(); row += 5 {
		batch.Values[rain][row] = math.NaN()
	}
	layer := run(t, batch)
	wantVerdict(t, layer, faulty, pipeline.StatusSuspect, "tmax is ")
	ok := 0
	for row := faulty + 5; row < batch.Len(); row += 5 {
		if layer.Verdicts[row].Status == pipeline.StatusOK {
			ok++
		}
	}
	if ok < 56 {
		t.Errorf("%d of 58 sound stations without a gauge are ok", ok)
	}
}

func TestUncheckedRowsStayWithTheirReason(t *testing.T) {
	batch := network(100, 1)[0]
	batch.X[0] = math.NaN()
	for _, values := range batch.Values {
		values[1] = math.NaN()
	}
	batch.Excluded = map[int]string{2: "its rows conflict"}
	layer := run(t, batch)
	for row, reason := range []string{"no position", "no values", "its rows conflict"} {
		wantVerdict(t, layer, row, pipeline.StatusUnchecked, reason)
		if verdict := layer.Verdicts[row]; verdict.Outlier != pipeline.Unknown || !math.IsNaN(verdict.OutlierScore) {
			t.Errorf("row %d has a verdict: %+v", row, verdict)
		}
	}
}

func TestIsland(t *testing.T) {
	batch := network(100, 1)[0]
	batch.X[0], batch.Y[0] = 11, 37 // nine degrees south of the others
	if gap := run(t, batch).Verdicts[0].NeighborDistance; gap < 1000 || gap > 1030 {
		t.Errorf("the island is %.0f km from its nearest neighbor", gap)
	}
	for _, limit := range []func(*pipeline.Settings){
		func(s *pipeline.Settings) { s.MaxDistance = 200 },
		func(s *pipeline.Settings) { s.Radius = 200 },
	} {
		settings := pipeline.DefaultSettings()
		limit(&settings)
		layer := runWith(t, settings, batch)
		wantVerdict(t, layer, 0, pipeline.StatusUnchecked, "no neighbor within 200 km")
		if layer.Model.Counts.Unchecked != 1 {
			t.Errorf("counts are %+v", layer.Model.Counts)
		}
	}
}

func TestRadiusThatReachesNobody(t *testing.T) {
	settings := pipeline.DefaultSettings()
	settings.Radius = 0.001
	layer := runWith(t, settings, network(50, 1)[0])
	wantWarning(t, layer, "no station has a neighbor within 0.001 km")
	if layer.Model.Counts.Unchecked != 50 {
		t.Errorf("counts are %+v", layer.Model.Counts)
	}
}

func TestTwinsDoNotHideEachOther(t *testing.T) {
	batch := pick(spoiled(100), append(indexes(100), faulty))
	batch.ID[100] = "twin"
	layer := run(t, batch)
	for _, row := range []int{faulty, 100} {
		if verdict := layer.Verdicts[row]; verdict.Outlier != pipeline.Yes || verdict.Suspect != pipeline.Yes {
			t.Errorf("row %d is %+v", row, verdict)
		}
	}
	wantWarning(t, layer, "such as twin with s007")
}

func TestBatchThatCannotBeFittedNamesTheCause(t *testing.T) {
	for cause, change := range map[string]func(*pipeline.Batch){
		"2 of 20 have a position": func(b *pipeline.Batch) { copy(b.X[2:], slices.Repeat([]float64{math.NaN()}, 18)) },
		"each is empty or constant": func(b *pipeline.Batch) {
			for _, values := range b.Values {
				clear(values)
			}
		},
		"differ in length": func(b *pipeline.Batch) { b.Y = b.Y[1:] },
	} {
		batch := network(20, 1)[0]
		change(batch)
		if _, err := pipeline.Run(t.Context(), batch, nil, pipeline.DefaultSettings()); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("error is %v, want %q", err, cause)
		}
	}
}
