package store

import (
	"context"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/worker"
)

// extent is the box around a layer's stations and neighborhoods.
type extent struct {
	corners   orb.MultiPoint // two, or none if nothing has a position
	projected bool
}

// Extent returns the box around the stations and neighborhoods of all periods that
// have longitudes and latitudes. It reports false if there are none.
func (s *Store) Extent(ctx context.Context, network Network) (orb.Bound, bool, error) {
	extents := make([]extent, len(network))
	err := parallel.Tasks(ctx, len(network), func(i int) (err error) {
		extents[i], err = s.extents.Get(ContentKey(network[i]), func() (extent, error) {
			return s.extentOf(context.WithoutCancel(ctx), network[i])
		})
		return err
	})
	var corners orb.MultiPoint
	for _, e := range extents {
		if !e.projected {
			corners = append(corners, e.corners...)
		}
	}
	return corners.Bound(), err == nil && len(corners) > 0, err
}

// extentOf reads the stations only if the listing does not state their bounds.
func (s *Store) extentOf(ctx context.Context, listing worker.Listing) (extent, error) {
	var points orb.MultiPoint
	if b := listing.Bounds; b != nil {
		points = orb.MultiPoint{{b[0], b[1]}, {b[2], b[3]}}
	} else {
		stations, err := s.Stations(ctx, listing)
		if err != nil || stations.Projected {
			return extent{projected: true}, err
		}
		for row := range stations.Len() {
			if point, known := stations.Position(row); known {
				points = append(points, point)
			}
		}
	}
	neighborhoods, err := s.Neighborhoods(ctx, listing)
	for _, neighborhood := range neighborhoods {
		if len(neighborhood.Shape) > 0 {
			box := neighborhood.Shape.Bound()
			points = append(points, box.Min, box.Max)
		}
	}
	if len(points) == 0 {
		return extent{}, err
	}
	box := points.Bound()
	return extent{corners: orb.MultiPoint{box.Min, box.Max}}, err
}
