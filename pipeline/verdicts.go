package pipeline

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/pipeline/internal/check"
	"github.com/geostray/geostray/pipeline/internal/explain"
	"github.com/geostray/geostray/pipeline/internal/outlier"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// newLayer joins the results of the stages into a verdict for every row of the batch.
func newLayer(batch *Batch, n *prepare.Network, outliers outlier.Result, suspects check.Result, comparisons []Comparison) *Layer {
	unknown := math.NaN()
	layer := &Layer{Batch: batch, Comparisons: comparisons, Verdicts: slices.Repeat([]Verdict{{
		Status:       StatusUnchecked,
		NextDistance: unknown, OutlierScore: unknown, NeighborDistance: unknown, GlobalDistance: unknown, SuspectScore: unknown,
	}}, batch.Len())}
	for range batch.Variables {
		layer.Expected = append(layer.Expected, slices.Repeat([]float64{unknown}, batch.Len()))
	}
	n.EachStation(func(station, row int) {
		layer.Verdicts[row].setOutlier(n, outliers, station)
		if suspects.Findings != nil && !math.IsNaN(suspects.Findings[station].Score) {
			layer.Verdicts[row].setSuspect(n, suspects, station)
			for v, expected := range suspects.Expected {
				layer.Expected[n.Columns[v]][row] = expected[station].Value
			}
		}
	})
	for station, move := range suspects.Moves {
		verdict := &layer.Verdicts[n.Rows[station]]
		if verdict.Note != "" {
			move = verdict.Note + "; " + move
		}
		verdict.Note = move
	}
	for _, twin := range n.Twins {
		original := n.Rows[twin.Station]
		layer.Verdicts[twin.Row] = layer.Verdicts[original]
		for _, expected := range layer.Expected {
			expected[twin.Row] = expected[original]
		}
	}
	for row := range layer.Verdicts {
		if verdict := &layer.Verdicts[row]; verdict.Status == StatusUnchecked && verdict.Note == "" {
			verdict.Note = explain.LeftOut(n.Readings, row)
		}
	}
	return layer
}

func (v *Verdict) setOutlier(n *prepare.Network, outliers outlier.Result, station int) {
	match, global := outliers.Matches[station], outliers.GlobalDistances[station]
	v.Neighborhood = n.Partition.Cells[n.Partition.Of[station]].ID
	v.NeighborDistance = outliers.NeighborDistances[station]
	v.GlobalDistance, v.GlobalOutlier = global, flagOf(global > outliers.GlobalCutoff)
	if math.IsNaN(match.Distance) || outliers.Cutoff == 0 {
		v.Note = explain.Isolated(n, station, v.NeighborDistance)
		return
	}
	v.NextDistance, v.OutlierScore = match.Distance, match.Distance/outliers.Cutoff
	v.MostSimilar, v.TopVariable = n.Readings.ID[n.Rows[match.Neighbor]], n.Variables[match.TopVariable]
	v.Status, v.Outlier = StatusOK, flagOf(match.Distance > outliers.Cutoff)
	if v.Outlier == Yes {
		v.Status, v.Note = StatusOutlier, explain.Outlier(n, station, match)
	}
}

// setSuspect overrides the status and the note of an outlier.
func (v *Verdict) setSuspect(n *prepare.Network, suspects check.Result, station int) {
	finding := suspects.Findings[station]
	expected := suspects.Expected[finding.Variable][station]
	v.SuspectScore, v.Suspect, v.Basis = finding.Score, flagOf(finding.Score > 1), expected.Basis.String()
	if v.Suspect == Yes {
		v.Status, v.TopVariable = StatusSuspect, n.Variables[finding.Variable]
		v.Note = explain.Suspect(n, station, finding.Variable, expected)
	}
	if finding.Repeats != "" {
		v.Basis, v.Note = residual.History.String(), "every value repeats "+finding.Repeats+": "+v.Note
	}
}
