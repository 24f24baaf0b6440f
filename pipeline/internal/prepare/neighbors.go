package prepare

import (
	"cmp"
	"context"
	"math"

	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline/internal/format"
)

func (n *Network) findNeighbors(ctx context.Context) (err error) {
	n.Index = geo.NewIndex(n.Space, n.Points, n.Complete)
	if n.Options.Radius > 0 {
		n.Neighbors, err = n.Index.Within(ctx, n.MaxDistance())
	} else {
		n.Neighbors, err = n.Nearest(ctx, n.Options.K)
	}
	return err
}

// Nearest returns each station's k nearest complete neighbors within [Network.MaxDistance].
func (n *Network) Nearest(ctx context.Context, k int) ([][]int32, error) {
	neighbors, err := n.Index.Nearest(ctx, k)
	limit := n.MaxDistance()
	if err != nil || math.IsInf(limit, 1) {
		return neighbors, err
	}
	for station, near := range neighbors {
		for len(near) > 0 && n.Distance(station, near[len(near)-1]) > limit {
			near = near[:len(near)-1]
		}
		neighbors[station] = near
	}
	return neighbors, nil
}

// Distance returns how far two stations lie apart.
func (n *Network) Distance(station int, other int32) float64 {
	return n.Space.Distance(n.Points[station], n.Points[other])
}

// MaxDistance is the distance beyond which a station is no neighbor.
func (n *Network) MaxDistance() float64 {
	return min(cmp.Or(n.Options.Radius, math.Inf(1)), cmp.Or(n.Options.MaxDistance, math.Inf(1)))
}

// FormatDistance writes a distance to two digits, with its unit if that is known.
func (n *Network) FormatDistance(distance float64) string {
	text := format.Rounded(distance, distance/20)
	switch {
	case n.Space == geo.Sphere:
		return text + " km"
	case n.Readings.Projected:
		return text
	}
	return text + "°"
}
