package pipeline_test

import (
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline"
)

// referenceCase is one of the cases that the R baseline times.
type referenceCase struct {
	name, file string
	grid       int // cells per side; 0 for Austria's own areas, whose file is in the reference data
}

var referenceCases = []referenceCase{
	{"austria", "data/austria/stations-2021.csv", 0},
	{"moving-p5", "../estimator/testdata/moving-p5.csv.gz", 5},
	{"moving-p20", "../estimator/testdata/moving-p20.csv.gz", 5},
	{"moving-p5-n100", "../estimator/testdata/moving-p5.csv.gz", 10},
}

func (c referenceCase) load(tb testing.TB) (*pipeline.Batch, pipeline.Settings) {
	settings, options := pipeline.DefaultSettings(), table.Options{}
	settings.Grid, settings.Planar = [2]int{c.grid, c.grid}, true
	if c.grid == 0 {
		c.file = reference.Path(tb, c.file)
		settings.MinSize = 3
		options = table.Options{ID: "name", Vars: []string{"p", "s", "vv", "t", "rsum", "rel"}, GroupBy: "area"}
	}
	return readBatches(tb, c.file, options)[0], settings
}

// baseline runs the case in R and returns its seconds, or 0 without R.
func (c referenceCase) baseline(b *testing.B) float64 {
	cmd := exec.Command("Rscript", "baseline.R", c.name)
	cmd.Dir, cmd.Stderr = "../estimator/testdata/r", os.Stderr
	out, err := cmd.Output()
	if err != nil {
		b.Logf("no baseline: %v", err)
		return 0
	}
	seconds, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimPrefix(string(out), c.name)), 64)
	if err != nil {
		b.Fatal(err)
	}
	return seconds
}

func BenchmarkAgainstR(b *testing.B) {
	for _, c := range referenceCases {
		b.Run(c.name, func(b *testing.B) {
			batch, settings := c.load(b)
			baseline := c.baseline(b)
			for b.Loop() {
				if _, err := pipeline.FindOutliers(b.Context(), batch, settings); err != nil {
					b.Fatal(err)
				}
			}
			if baseline > 0 {
				b.ReportMetric(baseline, "baseline-s")
				b.ReportMetric(baseline/b.Elapsed().Seconds()*float64(b.N), "times-faster")
			}
		})
	}
}

func BenchmarkColoradoMonth(b *testing.B) {
	batches := colorado(b)
	month := batches[72]
	b.Run("outliers", func(b *testing.B) {
		for b.Loop() {
			if _, err := pipeline.FindOutliers(b.Context(), month, pipeline.DefaultSettings()); err != nil {
				b.Fatal(err)
			}
		}
	})
	for _, months := range []int{0, 60} {
		b.Run("suspects-after-"+strconv.Itoa(months)+"-months", func(b *testing.B) {
			in := pipeline.Input{Batch: month}
			for _, layer := range runAll(b, batches[72-months:72]) {
				in.History = append(in.History, layer.Record)
			}
			for b.Loop() {
				if _, err := pipeline.Step(b.Context(), in, pipeline.DefaultSettings()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
