package pipeline

import "context"

// FindOutliers is the paper's part of [Run]: target, neighborhoods, fit, neighbors, cutoff and verdicts.
func FindOutliers(ctx context.Context, batch *Batch, s Settings) (*Layer, error) {
	stations, err := orderStations(batch, s)
	if err != nil {
		return nil, err
	}
	fit, err := findOutliers(ctx, stations, s, func(float64) {})
	if err != nil {
		return nil, err
	}
	return &Layer{Batch: batch, Verdicts: outlierVerdicts(fit)}, nil
}
