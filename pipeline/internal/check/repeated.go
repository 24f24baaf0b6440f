package check

import (
	"fmt"
	"math"

	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// unlikelyRepeat is the chance below which a repeated row is no coincidence.
const unlikelyRepeat = 1e-3

// repeatScores finds the stations whose values all equal those of the period
// before, as a stuck logger's do. The chance of that is the product, over the
// variables, of the share of the stations that repeat each; zeros, which repeat
// for good reasons, do not count. A score is log chance ÷ log [unlikelyRepeat].
func repeatScores(s *prepare.Network, p *past) map[int]float64 {
	if len(p.batches) == 0 || p.batches[0] == nil {
		return nil
	}
	logShares := make([]float64, len(s.Variables))
	for v := range s.Variables {
		repeats, compared := 1.0, 1.0 // the station in question is always one of them
		for station := range s.Rows {
			if is, was := s.X.At(station, v), p.value(0, station, v); is != 0 && !math.IsNaN(is-was) {
				compared++
				if is == was {
					repeats++
				}
			}
		}
		logShares[v] = math.Log(repeats / compared)
	}

	scores := map[int]float64{}
	before := make([]float64, len(s.Variables))
	copies := 0
	for station := range s.Rows {
		logChance, repeated := repeatChance(s.X.RawRowView(station), p.row(before, 0, station), logShares)
		if repeated > 0 {
			copies++
		}
		if score := logChance / math.Log(unlikelyRepeat); repeated > 1 && score > 1 {
			scores[station] = score
		}
	}
	if 2*copies > len(s.Rows) {
		p.warnings = append(p.warnings, fmt.Sprintf("%d of %d stations repeat their values of %s: the batch may be a copy", copies, len(s.Rows), p.batches[0].Period))
	}
	return scores
}

// repeatChance returns the log chance of a repeated row and the number of its values other than zero, or 0, 0 if it differs.
func repeatChance(now, before, logShares []float64) (logChance float64, repeated int) {
	for v, value := range now {
		switch {
		case math.IsNaN(value):
		case value != before[v]:
			return 0, 0
		case value != 0:
			logChance += logShares[v]
			repeated++
		}
	}
	return logChance, repeated
}
