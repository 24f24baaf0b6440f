package check

import (
	"math"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/estimator/robust"
)

// leastDirectionError, in degrees, allows for vanes that report in steps of ten.
const leastDirectionError = 5

// expectDirections compares directions on the circle. The expected one is the neighbors' median,
// and its usual error is the larger of their scatter about it and the network's errors.
func expectDirections(s *series) []residual.Expectation {
	expectations, errors := make([]residual.Expectation, len(s.values)), make([]float64, len(s.values))
	var turns []float64
	for i, near := range s.neighbors {
		errors[i] = math.NaN()
		if len(near) == 0 {
			continue
		}
		var east, north float64
		for _, other := range near {
			sin, cos := math.Sincos(s.values[other] * math.Pi / 180)
			east, north = east+sin, north+cos
		}
		mean := math.Atan2(east, north) * 180 / math.Pi
		turns = turns[:0]
		for _, other := range near {
			turns = append(turns, turn(mean, s.values[other]))
		}
		median, scatter := centerAndSpread(turns)
		expectations[i] = residual.Expectation{Value: math.Mod(mean+median+720, 360), Tolerance: scatter, Basis: residual.Neighbors}
		errors[i] = math.Abs(turn(expectations[i].Value, s.values[i]))
	}
	usual := leastDirectionError + 0.0
	if network := 1.4826 * robust.Median(errors); network > usual {
		usual = network
	}
	for i := range expectations {
		x := &expectations[i]
		x.Tolerance = max(x.Tolerance, usual)
		x.Residual = turn(x.Value, s.values[i]) / x.Tolerance
	}
	return expectations
}

// turn returns the angle from one direction to another, from −180 to 180 degrees.
func turn(from, to float64) float64 { return math.Remainder(to-from, 360) }
