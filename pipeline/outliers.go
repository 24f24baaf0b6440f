package pipeline

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geostray/geostray/estimator"
)

// globalLevel is the χ² quantile beyond which a station is a global outlier.
const globalLevel = 0.975

// outlierCheck is the paper's verdict: is a site unlike all of its neighbors?
type outlierCheck struct {
	model   *estimator.Model
	matches []estimator.Match
	cutoff  float64
	gaps    []float64
}

func (s *Scene) checkOutliers(ctx context.Context, progress func(float64)) (outlierCheck, error) {
	options := s.settings.FitOptions()
	options.Progress = progress
	model, err := estimator.Fit(ctx, s.X, s.Partition.Of, s.Weights, options)
	if err != nil {
		return outlierCheck{}, err
	}
	if model.Regularized {
		s.warnf("the target is a regularized covariance (MRCD): there are few stations for so many variables, or their values tie or depend on each other")
	}
	s.AllowForTies(model)
	matches, err := model.NextDistances(ctx, s.X, s.Partition.Of, s.Neighbors)
	if err != nil {
		return outlierCheck{}, err
	}
	cutoff, collapsed := s.Cutoff(matches)
	if collapsed {
		s.warnf("most next distances tie, so the cutoff is a stand-in for their upper fence")
	}
	gaps, err := s.gaps(ctx)
	return outlierCheck{model, matches, cutoff, gaps}, err
}

// Cutoff returns the upper fence of the complete sites' distances.
func (s *Scene) Cutoff(matches []estimator.Match) (cutoff float64, collapsed bool) {
	distances := make([]float64, 0, len(matches))
	for site, match := range matches {
		if s.Complete[site] && !math.IsNaN(match.Distance) {
			distances = append(distances, match.Distance)
		}
	}
	if len(distances) == 0 {
		return 0, false
	}
	return estimator.Cutoff(distances)
}

// chiQuantile returns a quantile of the Mahalanobis distances of normal data.
func (s *Scene) chiQuantile(level float64) float64 {
	return math.Sqrt(distuv.ChiSquared{K: float64(len(s.Variables))}.Quantile(level))
}

// record writes the check into the sites' verdicts.
func (c outlierCheck) record(s *Scene, verdicts []Verdict) {
	global := c.model.GlobalDistances(s.X)
	globalCutoff := s.chiQuantile(globalLevel)
	s.eachSite(func(site, row int) {
		match, verdict := c.matches[site], &verdicts[row]
		verdict.Neighborhood = s.Partition.Cells[s.Partition.Of[site]].ID
		verdict.NeighborDistance = c.gaps[site]
		verdict.GlobalDistance, verdict.GlobalOutlier = global[site], flagOf(global[site] > globalCutoff)
		if math.IsNaN(match.Distance) || c.cutoff == 0 {
			verdict.Note = s.isolationNote(site, c.gaps[site])
			return
		}
		verdict.NextDistance, verdict.OutlierScore = match.Distance, match.Distance/c.cutoff
		verdict.MostSimilar = s.batch.ID[s.Rows[match.Neighbor]]
		verdict.TopVariable = s.Variables[match.TopVariable]
		verdict.Status, verdict.Outlier = StatusOK, flagOf(match.Distance > c.cutoff)
		if verdict.Outlier == Yes {
			verdict.Status, verdict.Note = StatusOutlier, s.outlierNote(site, match)
		}
	})
}
