package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
)

func readBatches(tb testing.TB, path string, options table.Options) []*pipeline.Batch {
	tb.Helper()
	sources, err := table.Open([]string{path}, nil)
	if err != nil {
		tb.Fatal(err)
	}
	batches, _, err := table.Read(sources, options)
	if err != nil {
		tb.Fatal(err)
	}
	return batches
}

func colorado(tb testing.TB) []*pipeline.Batch {
	return readBatches(tb, "testdata/colorado-monthly.csv.gz", table.Options{})
}

func run(tb testing.TB, batch *pipeline.Batch, history ...*pipeline.Batch) *pipeline.Layer {
	tb.Helper()
	return runWith(tb, pipeline.DefaultSettings(), batch, history...)
}

func runWith(tb testing.TB, settings pipeline.Settings, batch *pipeline.Batch, history ...*pipeline.Batch) *pipeline.Layer {
	tb.Helper()
	layer, err := pipeline.Run(tb.Context(), batch, history, settings)
	if err != nil {
		tb.Fatal(err)
	}
	return layer
}

func runAll(tb testing.TB, batches []*pipeline.Batch) []*pipeline.Layer {
	tb.Helper()
	layers, err := pipeline.RunAll(tb.Context(), batches, pipeline.DefaultSettings(), nil)
	if err != nil {
		tb.Fatal(err)
	}
	return layers
}

// The columns of a batch from [network].
const (
	tmin = iota
	tmax
	rain
)

// network makes months of weather from 2010-01 on, for n stations in hilly
// country. Each station has a bias of its own that only its past reveals.
func network(n, months int) []*pipeline.Batch {
	random := rand.New(rand.NewPCG(uint64(n), 1))
	layout := &pipeline.Batch{}
	var biases []float64
	for i := range n {
		layout.ID = append(layout.ID, fmt.Sprintf("s%03d", i))
		layout.X, layout.Y = append(layout.X, 10+3*random.Float64()), append(layout.Y, 46+2*random.Float64())
		layout.Alt = append(layout.Alt, math.Round(400+500*random.Float64()))
		biases = append(biases, 0.5*random.NormFloat64())
	}
	var batches []*pipeline.Batch
	for month := range months {
		batch := pick(layout, indexes(n))
		batch.Period = pipeline.Period(fmt.Sprintf("%d-%02d", 2010+month/12, 1+month%12))
		batch.Variables, batch.Values = []string{"tmin", "tmax", "rain"}, make([][]float64, 3)
		season := 12 - 9*math.Cos(2*math.Pi*float64(month)/12) + random.NormFloat64()
		for i := range n {
			mean := season - 0.0065*batch.Alt[i] - 0.5*(batch.Y[i]-47) + biases[i]
			wetness := 7 + (batch.X[i] - 11) + 0.5*random.NormFloat64()
			for v, value := range []float64{mean - 4 + 0.3*random.NormFloat64(), mean + 4 + 0.3*random.NormFloat64(), wetness * wetness} {
				batch.Values[v] = append(batch.Values[v], math.Round(10*value)/10)
			}
		}
		batches = append(batches, batch)
	}
	return batches
}

func indexes(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// pick copies the given rows into a new batch.
func pick(batch *pipeline.Batch, rows []int) *pipeline.Batch {
	picked := &pipeline.Batch{
		Period: batch.Period, Projected: batch.Projected, Variables: slices.Clone(batch.Variables),
		ID: at(batch.ID, rows), Name: at(batch.Name, rows), Group: at(batch.Group, rows), Class: at(batch.Class, rows),
		X: at(batch.X, rows), Y: at(batch.Y, rows), Alt: at(batch.Alt, rows),
	}
	for _, values := range batch.Values {
		picked.Values = append(picked.Values, at(values, rows))
	}
	for _, below := range batch.Below {
		picked.Below = append(picked.Below, at(below, rows))
	}
	return picked
}

func at[T any](column []T, rows []int) (picked []T) {
	if column != nil {
		for _, row := range rows {
			picked = append(picked, column[row])
		}
	}
	return picked
}

func complete(batch *pipeline.Batch, row int) bool {
	return !slices.ContainsFunc(batch.Values, func(values []float64) bool { return math.IsNaN(values[row]) })
}

func wantWarning(t *testing.T, layer *pipeline.Layer, text string) {
	t.Helper()
	if !slices.ContainsFunc(layer.Model.Warnings, func(warning string) bool { return strings.Contains(warning, text) }) {
		t.Errorf("no warning with %q in %q", text, layer.Model.Warnings)
	}
}

func wantVerdict(t *testing.T, layer *pipeline.Layer, row int, status pipeline.Status, note string) {
	t.Helper()
	if got := layer.Verdicts[row]; got.Status != status || !strings.Contains(got.Note, note) {
		t.Errorf("%s row %d is %s (%q), want %s (%q)", layer.Batch.Period, row, got.Status, got.Note, status, note)
	}
}
