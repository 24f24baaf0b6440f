package pipeline

import (
	"cmp"
	"context"
	"slices"
	"sync"
)

// Run returns the batch's layer. Of history it uses the batches that the
// period remembers, in any order. Unless ctx ends, an error names why the batch
// cannot be fitted, and running it again will not help.
func Run(ctx context.Context, batch *Batch, history []*Batch, s Settings) (*Layer, error) {
	return run(ctx, batch, history, s, func(float64) {})
}

func run(ctx context.Context, batch *Batch, history []*Batch, s Settings, progress func(float64)) (*Layer, error) {
	scene, err := NewScene(ctx, batch, s)
	if err != nil {
		return nil, err
	}
	var digest sync.WaitGroup
	digest.Go(func() { batch.Digest() }) // the batch keeps it for the model
	defer digest.Wait()
	history = remembered(batch, history)
	outliers, err := scene.checkOutliers(ctx, func(share float64) { progress(share / 2) })
	if err != nil {
		return nil, err
	}
	suspects, err := scene.checkSuspects(ctx, outliers.model, history, func(share float64) { progress(0.5 + share/2) })
	if err != nil {
		return nil, err
	}
	layer := newLayer(batch)
	outliers.record(scene, layer.Verdicts)
	suspects.record(scene, layer)
	if layer.Comparisons, err = scene.compareMethods(ctx); err != nil {
		return nil, err
	}
	layer.finish(scene)
	layer.Model = describeModel(scene, outliers, layer.Verdicts, history)
	progress(1)
	return layer, nil
}

// remembered returns the batches of history that count for batch, newest first.
func remembered(batch *Batch, history []*Batch) []*Batch {
	past := slices.DeleteFunc(slices.Clone(history), func(earlier *Batch) bool { return !batch.Period.Remembers(earlier.Period) })
	slices.SortFunc(past, func(a, b *Batch) int { return cmp.Compare(b.Period, a.Period) })
	return past
}
