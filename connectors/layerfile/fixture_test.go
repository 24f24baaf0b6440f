package layerfile

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/pipeline"
)

var formats = []Format{GeoJSON, Parquet, Arrow, CSV, GeoPackage}

// sampleLayer makes up a layer of n stations with all statuses. Every fifth has no position.
func sampleLayer(period pipeline.Period, n int, variables ...string) *pipeline.Layer {
	random := rand.New(rand.NewPCG(uint64(n), 1))
	column := func(center, spread, step float64) []float64 {
		values := make([]float64, n)
		for row := range values {
			values[row] = center + spread*random.NormFloat64()
			if step > 0 {
				values[row] = math.Round(values[row]/step) / (1 / step)
			}
		}
		return values
	}
	batch := &pipeline.Batch{Period: period, Variables: variables, X: column(-105, 2, 1e-4), Y: column(39, 1, 1e-4), Alt: column(2000, 400, 1)}
	layer := &pipeline.Layer{Batch: batch, Verdicts: make([]pipeline.Verdict, n), Model: sampleModel(period)}
	for range variables {
		batch.Values, layer.Expected = append(batch.Values, column(5, 10, 0.1)), append(layer.Expected, column(5, 10, 0))
	}
	for row := range n {
		batch.ID, batch.Name = append(batch.ID, fmt.Sprintf("%07d", row)), append(batch.Name, fmt.Sprint("Station ", row))
	}
	for row := range n {
		verdict := pipeline.Verdict{
			Status: pipeline.StatusOK, Neighborhood: "north", MostSimilar: batch.ID[random.IntN(n)], TopVariable: variables[0], Basis: "history",
			NextDistance: random.Float64(), OutlierScore: random.Float64(), NeighborDistance: random.Float64(),
			GlobalDistance: random.Float64(), SuspectScore: random.Float64(),
			Outlier: pipeline.No, GlobalOutlier: pipeline.No, Suspect: pipeline.No,
		}
		switch nan := math.NaN(); row % 5 {
		case 1:
			verdict.Status, verdict.Outlier, verdict.Note = pipeline.StatusOutlier, pipeline.Yes, "unlike its neighbors"
		case 2:
			verdict.Status, verdict.Suspect, verdict.Note = pipeline.StatusSuspect, pipeline.Yes, "higher than expected"
		case 4:
			batch.X[row], batch.Y[row] = nan, nan
			verdict = pipeline.Verdict{
				Status: pipeline.StatusUnchecked, Note: "no position",
				NextDistance: nan, OutlierScore: nan, NeighborDistance: nan, GlobalDistance: nan, SuspectScore: nan,
			}
		}
		layer.Verdicts[row] = verdict
	}
	return layer
}

func sampleModel(period pipeline.Period) pipeline.Model {
	return pipeline.Model{
		FormatVersion: pipeline.ModelFormatVersion, Period: period, Settings: pipeline.DefaultSettings(),
		Variables: []string{"t", "rr"}, Center: []float64{1, 2.5}, Target: [][]float64{{2, 0.1}, {0.1, 1e-9}}, Cutoff: 3.25, LogObjective: -7,
		Neighborhoods: []pipeline.Neighborhood{
			{
				ID: "north", Merged: []string{"islet"}, Size: 9, Rho: 0.125, Mean: []float64{1, 2}, Cov: [][]float64{{1, 0}, {0, 1}},
				Counts: pipeline.Counts{Stations: 10, Suspect: 1, Outlier: 2, OK: 3, Unchecked: 4},
				Shape:  orb.MultiPolygon{{{{0, 0}, {9, 0}, {0, 9}, {0, 0}}, {{1, 1}, {1, 2}, {2, 1}, {1, 1}}}},
			},
			{ID: "line", Size: 3, Mean: []float64{3, 4}, Cov: [][]float64{{2, 1}, {1, 2}}},
		},
	}
}

// awkwardLayers are two periods with different variables, and with the text and numbers that writers get wrong.
func awkwardLayers() []*pipeline.Layer {
	first, second := sampleLayer("2024-06", 20, "t", "geometry"), sampleLayer("2024-07", 1500, "rr, \"mm\"", "t")
	copy(first.Batch.Name, []string{
		"Schöckl 山 🏔", `say "hi", \ back`, "two\nlines\tand a tab", "Sch\xf6ckl", "</script>", "", " padded ", "a;b\u2028\x01", "null",
	})
	copy(first.Batch.Values[0], []float64{
		-12.5, 0.1 + math.SmallestNonzeroFloat64, 1.0 / 3, 1e-7, 1e15, 123456789012345680, -math.MaxFloat64, 2.2250738585072014e-308,
		math.Inf(1), math.Inf(-1), math.NaN(), 0, 100,
	})
	copy(first.Batch.X, []float64{180, -180, 1.0 / 3, math.Inf(1)})
	copy(first.Batch.Y, []float64{90, -90, 0})
	second.Batch.Name, second.Batch.Alt = nil, nil
	return []*pipeline.Layer{first, second}
}

// record is a row as a reader sees it: nil, a string, a float64 or a bool for
// each column, and the position under lon and lat.
type record = map[string]any

// wantRecords states what a file of the layers must hold.
func wantRecords(layers ...*pipeline.Layer) []record {
	var records []record
	names := map[string]bool{"lon": true, "lat": true}
	for _, layer := range layers {
		columns := layer.Columns()
		dates := map[pipeline.Period][2]any{
			"2023": {"2023-01-01", "2024-01-01"}, "2024": {"2024-01-01", "2025-01-01"}, "1969-12-31": {"1969-12-31", "1970-01-01"},
			"2024-06": {"2024-06-01", "2024-07-01"}, "2024-07": {"2024-07-01", "2024-08-01"},
		}[layer.Batch.Period]
		for row := range layer.Batch.Len() {
			r := record{"period_start": dates[0], "period_end": dates[1]}
			if x, y := layer.Batch.X[row], layer.Batch.Y[row]; !math.IsNaN(x+y) && !math.IsInf(x+y, 0) {
				r["lon"], r["lat"] = x, y
			}
			for _, column := range columns {
				names[column.Name], r[column.Name] = true, wantValue(column, row)
			}
			records = append(records, r)
		}
	}
	for _, r := range records {
		for name := range names {
			if _, has := r[name]; !has {
				r[name] = nil
			}
		}
	}
	return records
}

func wantValue(column pipeline.Column, row int) any {
	switch {
	case column.Text != nil && column.Text(row) != "":
		return string([]rune(column.Text(row)))
	case column.Number != nil && !math.IsNaN(column.Number(row)) && !math.IsInf(column.Number(row), 0):
		return column.Number(row)
	case column.Flag != nil && column.Flag(row) != pipeline.Unknown:
		return column.Flag(row) == pipeline.Yes
	}
	return nil
}

func checkRecords(t *testing.T, got, want []record) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	for row := range want {
		for name, value := range want[row] {
			if found, has := got[row][name]; !has || found != value || len(got[row]) != len(want[row]) {
				t.Fatalf("row %d: want %s = %#v among %d columns, got %#v", row, name, value, len(want[row]), got[row])
			}
		}
	}
}

func encode(t testing.TB, format Format, layers ...*pipeline.Layer) []byte {
	t.Helper()
	var data bytes.Buffer
	if err := Write(&data, format, layers...); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
