package pipeline_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/geostray/geostray/pipeline"
)

// Each change is applied to real months and to their history, under several seeds.
func TestVerdictsIgnoreHowTheDataIsWrittenDown(t *testing.T) {
	record := colorado(t)
	exact, nearly := cmp.Options{cmpopts.EquateNaNs()}, cmp.Options{cmpopts.EquateNaNs(), cmpopts.EquateApprox(1e-6, 1e-9), cmpopts.IgnoreFields(pipeline.Verdict{}, "Note")}
	for name, test := range map[string]struct {
		change func(*pipeline.Batch, uint64) *pipeline.Batch
		equal  cmp.Options
	}{
		"row order":    {shuffleRows, exact},
		"column order": {shuffleColumns, exact},
		"units":        {changeUnits, nearly},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(6) {
				batches := record[10*seed : 15*seed+1]
				var changed []*pipeline.Batch
				for _, batch := range batches {
					changed = append(changed, test.change(batch, seed))
				}
				last := len(batches) - 1
				if diff := cmp.Diff(byID(run(t, batches[last], batches...)), byID(run(t, changed[last], changed...)), test.equal); diff != "" {
					t.Errorf("seed %d:\n%.2000s", seed, diff)
				}
			}
		})
	}
}

func byID(layer *pipeline.Layer) map[string]pipeline.Verdict {
	verdicts := map[string]pipeline.Verdict{}
	for row, id := range layer.Batch.ID {
		verdicts[id] = layer.Verdicts[row]
	}
	return verdicts
}

func shuffleRows(batch *pipeline.Batch, seed uint64) *pipeline.Batch {
	return pick(batch, rand.New(rand.NewPCG(seed, uint64(batch.Len()))).Perm(batch.Len()))
}

func shuffleColumns(batch *pipeline.Batch, seed uint64) *pipeline.Batch {
	order := rand.New(rand.NewPCG(seed, uint64(batch.Len()))).Perm(len(batch.Variables))
	shuffled := pick(batch, indexes(batch.Len()))
	shuffled.Variables, shuffled.Values = at(batch.Variables, order), at(batch.Values, order)
	return shuffled
}

// changeUnits gives °F, inches times a power of ten, and feet.
func changeUnits(batch *pipeline.Batch, seed uint64) *pipeline.Batch {
	converted := pick(batch, indexes(batch.Len()))
	for row := range batch.Len() {
		converted.Values[tmin][row] = 1.8*batch.Values[tmin][row] + 32
		converted.Values[tmax][row] = 1.8*batch.Values[tmax][row] + 32
		converted.Values[rain][row] *= []float64{1e-3, 1, 1e4}[seed%3] / 25.4
		converted.Alt[row] /= 0.3048
	}
	return converted
}

func sameLayer(a, b *pipeline.Layer) string {
	return cmp.Diff(a, b, cmpopts.EquateNaNs(), cmpopts.IgnoreFields(pipeline.Layer{}, "Batch"),
		cmp.Transformer("digest", (*pipeline.Record).Digest))
}

func TestLayerIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, batches := range map[string][]*pipeline.Batch{"with history": network(3000, 8), "large": network(20_000, 1)} {
		newest := batches[len(batches)-1]
		runtime.GOMAXPROCS(1)
		want := run(t, newest, batches...)
		runtime.GOMAXPROCS(5)
		if diff := sameLayer(want, run(t, newest, batches...)); diff != "" {
			t.Errorf("%s: %.2000s", name, diff)
		}
	}
}

func TestLayerOwesNothingToLaterOrForgottenPeriods(t *testing.T) {
	batches := colorado(t)
	remembered := slices.Clone(batches[10:70])
	slices.Reverse(remembered)
	if diff := sameLayer(run(t, batches[70], batches...), run(t, batches[70], remembered...)); diff != "" {
		t.Errorf("%.2000s", diff)
	}
}

func TestCancelledRunReturnsTheContextsError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	layers, err := pipeline.RunAll(ctx, network(500, 30), pipeline.DefaultSettings(), func(float64) { cancel() })
	if !errors.Is(err, context.Canceled) || len(layers) > 0 {
		t.Errorf("got %d layers and %v", len(layers), err)
	}
}
