package residual

import (
	"cmp"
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

// errorModel says how far off terrain's prediction usually is: more in rough country, by as much as this period shows.
type errorModel struct{ flat, perRoughness, usual float64 }

// relative returns the error at a station as a multiple of the usual one.
func (m errorModel) relative(lie setting) float64 {
	return m.byRoughness(lie) * math.Sqrt(lie.varianceByHeight())
}

func (m errorModel) byRoughness(lie setting) float64 { return m.flat + m.perRoughness*lie.roughness }

func (lie setting) varianceByHeight() float64 { return 1 + extrapolation*lie.height*lie.height }

// fitErrors fits the model to the misses. It replaces each miss by its capped square, in units of the modelled error.
func (p *pass) fitErrors() (m errorModel) {
	m.flat, m.perRoughness = roughnessLine(p.misses, p.settings)
	relativeMiss := func(station int) float64 { return p.misses[station] / m.relative(p.settings[station]) }
	m.usual = usualMiss(len(p.misses), relativeMiss)
	parallel.Do(len(p.misses), lightGrain, func(from, to int) {
		for station := from; station < to; station++ {
			miss := relativeMiss(station) / m.usual
			p.misses[station] = errorCap * errorCap
			if miss < errorCap {
				p.misses[station] = miss * miss
			}
		}
	})
	return m
}

// tolerance returns the modelled error at a station, widened where terrain is off at the neighbors, and if it is isolated.
func (p *pass) tolerance(station int, m *errorModel) float64 {
	near := p.Neighbors[station]
	if p.trust == nil { // the second pass reuses the isolation, which depends on no value
		p.isolation[station] = p.isolationOf(station)
	}
	lie, local := p.settings[station], sumAt(p.misses, near)/float64(len(near))
	widening := lie.varianceByHeight() * p.isolation[station] * (1 - localShare + localShare*local)
	return m.byRoughness(lie) * m.usual * math.Sqrt(widening)
}

// sumAt adds up the values at some stations, in two chains that the processor follows side by side.
func sumAt(values []float64, stations []int32) (sum float64) {
	var other float64
	for ; len(stations) >= 4; stations = stations[4:] {
		sum += values[stations[0]] + values[stations[1]]
		other += values[stations[2]] + values[stations[3]]
	}
	for _, station := range stations {
		other += values[station]
	}
	return sum + other
}

// isolationOf returns the factor by which an isolated station's variance exceeds its neighbors':
// differences grow with distance, and it lies farther from them than they do from theirs.
func (s *Series) isolationOf(station int) float64 {
	const ordinary, most = 1.5, 16
	if s.Reach == nil {
		return 1
	}
	near := s.Neighbors[station]
	if own, theirs := s.Reach[station]*float64(len(near)), ordinary*sumAt(s.Reach, near); own > theirs {
		return min(own/theirs, most)
	}
	return 1
}

// roughnessLine regresses the capped misses on roughness. The line does not
// fall, is 1 at the mean roughness, and is at least 0.2 on a plain.
func roughnessLine(misses []float64, settings []setting) (intercept, slope float64) {
	limit := errorCap * usualMiss(len(misses), func(station int) float64 { return misses[station] })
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
func usualMiss(stations int, missAt func(station int) float64) float64 {
	const sampleSize = 20_000
	sample := make([]float64, 0, min(stations, sampleSize))
	for station := 0; station < stations; station += stations/sampleSize + 1 {
		if miss := missAt(station); !math.IsNaN(miss) {
			sample = append(sample, miss)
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
