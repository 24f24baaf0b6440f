package check

import (
	"context"
	"math"
)

// A repeat whose chance is 1 in 100 scales the cutoff by repeatCutoff, and less likely ones down to leastRepeatCutoff.
const repeatCutoff, leastRepeatCutoff = 0.8, 0.3

// farFromNeighbors finds the values that are far from the expected one. Less is enough for a value that repeats the last one.
func farFromNeighbors(_ context.Context, e *evidence) (findings []Finding, _ error) {
	for v, scores := range e.scoring.scores {
		for row, score := range scores {
			finding := Finding{Row: row, Variable: v, Reason: Neighbors, Score: float64(score)}
			if !(finding.Score > leastRepeatCutoff) {
				continue
			}
			if length, logChance := repeatRun(e, v, row); logChance < math.Log(notableRepeat) {
				finding.Reason, finding.Count = Repeated, length
				finding.Score /= max(leastRepeatCutoff, 1-(1-repeatCutoff)*logChance/math.Log(0.01))
			}
			if finding.Score > 1 {
				findings = append(findings, finding)
			}
		}
	}
	return findings, nil
}
