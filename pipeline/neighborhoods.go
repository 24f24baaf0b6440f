package pipeline

import (
	"cmp"
	"context"

	"github.com/geostray/geostray/geo"
)

// An adaptive cell holds enough complete stations for a stable covariance, and
// few enough to stay local.
const (
	leastCellSize       = 32
	cellSizePerVariable = 4
)

func (s *Scene) buildNeighborhoods(ctx context.Context) error {
	partition, err := s.divide(ctx)
	if err != nil {
		return err
	}
	if partition.Outside > 0 {
		s.warnf("%s outside every neighborhood and joined the nearest", counted(partition.Outside, "station lies", "stations lie"))
	}
	s.Partition = partition.MergeSmall(s.Space, s.Points, s.Complete, s.settings.MinSize)
	if merged := len(partition.Cells) - len(s.Partition.Cells); merged > 0 {
		s.warnf("%s fewer than %d complete stations and joined the nearest",
			counted(merged, "neighborhood had", "neighborhoods had"), s.settings.MinSize)
	}

	switch {
	case s.settings.Links != nil:
		s.Weights, err = s.Partition.Linked(s.settings.Links)
	case s.settings.Weights == WeightsBorders:
		s.Weights = s.Partition.SharedBorders(s.Space, s.Points)
	default:
		s.Weights = s.Partition.InverseDistance(s.Space, s.Points)
	}
	return err
}

func (s *Scene) divide(ctx context.Context) (geo.Partition, error) {
	settings := s.settings
	switch {
	case len(settings.Polygons) > 0:
		return geo.ByAreas(ctx, s.Space, s.Points, settings.Polygons)
	case settings.Grid != [2]int{}:
		return geo.ByGrid(s.Space, s.Points, settings.Grid[0], settings.Grid[1]), nil
	case len(settings.GridLon)+len(settings.GridLat) > 0:
		return geo.ByCuts(s.Space, s.Points, settings.GridLon, settings.GridLat), nil
	case s.batch.Group != nil:
		return geo.ByLabel(s.Space, s.Points, gather(s.batch.Group, s.Rows)), nil
	}
	size := cmp.Or(settings.CellSize, max(leastCellSize, cellSizePerVariable*len(s.Variables), 2*settings.MinSize))
	return geo.Adaptive(s.Space, s.Points, s.Complete, size), nil
}

// gather returns column's entries at rows.
func gather[T any](column []T, rows []int) []T {
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = column[row]
	}
	return picked
}
