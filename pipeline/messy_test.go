package pipeline_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

var messyCases = flag.Uint64("messy.cases", 300, "how many random messy networks to try")

// messyNetwork draws a few periods full of ties, gaps and absurd values.
func messyNetwork(random *rand.Rand) []*pipeline.Batch {
	draws := []func() float64{
		random.NormFloat64, random.ExpFloat64,
		func() float64 { return float64(random.IntN(3)) },
		func() float64 { return float64(random.IntN(12) / 11) },
		func() float64 { return 1e9 + 1e-3*random.NormFloat64() },
		func() float64 { return 1e-30 * random.NormFloat64() },
	}
	n, oddShare := 3+random.IntN(1<<random.IntN(7)), []float64{0, 0.02, 0.3}[random.IntN(3)]
	column := func(draw func() float64, odd ...float64) []float64 {
		values := make([]float64, n)
		for row := range values {
			if values[row] = draw(); random.Float64() < oddShare {
				values[row] = odd[random.IntN(len(odd))]
			}
		}
		return values
	}
	layout := &pipeline.Batch{
		X: column(draws[random.IntN(4)], math.NaN(), 180, -180), Y: column(draws[random.IntN(4)], 90, -90),
		Alt: column(draws[random.IntN(len(draws))], math.NaN(), 1e300),
	}
	for row := range n {
		layout.ID = append(layout.ID, fmt.Sprint(row))
	}
	kinds := random.Perm(len(draws))[:1+random.IntN(4)]
	var batches []*pipeline.Batch
	for year := range []int{1, 8, 20}[random.IntN(3)] {
		batch := pick(layout, indexes(n))
		batch.Period = pipeline.Period(fmt.Sprint(2000 + year))
		for _, kind := range kinds {
			batch.Variables = append(batch.Variables, fmt.Sprint("v", kind))
			batch.Values = append(batch.Values, column(draws[kind], math.NaN(), math.NaN(), math.Inf(1), -1e300, 9999))
		}
		batches = append(batches, batch)
	}
	return batches
}

func TestMessyDataGivesACoherentLayerOrACause(t *testing.T) {
	var judged uint64
	for seed := range *messyCases {
		random := rand.New(rand.NewPCG(seed, 0))
		batches, settings := messyNetwork(random), pipeline.DefaultSettings()
		settings.Radius = []float64{0, 0, 100}[random.IntN(3)]
		settings.Methods = []string{"ernst", "filzmoser", "lof"}[:random.IntN(4)]
		layer, err := pipeline.Run(t.Context(), batches[len(batches)-1], batches, settings)
		if err != nil {
			if !slices.ContainsFunc([]string{"too few stations", "no variable differs", "unit"}, func(cause string) bool { return strings.Contains(err.Error(), cause) }) {
				t.Errorf("seed %d: %v", seed, err)
			}
			continue
		}
		if _, err := json.Marshal(layer.Model); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		if row := slices.IndexFunc(layer.Verdicts, incoherent); row >= 0 {
			t.Errorf("seed %d: %+v", seed, layer.Verdicts[row])
		}
		if slices.ContainsFunc(layer.Verdicts, func(v pipeline.Verdict) bool { return v.Suspect != pipeline.Unknown }) {
			judged++
		}
	}
	if 2*judged < *messyCases {
		t.Errorf("only %d of %d networks got both checks", judged, *messyCases)
	}
}

func incoherent(v pipeline.Verdict) bool {
	agrees := func(flag pipeline.Flag, score float64) bool {
		return (flag == pipeline.Unknown) == math.IsNaN(score) && (flag == pipeline.Yes) == (score > 1) && !math.IsInf(score, 0)
	}
	return !agrees(v.Outlier, v.OutlierScore) || !agrees(v.Suspect, v.SuspectScore) ||
		v.Flagged() != (v.Outlier == pipeline.Yes || v.Suspect == pipeline.Yes) ||
		(v.Status == pipeline.StatusUnchecked) != (v.Outlier == pipeline.Unknown && v.Suspect == pipeline.Unknown) ||
		v.Status != pipeline.StatusOK && v.Note == "" || strings.Contains(v.Note, "NaN")
}
