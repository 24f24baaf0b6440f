package pipeline

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator"
)

// A variable is coarse if at least this share of the stations tie with their nearest neighbor.
const coarseTies = 1.0 / 3

// findGrains measures the coarse variables, such as rain in a dry month or heavily rounded values.
func (s *Scene) findGrains() {
	s.grains = make([]float64, len(s.Variables))
	for v, name := range s.Variables {
		if s.grains[v] = s.grain(v); s.grains[v] > 0 {
			s.warnf("many neighbors report the same %s, so a difference of %s counts as ordinary", name, reading(s.grains[v]))
		}
	}
}

// AllowForTies widens a fit's covariances along the coarse variables. Their robust
// variance is about zero, so the least step would look enormous; widened, one grain is at most 2σ.
func (s *Scene) AllowForTies(model *estimator.Model) {
	for v, grain := range s.grains {
		for _, fitted := range model.Neighborhoods {
			fitted.Cov.SetSym(v, v, fitted.Cov.At(v, v)+grain*grain/4)
		}
	}
}

// grain returns the median step between nearest neighbors that differ in a coarse
// variable. It is 0 for other variables, and if the steps are so few that they may all be faults.
func (s *Scene) grain(v int) float64 {
	const sampleSize, leastSteps = 1000, 5
	var steps []float64
	pairs := 0
	for site := 0; site < len(s.Rows); site += len(s.Rows)/sampleSize + 1 {
		if near := s.Neighbors[site]; s.Complete[site] && len(near) > 0 {
			pairs++
			if step := math.Abs(s.X.At(site, v) - s.X.At(int(near[0]), v)); step > 0 {
				steps = append(steps, step)
			}
		}
	}
	if float64(pairs-len(steps)) < coarseTies*float64(pairs) || len(steps) < max(leastSteps, pairs/20) {
		return 0
	}
	slices.Sort(steps)
	return min(steps[len(steps)/2], 1e100)
}
