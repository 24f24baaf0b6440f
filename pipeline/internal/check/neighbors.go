package check

import (
	"context"
	"math"
)

// farFromNeighbors finds the values that are far from the expected one. Less is enough for a value that repeats the last one.
func farFromNeighbors(_ context.Context, e *evidence) (findings []Finding, _ error) {
	for v, scores := range e.scoring.scores {
		chances := chancesOfRepeats(e, v)
		for row, score := range scores {
			if !(score > 0.3) {
				continue
			}
			finding := Finding{Row: row, Variable: v, Reason: Neighbors, Score: float64(score)}
			if length, logChance := repeatRun(e, v, row, chances); logChance < math.Log(0.1) {
				finding.Reason, finding.Count = Repeated, length
				finding.Score /= max(0.3, 1-(1-repeatDiscount)*logChance/math.Log(0.01))
			}
			if finding.Score > 1 {
				findings = append(findings, finding)
			}
		}
	}
	return findings, nil
}
