package pipeline

import (
	"context"

	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// FindOutliers is the paper's part of [Run]: target, neighborhoods, fit, neighbors, cutoff and verdicts.
func FindOutliers(ctx context.Context, batch *Batch, s Settings) (*Layer, error) {
	stations, err := orderStations(batch, s)
	if err != nil {
		return nil, err
	}
	fit, err := findOutliers(ctx, &prepare.Common{Stations: stations}, s, func(float64) {})
	if err != nil {
		return nil, err
	}
	verdicts := make([]Verdict, batch.Len())
	for row, station := range fit.network.StationOfRows() {
		verdict := &verdicts[stations.InputRows[row]]
		verdict.setUnknown()
		verdict.setOutlier(&fit, int(station))
	}
	return &Layer{Batch: batch, Verdicts: verdicts}, nil
}
