package residual

import "math"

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
	relief    float64 // the usual climb between neighbors; 0 if unknown or flat
	perRelief float64 // its inverse
	slope     float64 // the change over one relief
}

// surveyTerrain fits the differences between neighbors by least absolute deviations.
func surveyTerrain(series *Series) terrain {
	if series.Altitude == nil {
		return terrain{}
	}
	const sampleSize = 2000
	slopes := make(predictions, 0, closest*min(len(series.Now), sampleSize))
	climbs := make([]float64, 0, cap(slopes))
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
	return terrain{relief: relief, perRelief: 1 / relief, slope: slopes.median() * relief}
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

// predictFromTerrain sets a station's expected value as if it had no past.
func (p *pass) predictFromTerrain(station int, predicted *predictions) {
	e := Expectation{Value: math.NaN()}
	p.settings[station] = setting{}
	if len(p.Neighbors[station]) > 0 {
		e.Basis = Neighbors
		if p.terrain.relief > 0 && !math.IsNaN(p.Altitude[station]) {
			e.Basis = Altitude
		}
		e.Value, p.settings[station] = p.levelNeighbors(station, predicted)
	}
	p.expected[station], p.misses[station] = e, math.Abs(p.Now[station]-e.Value)
}

// levelNeighbors moves the neighbors' values to the station's altitude along the network's slope.
// In the first pass it returns their median. In the second it returns their mean by trust,
// moved along what a ridge regression finds left of the slope.
func (p *pass) levelNeighbors(station int, predicted *predictions) (value float64, lie setting) {
	near, now, trust := p.Neighbors[station], p.Now, p.trust
	slope, perRelief := p.terrain.slope, p.terrain.perRelief
	heights, height := p.heights(station)
	if trust == nil {
		near = near[:min(len(near), closest)]
	} else {
		var w, x, y, xx, xy float64
		for rank, other := range near {
			climb := climbFrom(heights, other, height, perRelief)
			weight, value := trust[other]/discount(rank, climb), now[other]+slope*climb
			w += weight
			x += weight * climb
			y += weight * value
			xx += weight * climb * climb
			xy += weight * climb * value
		}
		if w > 0 {
			x, y, xx, xy = x/w, y/w, xx/w, xy/w
			return y - x*(xy-x*y)/(xx-x*x+slopeRidge), setting{height: x, roughness: math.Sqrt(xx)}
		}
	}
	levelled := resize(*predicted, len(near))
	var w, x, xx float64
	for rank, other := range near {
		climb := climbFrom(heights, other, height, perRelief)
		weight := 1 / discount(rank, climb)
		levelled[rank] = prediction{now[other] + slope*climb, weight, other}
		w, x, xx = w+weight, x+weight*climb, xx+weight*climb*climb
	}
	*predicted = levelled
	return levelled.median(), setting{height: x / w, roughness: math.Sqrt(xx / w)}
}

// discount divides the weight of a neighbor that is farther off, or at another altitude.
func discount(rank int, climb float64) float64 {
	return float64(rank+2) * (1 + heightPenalty*climb*climb)
}

// heights returns all altitudes and the station's own, or nil and 0 if the relief is unknown or flat.
func (p *pass) heights(station int) (all []float64, own float64) {
	if p.terrain.relief == 0 {
		return nil, 0
	}
	return p.Altitude, p.Altitude[station]
}

// climbFrom is how far height lies above the other station, in units of the relief, or 0 if that is unknown.
func climbFrom(heights []float64, other int32, height, perRelief float64) float64 {
	if uint(other) >= uint(len(heights)) {
		return 0
	}
	if climb := (height - heights[other]) * perRelief; !math.IsNaN(climb) {
		return climb
	}
	return 0
}
