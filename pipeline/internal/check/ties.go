package check

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/robust"
)

const (
	// Ties set a variable's usual error if at least this share of the stations equal the median of their neighbors.
	tiedShare = 1.0 / 3
	// leastSteps values must be off the tie for their median step to be an ordinary one. Fewer may all be faults.
	leastSteps = 5
	// With fewer, the usual error is this many times the resolution, or twice the tied value if that is less but not 0.
	stepsPerError = 8
)

// leastErrorFromTies returns the least usual error of a variable whose values often tie, such
// as rain in a dry month or wells at a detection limit, and 0 for other variables.
// Their robust spread is about zero, so the smallest step would look enormous.
func leastErrorFromTies(s *series) float64 {
	steps, compared, _ := stepsFromNeighbors(s, stride(len(s.values)))
	if float64(compared-len(steps)) < tiedShare*float64(compared) {
		return 0
	}
	steps, compared, tie := stepsFromNeighbors(s, 1)
	if len(steps) == 0 {
		return 0
	}
	if len(steps) >= max(leastSteps, compared/20) {
		return robust.Median(steps) / 2
	}
	// No instrument's resolution is coarser than 1 in the unit that it reports.
	least := stepsPerError * min(slices.Min(steps), 1)
	if tie != 0 {
		least = min(least, 2*math.Abs(tie))
	}
	return least
}

// stepsFromNeighbors lists the differences, other than 0, between every stride-th station and its local median. tie is a value that had none.
func stepsFromNeighbors(s *series, stride int) (steps []float64, compared int, tie float64) {
	for i := 0; i < len(s.values); i += stride {
		step := math.Abs(s.values[i] - s.localMedian(s.value, i))
		switch {
		case math.IsNaN(step):
			continue
		case step > 0:
			steps = append(steps, min(step, 1e100))
		default:
			tie = s.values[i]
		}
		compared++
	}
	return steps, compared, tie
}
