package pipeline

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/geostray/geostray/pipeline/internal/check"
	"github.com/geostray/geostray/pipeline/internal/outlier"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// Run returns the batch's layer. Of history it uses the batches that the
// period remembers, in any order. Unless ctx ends, an error names why the batch
// cannot be fitted, and running it again will not help.
func Run(ctx context.Context, batch *Batch, history []*Batch, s Settings) (*Layer, error) {
	return run(ctx, batch, history, s, func(float64) {})
}

func run(ctx context.Context, batch *Batch, history []*Batch, s Settings, progress func(float64)) (*Layer, error) {
	network, err := prepareNetwork(ctx, batch, s)
	if err != nil {
		return nil, err
	}
	var digest sync.WaitGroup
	digest.Go(func() { batch.Digest() }) // the batch keeps it for the model
	defer digest.Wait()

	options := s.FitOptions()
	options.Progress = func(share float64) { progress(share / 2) }
	outliers, err := outlier.Find(ctx, network, options)
	if err != nil {
		return nil, err
	}
	history, past := remembered(batch, history)
	suspects, err := check.Run(ctx, network, past, outliers.Model, func(share float64) { progress(0.5 + share/2) })
	if err != nil {
		return nil, err
	}
	comparisons, warnings, err := compareMethods(ctx, network, s)
	if err != nil {
		return nil, err
	}
	layer := newLayer(batch, network, outliers, suspects, comparisons)
	layer.Model = describeModel(layer, network, outliers, history, s)
	layer.Model.Warnings = append([]string{}, slices.Concat(batch.Warnings, network.Warnings, outliers.Warnings, suspects.Warnings, warnings)...)
	progress(1)
	return layer, nil
}

func prepareNetwork(ctx context.Context, batch *Batch, s Settings) (*prepare.Network, error) {
	if err := errors.Join(s.Validate(), batch.validate()); err != nil {
		return nil, err
	}
	return prepare.New(ctx, batch.readings(), prepare.Options{
		Polygons: s.Polygons, Grid: s.Grid, GridLon: s.GridLon, GridLat: s.GridLat, CellSize: s.CellSize, MinSize: s.MinSize,
		Links: s.Links, Borders: s.Weights == WeightsBorders, Planar: s.Planar, K: s.K, Radius: s.Radius, MaxDistance: s.MaxDistance,
	})
}

// remembered returns the batches of history that count for batch, newest first, and their readings.
func remembered(batch *Batch, history []*Batch) (batches []*Batch, readings []*prepare.Readings) {
	batches = slices.DeleteFunc(slices.Clone(history), func(earlier *Batch) bool { return !batch.Period.Remembers(earlier.Period) })
	slices.SortFunc(batches, func(a, b *Batch) int { return cmp.Compare(b.Period, a.Period) })
	for _, earlier := range batches {
		readings = append(readings, earlier.readings())
	}
	return batches, readings
}
