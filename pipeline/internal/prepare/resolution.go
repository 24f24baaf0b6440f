package prepare

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/pipeline/internal/format"
)

// A variable is coarse if at least this share of the stations tie with their nearest neighbor.
const coarseTies = 1.0 / 3

// findResolutions measures the coarse variables, such as rain in a dry month or heavily rounded values.
func (n *Network) findResolutions() {
	n.Resolutions = make([]float64, len(n.Variables))
	for v, name := range n.Variables {
		n.Resolutions[v] = n.resolution(v)
		if n.Resolutions[v] > 0 {
			n.warnf("many neighbors report the same %s, so a difference of %s counts as ordinary", name, format.Number(n.Resolutions[v]))
		}
	}
}

// AllowForTies widens a fit's covariances along the coarse variables. Their robust
// variance is about zero, so the least step would look enormous; widened, a step of the resolution is at most 2σ.
func (n *Network) AllowForTies(model *estimator.Model) {
	for v, resolution := range n.Resolutions {
		for _, fitted := range model.Neighborhoods {
			fitted.Cov.SetSym(v, v, fitted.Cov.At(v, v)+resolution*resolution/4)
		}
	}
}

// resolution returns the median step between the nearest neighbors that differ in a
// coarse variable, and 0 for other variables.
func (n *Network) resolution(v int) float64 {
	const sampleSize, leastSteps = 1000, 5
	if steps, pairs := n.steps(v, len(n.Rows)/sampleSize+1); float64(pairs-len(steps)) < coarseTies*float64(pairs) {
		return 0
	}
	steps, pairs := n.steps(v, 1)
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	if len(steps) < max(leastSteps, pairs/20) { // so few may all be faults, and the largest must stand out
		return min(steps[0], steps[len(steps)-1]/20)
	}
	return steps[len(steps)/2]
}

// steps compares every stride-th station with its nearest neighbor, and lists the differences other than 0.
func (n *Network) steps(v, stride int) (steps []float64, pairs int) {
	for station := 0; station < len(n.Rows); station += stride {
		near := n.Neighbors[station]
		if len(near) == 0 || math.IsNaN(n.X.At(station, v)) {
			continue
		}
		pairs++
		if step := math.Abs(n.X.At(station, v) - n.X.At(int(near[0]), v)); step > 0 {
			steps = append(steps, min(step, 1e100))
		}
	}
	return steps, pairs
}
