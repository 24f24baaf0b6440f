package pipeline

import (
	"context"

	"github.com/geostray/geostray/pipeline/internal/check"
	"github.com/geostray/geostray/pipeline/internal/outlier"
)

// FindOutliers is the paper's part of [Run]: target, neighborhoods, fit, neighbors, cutoff and verdicts.
func FindOutliers(ctx context.Context, batch *Batch, s Settings) (*Layer, error) {
	network, err := prepareNetwork(ctx, batch, s)
	if err != nil {
		return nil, err
	}
	outliers, err := outlier.Find(ctx, network, s.FitOptions())
	if err != nil {
		return nil, err
	}
	return newLayer(batch, network, outliers, check.Result{}, nil), nil
}
