//go:build external

package pipeline_test

import (
	"compress/gzip"
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline"
)

var fullTable = flag.Bool("accuracy.full", false, "use five seeds for lasting faults, and report the networks that have no target")

// injectWithScript runs the reference script, and returns the readings with their faults.
func injectWithScript(t *testing.T, readings, scenario string, seed int, from string) ([]*pipeline.Batch, faults) {
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "python3", "-B", reference.Path(t, "networks/inject.py"), readings, dir,
		"--scenario", scenario, "--seed", fmt.Sprint(seed), "--from", from)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return readBatches(t, filepath.Join(dir, "readings.csv.gz"), table.Options{}), readFaults(t, filepath.Join(dir, "faults.csv"), 3)
}

// meanF1 scores every row from the first to the last period with a fault, as the reference's own script does.
func meanF1(t *testing.T, readings, scenario, from string, seeds int) (mean float64) {
	for seed := 1; seed <= seeds; seed++ {
		batches, injected := injectWithScript(t, readings, scenario, seed, from)
		first, last := batches[len(batches)-1].Period, batches[0].Period
		for at := range injected {
			first, last = min(first, at.period), max(last, at.period)
		}
		layers := slices.DeleteFunc(runAll(t, batches), func(l *pipeline.Layer) bool { return l.Batch.Period < first || l.Batch.Period > last })
		mean += injected.scoreRows(t, layers, func(*pipeline.Batch, int) bool { return true }) / float64(seeds)
	}
	t.Logf("mean F1 %.3f over %d seeds", mean, seeds)
	return mean
}

func TestAccuracyOnPatchyNetworks(t *testing.T) {
	for _, test := range []struct {
		network, scenario, from string
		first, mean             float64 // the least F1 of seed 1, and of five seeds
	}{
		{"france-monthly", "single", "2024-07", 0.855, 0},
		{"france-monthly", "lasting", "2024-07", 0.73, 0.75},
		{"germany-pm10-daily", "single", "2003-04-01", 0.935, 0},
		{"germany-pm10-daily", "lasting", "2003-04-01", 0.96, 0.8},
	} {
		t.Run(test.network+"/"+test.scenario, func(t *testing.T) {
			seeds, want := 1, test.first
			if *fullTable && test.scenario == "lasting" {
				seeds, want = 5, test.mean
			}
			if f1 := meanF1(t, reference.Path(t, "networks/"+test.network+"/readings.csv.gz"), test.scenario, test.from, seeds); f1 < want {
				t.Errorf("F1 is %.3f, want at least %v", f1, want)
			}
		})
	}
	if !*fullTable {
		return
	}
	for _, test := range []struct{ name, path, from string }{
		{"colorado", "data/colorado/monthly.csv", "1993-01"},
		{"climat", "data/climat/monthly.csv.gz", "2020-01"},
		{"maine", "networks/maine-daily/readings.csv.gz", "1986-01-01"},
	} {
		for scenario, seeds := range map[string]int{"single": 1, "lasting": 5} {
			t.Run(test.name+"/"+scenario, func(t *testing.T) {
				meanF1(t, forScript(t, reference.Path(t, test.path)), scenario, test.from, seeds)
			})
		}
	}
}

// forScript copies a table with its first column called period, and without names.
func forScript(t *testing.T, path string) string {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var in io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		in, err = gzip.NewReader(file)
		if err != nil {
			t.Fatal(err)
		}
	}
	records, err := csv.NewReader(in).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	records[0][0] = "period"
	if name := slices.Index(records[0], "name"); name >= 0 {
		for i, record := range records {
			records[i] = slices.Delete(record, name, name+1)
		}
	}
	var text strings.Builder
	if err := csv.NewWriter(&text).WriteAll(records); err != nil {
		t.Fatal(err)
	}
	copied := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(copied, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return copied
}

func TestAccuracyAgainstNOAAsFlags(t *testing.T) {
	spatial := map[stationPeriod]bool{}
	for _, line := range readCSV(t, reference.Path(t, "networks/maine-daily/faults.csv")) {
		if line[3] == "S" {
			spatial[stationPeriod{pipeline.Period(line[0]), line[1]}] = true
		}
	}
	layers, found := runAll(t, readBatches(t, reference.Path(t, "networks/maine-daily/readings.csv.gz"), table.Options{})), 0
	for _, layer := range layers {
		high, low := layer.Batch.Values[0], layer.Batch.Values[1]
		for row, verdict := range layer.Verdicts {
			if low[row] > high[row] && verdict.Suspect != pipeline.Yes {
				t.Errorf("%s: a minimum of %v and a maximum of %v are %+v", layer.Batch.Period, low[row], high[row], verdict)
			}
			if spatial[stationPeriod{layer.Batch.Period, layer.Batch.ID[row]}] && verdict.Suspect == pipeline.Yes {
				found++
			}
		}
	}
	share := shareOfSuspects(layers)
	t.Logf("%.2f%% of the rows are suspects, among them %d of NOAA's %d spatial flags", 100*share, found, len(spatial))
	if share > 0.015 || 2*found < len(spatial) {
		t.Error("want at most 1.5%, and half of the flags")
	}
}
