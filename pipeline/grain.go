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

// grain returns the median step between the nearest neighbors that differ in a
// coarse variable, and 0 for other variables.
func (s *Scene) grain(v int) float64 {
	const sampleSize, leastSteps = 1000, 5
	if steps, pairs := s.steps(v, len(s.Rows)/sampleSize+1); float64(pairs-len(steps)) < coarseTies*float64(pairs) {
		return 0
	}
	steps, pairs := s.steps(v, 1)
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	if len(steps) < max(leastSteps, pairs/20) { // so few may all be faults, and the largest must stand out
		return min(steps[0], steps[len(steps)-1]/20)
	}
	return steps[len(steps)/2]
}

// steps compares every stride-th site with its nearest neighbor, and lists the differences other than 0.
func (s *Scene) steps(v, stride int) (steps []float64, pairs int) {
	for site := 0; site < len(s.Rows); site += stride {
		near := s.Neighbors[site]
		if len(near) == 0 || math.IsNaN(s.X.At(site, v)) {
			continue
		}
		pairs++
		if step := math.Abs(s.X.At(site, v) - s.X.At(int(near[0]), v)); step > 0 {
			steps = append(steps, min(step, 1e100))
		}
	}
	return steps, pairs
}
