package tune

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/pipeline"
)

const rule = "F1 is 2 × swaps found ÷ (swapped + flagged). Of the settings within two standard errors of the best F1, " +
	"take the one that changes the fewest current settings, then the one with the higher F1."

// Result rates each setting of a grid.
type Result struct {
	Periods     []pipeline.Period `json:"periods,omitempty"`
	Trials      int               `json:"trials"`
	Swapped     float64           `json:"swapped"`      // stations per trial
	SizeSetting string            `json:"size_setting"` // the setting that Row.Size is a value of
	Rule        string            `json:"rule"`
	Current     Row               `json:"current"`
	Recommended Row               `json:"recommended"`
	Rows        []Row             `json:"rows"`
	Warnings    []string          `json:"warnings,omitempty"`
}

// Row is one setting with its means over the trials.
type Row struct {
	Lambda        float64 `json:"lambda"`
	K             int     `json:"k,omitempty"`    // 0 under a radius
	Size          int     `json:"size,omitempty"` // 0 is the automatic cell size
	Neighborhoods int     `json:"neighborhoods"`  // in the latest period
	Changes       int     `json:"changes"`        // how many of λ, k and size are not the current ones

	Missed  float64 `json:"missed"`  // share of the swapped stations
	Flagged float64 `json:"flagged"` // stations, swapped or not
	F1      float64 `json:"f1"`
	Rank    int     `json:"rank"` // by F1, from 1
	// NearBest holds if F1 is within two standard errors of the best. The error
	// is that of their difference from trial to trial.
	NearBest bool `json:"near_best"`
}

// rate fills in the rows from each trial's outcomes and applies the rule.
func (r *Result) rate(outcomes [][]simulate.Confusion) {
	trials := float64(len(outcomes))
	f1s := make([][]float64, len(r.Rows))
	best := 0
	for i := range r.Rows {
		row := &r.Rows[i]
		swapped, missed, flagged := 0, 0, 0
		for _, trial := range outcomes {
			swapped, missed, flagged = swapped+trial[i].Found+trial[i].Missed, missed+trial[i].Missed, flagged+trial[i].Flagged()
			f1s[i] = append(f1s[i], trial[i].F1())
		}
		r.Swapped = float64(swapped) / trials
		row.Missed, row.Flagged, row.F1 = float64(missed)/float64(swapped), float64(flagged)/trials, stat.Mean(f1s[i], nil)
		if row.F1 > r.Rows[best].F1 {
			best = i
		}
	}

	var near []Row
	for i := range r.Rows {
		row := &r.Rows[i]
		row.Rank = 1
		for _, other := range r.Rows {
			if other.F1 > row.F1 {
				row.Rank++
			}
		}
		gap, deviation := stat.MeanStdDev(floats.SubTo(make([]float64, len(outcomes)), f1s[best], f1s[i]), nil)
		row.NearBest = gap <= 2*deviation/math.Sqrt(trials)
		if row.NearBest {
			near = append(near, *row)
		}
		if row.Changes == 0 {
			r.Current = *row
		}
	}
	r.Recommended = slices.MinFunc(near, func(a, b Row) int {
		return cmp.Or(cmp.Compare(a.Changes, b.Changes), cmp.Compare(a.Rank, b.Rank))
	})
}
