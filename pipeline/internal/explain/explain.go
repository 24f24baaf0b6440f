// Package explain turns findings into the sentences of a layer's notes.
package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline/internal/format"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// LeftOut says why a row is not among the network's stations.
func LeftOut(readings *prepare.Readings, row int) string {
	if reason, excluded := readings.Excluded[row]; excluded {
		return reason
	}
	if !readings.Located(row) {
		return "no position"
	}
	if slices.ContainsFunc(readings.Values, func(values []float64) bool { return finite.Is(values[row]) }) {
		return "no value in the variables that were fitted"
	}
	return "no values"
}

// Isolated says why a station could not be compared, given the distance to the nearest other.
func Isolated(n *prepare.Network, station int, nearest float64) string {
	if len(n.Neighbors[station]) > 0 {
		return "no complete station has a neighbor, so there is no cutoff"
	}
	return fmt.Sprintf("no neighbor within %s; the nearest is %s away", n.FormatDistance(n.MaxDistance()), n.FormatDistance(nearest))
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

// Suspect says how a value differs from the expected one.
func Suspect(n *prepare.Network, station, v int, expected residual.Expectation) string {
	evidence := [...]string{
		residual.Neighbors: "its neighbors",
		residual.Altitude:  "its neighbors and its altitude",
		residual.History:   "its neighbors and its past",
	}
	return fmt.Sprintf("%s is %s; %s suggest %s", n.Variables[v], format.Number(n.X.At(station, v)),
		evidence[expected.Basis], format.Rounded(expected.Value, expected.Tolerance/2))
}
