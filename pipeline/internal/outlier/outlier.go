// Package outlier gives the paper's verdict: is a station unlike all of its neighbors?
package outlier

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// globalLevel is the χ² quantile beyond which a station is a global outlier.
const globalLevel = 0.975

// Result holds the fitted model and, by station, the distances under it.
type Result struct {
	Model             *estimator.Model
	Matches           []estimator.Match // with the most similar neighbor
	Cutoff            float64           // 0 if no complete station has a neighbor
	GlobalDistances   []float64
	GlobalCutoff      float64
	NeighborDistances []float64 // in space, to the nearest complete station
	Warnings          []string
}

// ComparedAll reports whether every station has a next distance and a cutoff to compare it with.
func (r *Result) ComparedAll() bool {
	return r.Cutoff > 0 && !slices.ContainsFunc(r.Matches, func(m estimator.Match) bool { return math.IsNaN(m.Distance) })
}

// Find fits ssMRCD and measures each station's next distance.
func Find(ctx context.Context, n *prepare.Network, options estimator.Options) (Result, error) {
	model, err := estimator.Fit(ctx, n.X, n.Partition.Of, n.Weights, options)
	if err != nil {
		return Result{}, err
	}
	n.AllowForTies(model)
	matches, err := model.NextDistances(ctx, n.X, n.Partition.Of, n.Neighbors)
	if err != nil {
		return Result{}, err
	}
	result := Result{Model: model, Matches: matches, GlobalCutoff: ChiQuantile(len(n.Variables), globalLevel)}
	var collapsed bool
	parallel.All(
		func() { result.Cutoff, collapsed = Cutoff(n, matches) },
		func() { result.GlobalDistances = model.GlobalDistances(n.X) },
		func() { result.NeighborDistances, err = neighborDistances(ctx, n) },
	)
	if model.Regularized {
		result.Warnings = append(result.Warnings, "the target is a regularized covariance (MRCD): there are few stations for so many variables, or their values tie or depend on each other")
	}
	if collapsed {
		result.Warnings = append(result.Warnings, "most next distances tie, so the cutoff is a stand-in for their upper fence")
	}
	return result, err
}

// Cutoff returns the upper fence of the complete stations' distances.
func Cutoff(n *prepare.Network, matches []estimator.Match) (cutoff float64, collapsed bool) {
	distances := make([]float64, 0, len(matches))
	for station, match := range matches {
		if n.Complete[station] && !math.IsNaN(match.Distance) {
			distances = append(distances, match.Distance)
		}
	}
	if len(distances) == 0 {
		return 0, false
	}
	return estimator.Cutoff(distances)
}

// ChiQuantile returns a quantile of the Mahalanobis distances of normal data in p variables.
func ChiQuantile(p int, level float64) float64 {
	return math.Sqrt(distuv.ChiSquared{K: float64(p)}.Quantile(level))
}

// neighborDistances returns each station's distance to the nearest complete one, however far that is.
func neighborDistances(ctx context.Context, n *prepare.Network) (distances []float64, err error) {
	neighbors := n.Neighbors
	if slices.ContainsFunc(neighbors, func(near []int32) bool { return len(near) == 0 }) {
		neighbors, err = n.Index.Nearest(ctx, 1)
		if err != nil {
			return nil, err
		}
	}
	distances = make([]float64, len(neighbors))
	n.EachStation(func(station, _ int) { distances[station] = n.Distance(station, neighbors[station][0]) })
	return distances, nil
}
