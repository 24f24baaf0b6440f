package prepare

import (
	"cmp"
	"context"

	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline/internal/format"
)

// An adaptive cell holds enough complete stations for a stable covariance, and
// few enough to stay local.
const (
	leastCellSize       = 32
	cellSizePerVariable = 4
)

func (n *Network) buildNeighborhoods(ctx context.Context) error {
	partition, err := n.divide(ctx)
	if err != nil {
		return err
	}
	if partition.Outside > 0 {
		n.warnf("%s outside every neighborhood and joined the nearest", format.Count(partition.Outside, "station lies", "stations lie"))
	}
	n.Partition = partition.MergeSmall(n.Space, n.Points, n.Complete, n.Options.MinSize)
	if merged := len(partition.Cells) - len(n.Partition.Cells); merged > 0 {
		n.warnf("%s fewer than %d complete stations and joined the nearest",
			format.Count(merged, "neighborhood had", "neighborhoods had"), n.Options.MinSize)
	}

	switch {
	case n.Options.Links != nil:
		n.Weights, err = n.Partition.Linked(n.Options.Links)
	case n.Options.Borders:
		n.Weights = n.Partition.SharedBorders(n.Space, n.Points)
	default:
		n.Weights = n.Partition.InverseDistance(n.Space, n.Points)
	}
	return err
}

func (n *Network) divide(ctx context.Context) (geo.Partition, error) {
	options := n.Options
	switch {
	case len(options.Polygons) > 0:
		areas, err := geo.FitAreas(options.Polygons, options.PolygonsCRS, n.Readings.Projected, n.Readings.CRS, n.Points)
		if err != nil {
			return geo.Partition{}, err
		}
		return geo.ByAreas(ctx, n.Space, n.Points, areas)
	case options.Grid != [2]int{}:
		return geo.ByGrid(n.Space, n.Points, options.Grid[0], options.Grid[1]), nil
	case len(options.GridLon)+len(options.GridLat) > 0:
		return geo.ByCuts(n.Space, n.Points, options.GridLon, options.GridLat), nil
	case n.Readings.Group != nil:
		return geo.ByLabel(n.Space, n.Points, Gather(n.Readings.Group, n.Rows)), nil
	}
	size := cmp.Or(options.CellSize, max(leastCellSize, cellSizePerVariable*len(n.Variables), 2*options.MinSize))
	return geo.Adaptive(n.Space, n.Points, n.Complete, size), nil
}
