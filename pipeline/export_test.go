package pipeline

import "context"

// FindOutliers is the paper's part of [Run]: target, neighborhoods, fit, neighbors, cutoff and verdicts.
func FindOutliers(ctx context.Context, batch *Batch, s Settings) (*Layer, error) {
	scene, err := NewScene(ctx, batch, s)
	if err != nil {
		return nil, err
	}
	outliers, err := scene.checkOutliers(ctx, nil)
	if err != nil {
		return nil, err
	}
	layer := newLayer(batch)
	outliers.record(scene, layer.Verdicts)
	return layer, nil
}
