//go:build external

package pipeline_test

import (
	"math"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline"
)

func climat(t *testing.T) []*pipeline.Batch {
	return readBatches(t, reference.Path(t, "data/climat/monthly.csv.gz"), table.Options{Vars: []string{"t", "tx", "tn", "rr"}})
}

// A mean far outside its own minimum and maximum is wrong for certain.
func TestAccuracyOnImpossibleClimatRows(t *testing.T) {
	var rows, allOutliers, flagged, impossible, outliers, suspects float64
	for _, layer := range runAll(t, climat(t)) {
		counts, values := layer.Model.Counts, layer.Batch.Values
		rows, flagged = rows+float64(counts.Stations), flagged+float64(counts.Suspect+counts.Outlier)
		for row, verdict := range layer.Verdicts {
			if verdict.Outlier == pipeline.Yes {
				allOutliers++
			}
			mean, high, low := values[0][row], values[1][row], values[2][row]
			if !complete(layer.Batch, row) || math.IsNaN(layer.Batch.X[row]) || mean <= high+5 && mean >= low-5 {
				continue
			}
			impossible++
			if verdict.Outlier == pipeline.Yes {
				outliers++
			}
			if verdict.Suspect == pipeline.Yes {
				suspects++
			}
		}
	}
	t.Logf("of %.0f impossible rows, %.0f are outliers and %.0f suspects; of all %.0f rows, %.2f%% are outliers and %.2f%% outliers or suspects",
		impossible, outliers, suspects, rows, 100*allOutliers/rows, 100*flagged/rows)
	if rows != 99672 || impossible != 188 || min(outliers, suspects) < 0.97*impossible || allOutliers > 0.04*rows {
		t.Error("want 97% of 188 impossible rows under both verdicts, and at most 4% of 99,672 rows as outliers")
	}
}

func TestAccuracyOnAnotherNetwork(t *testing.T) {
	batches := climat(t)
	injected := inject(batches, 12, weatherColumns{high: 1, low: 2, rain: 3})
	if f1 := injected.score(t, runAll(t, batches)[len(batches)-12:]); f1 < 0.745 {
		t.Errorf("F1 is %.3f, want at least 0.745", f1)
	}
}
