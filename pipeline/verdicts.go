package pipeline

import (
	"math"

	"github.com/geostray/geostray/internal/hugepages"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/check"
	"github.com/geostray/geostray/pipeline/internal/explain"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// verdictsPerTask is small enough for a task's verdicts to stay in the processor's cache.
const verdictsPerTask = 1024

// newLayer joins the results of the stages into a verdict for every row of the batch.
// It takes over the tables of values.
func newLayer(batch *Batch, f fit, values *check.Result) *Layer {
	layer := &Layer{
		Batch: batch, Verdicts: hugepages.Make[Verdict](batch.Len()), Comparisons: f.comparisons,
		Expected: values.Expected, UsualError: values.UsualError, Record: newRecord(values.Record, batch.Digest),
	}
	stationOf := f.network.StationOfRows()
	parallel.Do(batch.Len(), verdictsPerTask, func(from, to int) {
		// The verdicts lie scattered. In a loop this short, the processor fetches many at once.
		for _, at := range values.InputRows[from:to] {
			layer.Verdicts[at].setUnknown()
		}
		for row := from; row < to; row++ {
			verdict := &layer.Verdicts[values.InputRows[row]]
			verdict.setOutlier(&f, int(stationOf[row]))
			verdict.setSuspect(values, row)
		}
	})
	for v := range batch.Variables {
		flags := make([]ValueFlag, batch.Len())
		for row := range flags {
			flags[row] = ValueFlag(values.Flag(v, row))
		}
		layer.Flags = append(layer.Flags, flags)
	}
	prepare.InInputOrder(values.Stations, layer.Expected)
	prepare.InInputOrder(values.Stations, layer.UsualError)
	prepare.InInputOrder(values.Stations, layer.Flags)
	return layer
}

func (v *Verdict) setUnknown() {
	unknown := math.NaN()
	v.NextDistance, v.OutlierScore, v.NeighborDistance, v.GlobalDistance, v.SuspectScore = unknown, unknown, unknown, unknown, unknown
}

// setOutlier adds the paper's part of a station's verdict. That of the station −1 stays unknown.
func (v *Verdict) setOutlier(f *fit, station int) {
	v.Status = StatusUnchecked
	if station < 0 {
		return
	}
	n, outliers := f.network, &f.outliers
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

// setSuspect adds the checks of values. A suspect's status and note override an outlier's.
func (v *Verdict) setSuspect(values *check.Result, row int) {
	station := values.Station(row)
	v.SuspectScore, v.Basis, v.Review = station.Score, station.Basis.String(), station.Review
	switch {
	case len(station.Findings) > 0:
		first := station.Findings[0]
		v.Status, v.Suspect, v.Note = StatusSuspect, Yes, explain.Suspect(values, station.Findings)
		v.Reason, v.Since = first.Reason.String(), Period(station.Since)
		if first.Variable != check.WholeStation {
			v.TopVariable = values.Readings.Variables[first.Variable]
		}
	case !math.IsNaN(station.Score):
		v.Suspect = No
		if v.Status == StatusUnchecked {
			v.Status = StatusOK
		}
	}
	v.Note = explain.WithRemarks(v.Note, values, row)
}
