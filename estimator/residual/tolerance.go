package residual

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/geostray/geostray/internal/parallel"
)

const (
	// extrapolation widens the tolerance of a station far above or below its neighbors, such as a summit.
	extrapolation = 0.3
	// localShare is the share of a station's variance that comes from the errors at its neighbors.
	localShare = 0.4
	// errorCap, in standard deviations, keeps a fault from widening the tolerances.
	errorCap = 3
)

// setTolerances says how far off terrain's prediction usually is at each station:
// more in rough country, by as much as this period shows, more where it is off
// at the neighbors, and more on an island.
func (p *pass) setTolerances(ctx context.Context) error {
	misses := p.misses
	flat, perRoughness := roughnessLine(misses, p.settings)
	parallel.Do(len(misses), lightGrain, func(from, to int) {
		for station := from; station < to; station++ {
			lie := p.settings[station]
			tolerance := (flat + perRoughness*lie.roughness) * math.Sqrt(1+extrapolation*lie.height*lie.height)
			p.expected[station].Tolerance = tolerance
			misses[station] /= tolerance
		}
	})
	usual := usualMiss(misses)
	squares := misses // of the misses over the usual one, capped
	parallel.Do(len(misses), lightGrain, func(from, to int) {
		for station := from; station < to; station++ {
			miss := misses[station] / usual
			squares[station] = errorCap * errorCap
			if miss < errorCap {
				squares[station] = miss * miss
			}
		}
	})
	return p.eachStation(ctx, func(station int, _ *predictions) {
		near := p.Neighbors[station]
		var local, theirReach float64
		for _, other := range near {
			local += squares[other]
			if p.Reach != nil {
				theirReach += p.Reach[other]
			}
		}
		p.expected[station].Tolerance *= usual * math.Sqrt(p.isolation(station, theirReach)*(1-localShare+localShare*local/float64(len(near))))
	})
}

// isolation is the factor by which an island's variance exceeds its neighbors':
// differences grow with distance, and it lies farther from them than they do from theirs.
// theirs is the sum of their reaches.
func (p *pass) isolation(station int, theirs float64) float64 {
	const ordinary, most = 1.5, 16
	if p.Reach == nil {
		return 1
	}
	if ratio := p.Reach[station] * float64(len(p.Neighbors[station])) / theirs / ordinary; ratio > 1 {
		return min(ratio, most)
	}
	return 1
}

// roughnessLine regresses the capped misses on roughness. The line does not
// fall, is 1 at the mean roughness, and is at least 0.2 on a plain.
func roughnessLine(misses []float64, settings []setting) (intercept, slope float64) {
	limit := errorCap * usualMiss(misses)
	var n, x, y, xx, xy float64
	for station, lie := range settings {
		if miss := misses[station]; !math.IsNaN(miss) {
			if miss > limit {
				miss = limit
			}
			n++
			x += lie.roughness
			y += miss
			xx += lie.roughness * lie.roughness
			xy += lie.roughness * miss
		}
	}
	x, y, xx, xy = x/n, y/n, xx/n, xy/n
	slope = (xy - x*y) / (xx - x*x) / y
	if !(slope > 0) {
		return 1, 0
	}
	slope = min(slope, 0.8/x)
	return 1 - slope*x, slope
}

// usualMiss estimates the standard deviation behind absolute errors. It is
// positive even if most of them are 0, as in a dry month.
func usualMiss(misses []float64) float64 {
	const sampleSize = 20_000
	sample := make([]float64, 0, min(len(misses), sampleSize))
	for station := 0; station < len(misses); station += len(misses)/sampleSize + 1 {
		if !math.IsNaN(misses[station]) {
			sample = append(sample, misses[station])
		}
	}
	if len(sample) == 0 {
		return 1
	}
	// Each quantile stands for its counterpart in |N(0, 1)|, unless it is mere rounding beside the next.
	common, large, rare := quantile(sample, 0.75)/1.150, quantile(sample, 0.9)/1.645, quantile(sample, 0.97)/2.170
	switch {
	case common > 1e-3*large:
		return common
	case large > 1e-3*rare:
		return large
	}
	return cmp.Or(max(rare, floats.Sum(sample)/float64(len(sample))), 1)
}
