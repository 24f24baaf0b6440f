package check

import (
	"context"
	"math"
)

// driftCutoff is in units of the station's earlier scatter. Between days, the seasons move sound stations apart too.
const driftCutoff, dailyDriftCutoff = 5.8, 7

// drift finds the values of stations that have crept away from their neighbors, too slowly for any one residual to show it.
func drift(_ context.Context, e *evidence) (findings []Finding, _ error) {
	for v, drifts := range e.drifts {
		if len(e.past.periods) == 0 || e.showery(v) {
			continue
		}
		cutoff := e.monthlyOrDaily(driftCutoff, dailyDriftCutoff) * e.CutoffFactor * e.autocorrelationFactor(v)
		for row, drift := range drifts {
			if score := math.Abs(float64(drift)) / cutoff; score > 1 && e.residual(v, row)*math.Copysign(1, float64(drift)) > 1 {
				findings = append(findings, Finding{Row: row, Variable: v, Reason: Drift, Score: min(score, largestResidual)})
			}
		}
	}
	return findings, nil
}
