package pipeline_test

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
)

func readCSV(tb testing.TB, path string) [][]string {
	tb.Helper()
	file, err := os.Open(path)
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		tb.Fatal(err)
	}
	return records[1:]
}

// wanted is a line of want.csv.
type wanted struct {
	stationPeriod
	variable, verdict string
}

func verdictCases(t *testing.T) map[string][]wanted {
	cases := map[string][]wanted{}
	for _, line := range readCSV(t, "testdata/verdicts/want.csv") {
		cases[line[0]] = append(cases[line[0]], wanted{stationPeriod{pipeline.Period(line[1]), line[2]}, line[3], line[4]})
	}
	return cases
}

func readCase(t *testing.T, name string) []*pipeline.Batch {
	paths, err := filepath.Glob("testdata/verdicts/" + name + ".csv*")
	if err != nil || len(paths) != 1 {
		t.Fatalf("found %v: %v", paths, err)
	}
	var options table.Options
	if name == "site-class" {
		options.CompareWithin = "site_type"
	}
	return readBatches(t, paths[0], options)
}

func TestVerdictCases(t *testing.T) {
	for name, wants := range verdictCases(t) {
		t.Run(name, func(t *testing.T) { checkCase(t, name, runAll(t, readCase(t, name)), wants) })
	}
}

// The same faults must be found in smaller networks, and under other names.
func TestVerdictCasesInOtherForms(t *testing.T) {
	german := map[string]string{
		"tmin": "Temperatur_Min", "tmax": "Temperatur_Max", "precip": "Niederschlag", "humidity": "rel_Feuchte",
		"sunshine": "Sonnenscheindauer", "wind_direction": "Windrichtung", "arsenic": "As", "nitrate": "NO3", "temperature": "TT_10",
	}
	for name, wants := range verdictCases(t) {
		t.Run(name, func(t *testing.T) {
			batches, random := readCase(t, name), rand.New(rand.NewPCG(1, 2))
			dropped := map[string]bool{}
			for _, id := range batches[0].ID {
				dropped[id] = random.IntN(5) == 0 && !slices.ContainsFunc(wants, func(w wanted) bool { return w.id == id })
			}
			for i, batch := range batches {
				batches[i] = pick(batch, slices.DeleteFunc(indexes(batch.Len()), func(row int) bool { return dropped[batch.ID[row]] }))
				for v, variable := range batch.Variables {
					if renamed, found := german[variable]; found {
						batches[i].Variables[v] = renamed
					}
				}
			}
			wants = slices.Clone(wants)
			for i, want := range wants {
				if renamed, found := german[want.variable]; found {
					wants[i].variable = renamed
				}
			}
			checkCase(t, name, runAll(t, batches), wants)
		})
	}
}

func checkCase(t *testing.T, name string, layers []*pipeline.Layer, wants []wanted) {
	blamed, rows, others, met := map[stationPeriod]bool{}, 0, 0, 0
	for _, want := range wants {
		blamed[want.stationPeriod] = blamed[want.stationPeriod] || want.verdict != "ok"
	}
	// The faults of these stations begin before they must be found.
	early := func(id string) bool { return (name == "slow-drift" || name == "stuck-sensor") && id == wants[0].id }
	for _, layer := range layers {
		for row, verdict := range layer.Verdicts {
			at := stationPeriod{layer.Batch.Period, layer.Batch.ID[row]}
			for _, want := range wants {
				if want.stationPeriod == at {
					met++
					if !want.holds(layer, row, blamed[at]) {
						t.Errorf("want %v, got %v, a score of %.2f and %q", want, flagsAt(layer, row), verdict.SuspectScore, verdict.Note)
					}
				}
			}
			rows++
			if !blamed[at] && !early(at.id) && verdict.Suspect == pipeline.Yes {
				others++
				t.Log(at, verdict.Note)
			}
			checkParticulars(t, name, layer, row, blamed[at], layer == layers[len(layers)-1])
		}
	}
	if met != len(wants) || others > max(1, rows/50) {
		t.Errorf("met %d of %d listed rows; %d of the other %d are suspects", met, len(wants), others, rows)
	}
}

func checkParticulars(t *testing.T, name string, layer *pipeline.Layer, row int, blamed, last bool) {
	verdict := layer.Verdicts[row]
	switch {
	case strings.HasPrefix(name, "negative-") && !(layer.Expected[1][row] >= 0):
		t.Errorf("%s row %d expects %v", layer.Batch.Period, row, layer.Expected[1][row])
	case !blamed:
	case name == "lasting-fault" && verdict.Since != "1991-07",
		name == "slow-drift" && last && verdict.Reason != "drift" && verdict.Reason != "shift",
		strings.HasSuffix(name, "fahrenheit") && (verdict.Reason != "unit" || !strings.Contains(verdict.Note, "looks like °F")),
		name == "stuck-sensor" && verdict.Reason != "repeated",
		name == "min-above-max" && verdict.Reason != "inconsistent":
		t.Errorf("%s: %+v", layer.Batch.Period, verdict)
	}
}

func flagsAt(layer *pipeline.Layer, row int) (flags []pipeline.ValueFlag) {
	for _, column := range layer.Flags {
		flags = append(flags, column[row])
	}
	return flags
}

func (w wanted) holds(layer *pipeline.Layer, row int, blamed bool) bool {
	verdict, flags := layer.Verdicts[row], flagsAt(layer, row)
	if w.variable != "" {
		flags = flags[slices.Index(layer.Batch.Variables, w.variable):][:1]
	}
	suspect, worst := verdict.Suspect == pipeline.Yes, slices.Max(flags)
	switch w.verdict {
	case "ok":
		return suspect == blamed && (w.variable == "" || worst == pipeline.ValueOK)
	case "suspect":
		return suspect && worst >= pipeline.ValueSuspect
	case "impossible":
		return suspect && worst == pipeline.ValueImpossible
	}
	return suspect && verdict.Reason == w.verdict && worst < pipeline.ValueSuspect
}

// Each slip is tried at several stations of several real months.
func TestMisplacedStationsAcrossColorado(t *testing.T) {
	record := colorado(t)
	for name, test := range map[string]struct {
		slip   func(b *pipeline.Batch, row int)
		reason string
		share  float64
	}{
		"longitude's sign":   {func(b *pipeline.Batch, row int) { b.X[row] *= -1 }, "position", 0.85},
		"latitude's sign":    {func(b *pipeline.Batch, row int) { b.Y[row] *= -1 }, "position", 0.85},
		"altitude in feet":   {func(b *pipeline.Batch, row int) { b.Alt[row] = math.Round(b.Alt[row] / 0.3048) }, "altitude", 0.75},
		"altitude times ten": {func(b *pipeline.Batch, row int) { b.Alt[row] *= 10 }, "altitude", 0.85},
	} {
		var found, tried float64
		for month := 0; month < len(record); month += 3 {
			batch := pick(record[month], indexes(record[month].Len()))
			row := 7 * month % batch.Len()
			if !complete(batch, row) {
				continue
			}
			test.slip(batch, row)
			tried++
			for other, verdict := range run(t, batch).Verdicts {
				if verdict.Reason == test.reason && other == row {
					found++
				} else if verdict.Reason == "position" || verdict.Reason == "altitude" {
					t.Errorf("%s, %s: %s", name, batch.Period, verdict.Note)
				}
			}
		}
		if found < test.share*tried {
			t.Errorf("%s: found %v of %v", name, found, tried)
		}
	}
}

func TestGroupsInAnotherUnit(t *testing.T) {
	for name, test := range map[string]struct {
		variable int
		convert  func(float64) float64
	}{
		"°F":                  {tmax, func(x float64) float64 { return 1.8*x + 32 }},
		"kelvin":              {tmin, func(x float64) float64 { return x + 273.15 }},
		"ten times the value": {tmax, func(x float64) float64 { return 10 * x }},
		"inches":              {rain, func(x float64) float64 { return x / 25.4 }},
	} {
		for _, months := range []int{7, 19} {
			batches := network(120, months)[6:]
			last := batches[len(batches)-1]
			for row, x := range last.X {
				if x > 12.2 {
					last.Values[test.variable][row] = test.convert(last.Values[test.variable][row])
				}
			}
			for row, verdict := range run(t, last, batches...).Verdicts {
				if got := verdict.Reason == "unit" && strings.Contains(verdict.Note, "looks like "+name); got != (last.X[row] > 12.2) {
					t.Errorf("%s after %d months, at %.1f: %s %q", name, len(batches)-1, last.X[row], verdict.Reason, verdict.Note)
				}
			}
		}
	}
}
