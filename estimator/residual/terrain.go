package residual

import (
	"context"
	"math"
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
	slopes := make(predictions, 0, closest*min(len(series.Now), sampleSize))
	var climbs []float64
	for station := 0; station < len(series.Now); station += len(series.Now)/sampleSize + 1 {
		near := series.Neighbors[station]
		for _, other := range near[:min(len(near), closest)] {
			climb := series.Altitude[station] - series.Altitude[other]
			if slope := (series.Now[station] - series.Now[other]) / climb; math.Abs(slope) <= largest {
				slopes = append(slopes, prediction{value: slope, weight: math.Abs(climb)})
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

// predictFromTerrain sets every station's expectation as if it had no past.
func (p *pass) predictFromTerrain(ctx context.Context) error {
	settings := make([]setting, len(p.Now))
	err := p.eachStation(ctx, func(station int, predicted *predictions) {
		e := &p.expected[station]
		if len(p.Neighbors[station]) == 0 {
			e.Value = math.NaN()
			return
		}
		e.Basis = Neighbors
		if p.terrain.relief > 0 && !math.IsNaN(p.Altitude[station]) {
			e.Basis = Altitude
		}
		e.Value, settings[station] = p.levelNeighbors(station, predicted)
	})
	if err != nil {
		return err
	}
	return p.setTolerances(ctx, settings)
}

// levelNeighbors moves the neighbors' values to the station's altitude, along the
// network's slope and then along what a ridge regression finds left of it.
func (p *pass) levelNeighbors(station int, predicted *predictions) (value float64, lie setting) {
	near := p.Neighbors[station]
	if p.trust == nil {
		near = near[:min(len(near), closest)]
	}
	*predicted = (*predicted)[:0]
	for rank, other := range near {
		climb := p.climb(station, other)
		weight := 1 / (float64(rank+2) * (1 + heightPenalty*climb*climb))
		*predicted = append(*predicted, prediction{p.Now[other] + p.terrain.slope*climb, weight, other})
	}
	trusted := p.trusted(*predicted)

	var w, x, y, xx, xy float64
	for _, v := range *predicted {
		climb := p.climb(station, v.station)
		w += v.weight
		x += v.weight * climb
		y += v.weight * v.value
		xx += v.weight * climb * climb
		xy += v.weight * climb * v.value
	}
	x, y, xx, xy = x/w, y/w, xx/w, xy/w
	lie = setting{height: x, roughness: math.Sqrt(xx)}
	if !trusted {
		return predicted.median(), lie
	}
	return y - x*(xy-x*y)/(xx-x*x+slopeRidge), lie
}

// climb is the height of station above other in units of the relief, or 0 if it is unknown.
func (p *pass) climb(station int, other int32) float64 {
	if p.terrain.relief == 0 {
		return 0
	}
	if climb := (p.Altitude[station] - p.Altitude[other]) / p.terrain.relief; !math.IsNaN(climb) {
		return climb
	}
	return 0
}
