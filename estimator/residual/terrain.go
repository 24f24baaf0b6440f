package residual

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

const (
	// closest is the number of neighbors that measure the slope and predict in the first pass.
	closest = 7
	// heightPenalty lowers the weight of a neighbor at another altitude.
	heightPenalty = 0.3
	// slopeRidge holds a station's own slope near the network's.
	slopeRidge = 3
)

// terrain is how a variable depends on altitude across the network.
type terrain struct {
	relief float64 // the usual climb between neighbors; 0 if unknown or flat
	slope  float64 // the change over one relief
}

// surveyTerrain fits the differences between neighbors by least absolute deviations.
func surveyTerrain(series *Series) terrain {
	if series.Altitude == nil {
		return terrain{}
	}
	const sampleSize = 2000
	slopes := make(weightedValues, 0, closest*min(len(series.Now), sampleSize))
	climbs := make([]float64, 0, cap(slopes))
	for station := 0; station < len(series.Now); station += len(series.Now)/sampleSize + 1 {
		near := series.Neighbors[station]
		for _, other := range near[:min(len(near), closest)] {
			climb := series.Altitude[station] - series.Altitude[other]
			if slope := (series.Now[station] - series.Now[other]) / climb; math.Abs(slope) <= largest {
				slopes = append(slopes, weighted{slope, math.Abs(climb)})
				climbs = append(climbs, math.Abs(climb))
			}
		}
	}
	if len(slopes) == 0 {
		return terrain{}
	}
	// A few absurd altitudes must not outweigh all the others.
	limit, climbed := 3*quantile(climbs, 0.85), 0.0
	for i := range slopes {
		slopes[i].weight = min(slopes[i].weight, limit)
		climbed += slopes[i].weight
	}
	relief := climbed / float64(len(slopes))
	return terrain{relief: relief, slope: slopes.median() * relief}
}

// AltitudeSlope returns the change of Now per unit of altitude, or 0 if it is unknown.
func (s *Series) AltitudeSlope() float64 {
	if t := surveyTerrain(s); t.relief > 0 {
		return t.slope / t.relief
	}
	return 0
}

// setting is how a station lies among its neighbors, in units of the relief.
type setting struct {
	height    float64 // above them
	roughness float64 // root mean square of the climbs to them
}

// field returns the series as [kernel.Level] takes it.
func (t terrain) field(series *Series) kernel.Field {
	f := kernel.Field{Values: series.Now, Heights: series.Now, Penalty: heightPenalty} // any heights do where all climbs are 0
	if t.relief > 0 {
		f.Heights, f.PerHeight, f.Slope = series.Altitude, 1/t.relief, t.slope
	}
	return f
}

// predictFromTerrain sets the stations' expected values as if they had no past.
func (p *pass) predictFromTerrain(from, to int) {
	field := p.terrain.field(p.Series)
	var levelled kernel.Levelled
	for station := from; station < to; station++ {
		e, lie := &p.expected[station], &p.settings[station]
		e.Value, e.Basis, e.Drift, *lie = math.NaN(), None, 0, setting{}
		if near, height := p.Neighbors[station], field.Heights[station]; len(near) > 0 {
			e.Basis = Neighbors
			if field.PerHeight > 0 && !math.IsNaN(height) {
				e.Basis = Altitude
			}
			e.Value, *lie = p.levelNeighbors(&levelled, &field, near, height)
		}
		p.misses[station] = math.Abs(p.Now[station] - e.Value)
	}
}

// levelNeighbors moves the neighbors' values to a station's altitude along the network's slope. In the second pass
// it returns their mean by trust, moved along what a ridge regression finds left of the slope.
// In the first, or if none can be trusted, it returns the median of the closest.
func (p *pass) levelNeighbors(l *kernel.Levelled, field *kernel.Field, near []int32, height float64) (value float64, lie setting) {
	if field.Trusts = p.trust; p.trust != nil {
		if kernel.Level(l, field, near, height); l.W > 0 {
			perWeight := 1 / l.W
			x, y, xx, xy := l.X*perWeight, l.Y*perWeight, l.XX*perWeight, l.XY*perWeight
			return y - x*(xy-x*y)/(xx-x*x+slopeRidge), setting{height: x, roughness: math.Sqrt(xx)}
		}
		field.Trusts = nil
	}
	kernel.Level(l, field, near[:min(len(near), closest)], height)
	return l.Nearest.Quantile(medianShare * l.W), setting{height: l.X / l.W, roughness: math.Sqrt(l.XX / l.W)}
}
