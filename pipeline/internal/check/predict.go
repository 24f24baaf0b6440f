package check

import (
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

const (
	// largestResidual keeps an absurd value's residual within a float32.
	largestResidual = 1e30
	// Of a variable that is never negative, no station is asked for more than aboveNeighbors times
	// the most that a neighbor has. So no snow among no snow is sound, whatever the past suggests.
	aboveNeighbors = 1.5
)

// predict sets the expected values, their usual errors and the residuals.
func (e *evidence) predict(ctx context.Context) error {
	e.expected, e.usualError = newTable[float64](e.Readings), newTable[float64](e.Readings)
	e.residuals, e.basis = newTable[float32](e.Readings), newTable[residual.Basis](e.Readings)
	e.drifts = newTable[float32](e.Readings)
	return e.eachVariable(ctx, func(v int, workspace *residual.Workspace) error {
		parallel.Do(len(e.Readings.ID), rowsPerTask, func(from, to int) {
			expected, usualError, residuals := e.expected[v][from:to], e.usualError[v][from:to], e.residuals[v][from:to]
			for i := range expected {
				expected[i], usualError[i], residuals[i] = math.NaN(), math.NaN(), float32(math.NaN())
			}
		})
		s, err := e.series(ctx, v)
		if s == nil || err != nil {
			return err
		}
		return e.expect(ctx, v, s, workspace)
	})
}

// eachVariable runs a task that is parallel itself. On a large network it takes one
// variable at a time, so that the memory for the work is needed only once.
func (e *evidence) eachVariable(ctx context.Context, task func(v int, workspace *residual.Workspace) error) error {
	if e.Located < ManyRows {
		return parallel.Tasks(ctx, len(e.Variables), func(v int) error { return task(v, new(residual.Workspace)) })
	}
	var workspace residual.Workspace
	for v := range e.Variables {
		if err := task(v, &workspace); err != nil {
			return err
		}
	}
	return nil
}

func (e *evidence) expect(ctx context.Context, v int, s *series, workspace *residual.Workspace) error {
	d := &e.Variables[v]
	if d.Kind == variable.Direction {
		for i, x := range expectDirections(s) {
			e.set(v, s.rows[i], &x)
		}
		return nil
	}
	ties := leastErrorFromTies(s)
	input := residual.Series{
		Now: s.values, Altitude: s.altitude, Neighbors: s.neighbors, Reach: e.neighbors.reaches(s),
		Grain: 2 * ties, Cycle: e.Readings.PerYear, Linear: d.Quantity == variable.Temperature,
	}
	input.Past, input.Substituted, input.Depth = e.past.baselines(v, s.rows)
	low := d.Min
	if d.Kind == variable.Amount || d.Quantity == variable.Unknown && !slices.ContainsFunc(s.values, isNegative) && !slices.ContainsFunc(input.Past, isNegative) {
		low = max(low, 0)
	}
	expectations, err := workspace.Expect(ctx, input)
	parallel.Do(len(expectations), rowsPerTask, func(from, to int) {
		for i := from; i < to; i++ {
			x, row := &expectations[i], s.rows[i]
			// Most expected values are within all limits: the nearest neighbor alone shows that.
			near := s.neighbors[i]
			plain := x.Value >= low && x.Value <= d.Max && ties == 0 && !e.Readings.IsBelow(v, row) &&
				(low < 0 || len(near) > 0 && x.Value <= aboveNeighbors*s.values[near[0]])
			if !plain {
				e.limit(x, v, s, i, low, ties)
			}
			e.set(v, row, x)
		}
	})
	return err
}

// limit keeps the expectation for a station of a series within the variable's limits, from low on.
// The residual shrinks as the difference does, or as ties explain it.
func (e *evidence) limit(x *residual.Expectation, v int, s *series, i int, low, ties float64) {
	reported := e.value(v, s.rows[i])
	value, limited := reported, max(low, min(x.Value, e.Variables[v].Max))
	if low >= 0 && limited > value {
		limited = max(e.withinNeighbors(v, s, i, limited), value)
	}
	if e.Readings.IsBelow(v, s.rows[i]) {
		value = min(limited, 2*value)
	}
	if difference := reported - x.Value; difference != 0 && (limited != x.Value || value != reported) {
		x.Residual *= max(0, min((value-limited)/difference, 1))
	}
	if ties > 0 {
		x.Residual = clamp(x.Residual, math.Abs(value-limited)/ties)
	}
	x.Value, x.Tolerance = limited, max(x.Tolerance, ties)
}

// withinNeighbors lowers an expected value to [aboveNeighbors] times the most that a neighbor has.
func (e *evidence) withinNeighbors(v int, s *series, i int, expected float64) float64 {
	most := 0.0
	for _, other := range s.neighbors[i] {
		most = max(most, aboveNeighbors*e.Readings.Values[v][s.rows[other]])
		if most >= expected {
			return expected
		}
	}
	return most
}

func isNegative(value float64) bool { return value < 0 }

func (e *evidence) set(v, row int, x *residual.Expectation) {
	if reason := e.reasons[v][row]; x.Basis == residual.None || reason == Position || reason == Altitude {
		return
	}
	e.expected[v][row], e.usualError[v][row], e.basis[v][row] = x.Value, x.Tolerance, x.Basis
	e.drifts[v][row] = x.Drift
	switch {
	case !e.sound(v, row): // it has no residual, having taken no part
	case math.IsNaN(x.Residual): // 0 ÷ 0, where all values agree
		e.residuals[v][row] = 0
	case math.Abs(x.Residual) > largestResidual:
		e.residuals[v][row] = float32(math.Copysign(largestResidual, x.Residual))
	default:
		e.residuals[v][row] = float32(x.Residual)
	}
}

// residual returns a sound value's residual, or NaN.
func (e *evidence) residual(v, row int) float64 {
	if e.reasons[v][row] != None {
		return math.NaN()
	}
	return float64(e.residuals[v][row])
}
