package pipeline_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
)

// faults maps a station's period to the kind of fault that was put into it.
type faults map[stationPeriod]string

type stationPeriod struct {
	period pipeline.Period
	id     string
}

// score logs how well the suspects match the faults over the layers' complete rows, and returns F1.
func (f faults) score(t *testing.T, layers []*pipeline.Layer) float64 {
	t.Helper()
	return f.scoreRows(t, layers, complete)
}

func (f faults) scoreRows(t *testing.T, layers []*pipeline.Layer, counts func(*pipeline.Batch, int) bool) float64 {
	t.Helper()
	var hits, alarms, total float64
	found, injected := map[string]int{}, map[string]int{}
	for _, layer := range layers {
		for row, verdict := range layer.Verdicts {
			if !counts(layer.Batch, row) {
				continue
			}
			kind, faulty := f[stationPeriod{layer.Batch.Period, layer.Batch.ID[row]}]
			if faulty {
				total++
				injected[kind]++
			}
			if verdict.Suspect == pipeline.Yes {
				alarms++
				if faulty {
					hits++
					found[kind]++
				}
			}
		}
	}
	f1 := 2 * hits / (alarms + total)
	t.Logf("F1 %.3f, precision %.3f, recall %.3f", f1, hits/alarms, hits/total)
	for _, kind := range slices.Sorted(maps.Keys(injected)) {
		t.Logf("  %-20s %.2f  (%d of %d)", kind, float64(found[kind])/float64(injected[kind]), found[kind], injected[kind])
	}
	return f1
}

// readFaults reads a list whose lines start with a period and an id.
func readFaults(t *testing.T, path string, kindColumn int) faults {
	listed := faults{}
	for _, line := range readCSV(t, path) {
		listed[stationPeriod{pipeline.Period(line[0]), line[1]}] = line[kindColumn]
	}
	return listed
}

func developmentSet(t *testing.T) ([]*pipeline.Batch, faults) {
	return readBatches(t, "testdata/colorado-with-faults.csv.gz", table.Options{}), readFaults(t, "testdata/colorado-faults.csv", 2)
}

func TestAccuracyWithHistory(t *testing.T) {
	batches, listed := developmentSet(t)
	if f1 := listed.score(t, runAll(t, batches)[len(batches)-24:]); f1 < 0.725 {
		t.Errorf("F1 is %.3f, want at least 0.725", f1)
	}
}

func TestAccuracyOfSingleMonths(t *testing.T) {
	batches, listed := developmentSet(t)
	var layers []*pipeline.Layer
	for _, batch := range batches[len(batches)-24:] {
		layers = append(layers, run(t, batch))
	}
	if f1 := listed.score(t, layers); f1 < 0.565 {
		t.Errorf("F1 is %.3f, want at least 0.565", f1)
	}
}

func TestAccuracyOnUntouchedRecord(t *testing.T) {
	for level, most := range map[string]float64{"low": 0.007, "normal": 0.014, "high": 0.032} {
		settings := pipeline.DefaultSettings()
		settings.Sensitivity = level
		layers, err := pipeline.RunAll(t.Context(), colorado(t), settings, nil)
		if err != nil {
			t.Fatal(err)
		}
		share := shareOfSuspects(layers[24:])
		t.Logf("at %s sensitivity, %.2f%% of the rows are suspects", level, 100*share)
		if share > most || share < most/2 {
			t.Errorf("want at most %v%%, and half of that at least", 100*most)
		}
	}
}

func TestAccuracyOnLaterYears(t *testing.T) {
	batches := colorado(t)
	injected := inject(batches, 36, weatherColumns{low: 0, high: 1, rain: 2})
	if f1 := injected.score(t, runAll(t, batches)[len(batches)-36:]); f1 < 0.875 {
		t.Errorf("F1 is %.3f, want at least 0.875", f1)
	}
}

type weatherColumns struct{ low, high, rain int }

// injector spoils complete rows of a batch, each at most once.
type injector struct {
	weatherColumns
	random *rand.Rand
	faults faults
}

// inject puts a set of faults per 250 stations into each of the last months.
func inject(batches []*pipeline.Batch, months int, columns weatherColumns) faults {
	in := injector{columns, rand.New(rand.NewPCG(1995, 1997)), faults{}}
	for i := len(batches) - months; i < len(batches); i++ {
		for range max(1, batches[i].Len()/250) {
			in.spoilValues(batches[i])
			in.swapStations(batches[i])
			in.repeat(batches[i], batches[i-1])
			if i%6 == 0 {
				in.drift(batches[i:min(i+6, len(batches))])
			}
		}
	}
	return in.faults
}

// claim marks a row as faulty if it is complete, located and still sound.
func (in injector) claim(batch *pipeline.Batch, row int, kind string) bool {
	if row < 0 || !complete(batch, row) || math.IsNaN(batch.X[row]) || in.faults[stationPeriod{batch.Period, batch.ID[row]}] != "" {
		return false
	}
	in.faults[stationPeriod{batch.Period, batch.ID[row]}] = kind
	return true
}

func (in injector) victim(batch *pipeline.Batch, kind string, suits func(row int) bool) int {
	for {
		if row := in.random.IntN(batch.Len()); (suits == nil || suits(row)) && in.claim(batch, row, kind) {
			return row
		}
	}
}

func (in injector) sign() float64 { return float64(2*in.random.IntN(2) - 1) }

func (in injector) spoilValues(batch *pipeline.Batch) {
	low, high, rain := batch.Values[in.low], batch.Values[in.high], batch.Values[in.rain]
	low[in.victim(batch, "tmin-bias", nil)] += 4 * in.sign()
	high[in.victim(batch, "tmax-bias", nil)] += 4 * in.sign()
	low[in.victim(batch, "sign-flip", func(row int) bool { return low[row] != 0 })] *= -1

	row, bias := in.victim(batch, "temperature-bias", nil), 3*in.sign()
	low[row], high[row] = low[row]+bias, high[row]+bias
	row = in.victim(batch, "fahrenheit", nil)
	low[row], high[row] = 1.8*low[row]+32, 1.8*high[row]+32
	row = in.victim(batch, "swapped-columns", nil)
	low[row], high[row] = high[row], low[row]
	row = in.victim(batch, "precip-times-ten", nil)
	rain[row] = max(10*rain[row], 100)
}

func (in injector) swapStations(batch *pipeline.Batch) {
	a, b := in.victim(batch, "swapped-stations", nil), in.victim(batch, "swapped-stations", nil)
	for _, values := range batch.Values {
		values[a], values[b] = values[b], values[a]
	}
}

func (in injector) repeat(batch, before *pipeline.Batch) {
	var source int
	row := in.victim(batch, "last-month-repeated", func(row int) bool {
		source = slices.Index(before.ID, batch.ID[row])
		return source >= 0 && complete(before, source)
	})
	for v, values := range batch.Values {
		values[row] = before.Values[v][source]
	}
}

// drift lets one station's maximum creep away by 0.75 °C a month.
func (in injector) drift(batches []*pipeline.Batch) {
	id, step := batches[0].ID[in.random.IntN(batches[0].Len())], 0.75*in.sign()
	for month, batch := range batches {
		if row := slices.Index(batch.ID, id); in.claim(batch, row, "slow-drift") {
			batch.Values[in.high][row] += step * float64(month+1)
		}
	}
}
