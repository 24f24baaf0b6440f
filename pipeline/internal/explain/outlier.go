// Package explain turns findings into the sentences of a layer's notes.
package explain

import (
	"cmp"
	"fmt"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/pipeline/internal/format"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

const noNeighbor = "no neighbor within"

// Isolated says why a station could not be compared, given the distance to the nearest other.
func Isolated(n *prepare.Network, station int, nearest float64) string {
	if len(n.Neighbors[station]) > 0 {
		return "no complete station has a neighbor, so there is no cutoff"
	}
	return fmt.Sprintf("%s %s; the nearest is %s away", noNeighbor, n.FormatDistance(n.MaxDistance()), n.FormatDistance(nearest))
}

// Outlier says how a station differs from its most similar neighbor.
func Outlier(n *prepare.Network, station int, match estimator.Match) string {
	v, row := match.TopVariable, n.Rows[match.Neighbor]
	neighbor := n.Readings.ID[row]
	if n.Readings.Name != nil {
		neighbor = cmp.Or(n.Readings.Name[row], neighbor)
	}
	return fmt.Sprintf("%s is %s; its most similar neighbor, %s, has %s",
		n.Variables[v], format.Number(n.X.At(station, v)), neighbor, format.Number(n.X.At(match.Neighbor, v)))
}
