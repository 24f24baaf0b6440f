package check

import (
	"context"
	"math"
)

var (
	secondCutoff  = float64(3)
	lastingCutoff = float64(2)
	shiftShare    = float64(0.4)
	smallShift    = float64(4)
	smallPeriods  = float64(12)
	pauses        = float64(2)
)

// fault is a run of suspect values on one side of the expected ones.
type fault struct {
	length   int
	residual float64 // their mean, over the last year or so
	paused   int     // the sound values since the last of them
	reason   Reason  // of the last of them
}

// lastFault returns the run that a station's earlier values end in, if any.
func lastFault(past *history, v, row int) (f fault) {
	sound := 0
	for earlier := range past.values(v, row) {
		residual := earlier.residual()
		_, substituted := earlier.baseline()
		switch {
		case substituted && residual*f.residual >= 0:
			if f.length == 0 {
				f.paused, f.reason = sound, earlier.reason()
			}
			f.length, sound = f.length+1, 0
			if f.length <= 24 {
				f.residual += (residual - f.residual) / float64(f.length)
			}
		case substituted && math.IsNaN(residual):
		case float64(sound) >= pauses:
			return f
		default:
			sound++
		}
	}
	return f
}

// shift finds the values that continue a fault.
func shift(_ context.Context, e *evidence) (findings []Finding, _ error) {
	if len(e.past.periods) == 0 {
		return nil, nil
	}
	for v := range e.Variables {
		for _, row := range e.Located {
			residual := e.residual(v, row)
			if !(math.Abs(residual) > 1) {
				continue
			}
			f := lastFault(e.past, v, row)
			if f.residual*residual <= 0 || f.paused >= f.length-1 && f.paused > 0 {
				continue
			}
			size := math.Abs(e.scoring.calibrated(v, f.residual))
			if size < smallShift && float64(f.length) >= smallPeriods {
				continue
			}
			cutoff := max(e.CutoffFactor*(lastingCutoff+(secondCutoff-lastingCutoff)/float64(f.length)), min(shiftShare*size, e.scoring.cutoffAt(row)))
			finding := Finding{Row: row, Variable: v, Reason: Shift, Score: math.Abs(e.scoring.calibrated(v, residual)) / cutoff}
			if f.reason == Drift {
				finding.Reason = Drift
			}
			if length, logChance := repeatRun(e, v, row, chancesOfRepeats(e, v)); logChance < math.Log(0.1) {
				finding.Reason, finding.Count = Repeated, length
			}
			if finding.Score > 1 {
				findings = append(findings, finding)
			}
		}
	}
	return findings, nil
}
