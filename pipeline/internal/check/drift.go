package check

import (
	"context"
	"math"

	"github.com/geostray/geostray/estimator/residual"
)

var (
	driftSlack   = float64(1)
	driftLimit   = float64(5)
	driftCurrent = float64(2.5)
	driftCap     = float64(4)
)

// drift finds the values whose residuals have stayed on one side: Page's CUSUM.
func drift(_ context.Context, e *evidence) (findings []Finding, _ error) {
	if len(e.past.periods) == 0 {
		return nil, nil
	}
	for v := range e.Variables {
		for _, row := range e.Located {
			now := e.scoring.calibrated(v, e.residual(v, row))
			if !(math.Abs(now) > driftCurrent) || e.basis[v][row] != residual.History {
				continue
			}
			side := math.Copysign(1, now)
			sum := min(side*now, driftCap) - driftSlack
			largest, count := sum, 0
			for earlier := range e.past.values(v, row) {
				z := e.scoring.calibrated(v, earlier.residual())
				count++
				if math.IsNaN(z) || earlier.reason() != None || count > 24 || !earlier.fromHistory() {
					break
				}
				sum += clamp(side*z, driftCap) - driftSlack
				largest = max(largest, sum)
			}
			if score := largest / (driftLimit * e.scoring.cutoffAt(row) / e.scoring.cutoffs[min(3, len(e.Variables))] * e.CutoffFactor); score > 1 {
				findings = append(findings, Finding{Row: row, Variable: v, Reason: Drift, Score: score})
			}
		}
	}
	return findings, nil
}
