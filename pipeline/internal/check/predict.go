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
		parallel.Each(len(e.Readings.ID), rowsPerTask, func(row int) {
			e.expected[v][row], e.usualError[v][row], e.residuals[v][row] = math.NaN(), math.NaN(), float32(math.NaN())
		})
		s, err := e.series(ctx, v)
		if s == nil || err != nil {
			return err
		}
		expectations, err := e.expect(ctx, v, s, workspace)
		if err != nil {
			return err
		}
		parallel.Each(len(s.rows), rowsPerTask, func(i int) {
			row := s.rows[i]
			if expectations[i].Basis != residual.None && e.reasons[v][row] != Position && e.reasons[v][row] != Altitude {
				e.set(v, row, expectations[i])
			}
		})
		return nil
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

func (e *evidence) expect(ctx context.Context, v int, s *series, workspace *residual.Workspace) ([]residual.Expectation, error) {
	d := &e.Variables[v]
	if d.Kind == variable.Direction {
		return expectDirections(s), nil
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
	parallel.Each(len(expectations), rowsPerTask, func(i int) {
		x, value := &expectations[i], e.value(v, s.rows[i])
		// The residual shrinks as the difference does, if that is cut short by a limit, or widened ties explain it.
		limited := max(low, min(x.Value, d.Max))
		if low >= 0 && limited > value {
			limited = max(e.withinNeighbors(v, s, i, limited), value)
		}
		if e.Readings.IsBelow(v, s.rows[i]) {
			value = min(limited, 2*value)
		}
		if difference := e.value(v, s.rows[i]) - x.Value; difference != 0 && (limited != x.Value || value != e.value(v, s.rows[i])) {
			x.Residual *= max(0, min((value-limited)/difference, 1))
		}
		if ties > 0 {
			x.Residual = clamp(x.Residual, math.Abs(value-limited)/ties)
		}
		x.Value, x.Tolerance = limited, max(x.Tolerance, ties)
	})
	return expectations, err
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

func (e *evidence) set(v, row int, x residual.Expectation) {
	e.expected[v][row], e.usualError[v][row], e.basis[v][row] = x.Value, x.Tolerance, x.Basis
	e.drifts[v][row] = x.Drift
	switch {
	case !e.sound(v, row): // it has no residual, having taken no part
	case math.IsNaN(x.Residual): // 0 ÷ 0, where all values agree
		e.residuals[v][row] = 0
	default:
		e.residuals[v][row] = float32(clamp(x.Residual, largestResidual))
	}
}

// residual returns a sound value's residual, or NaN.
func (e *evidence) residual(v, row int) float64 {
	if e.reasons[v][row] != None {
		return math.NaN()
	}
	return float64(e.residuals[v][row])
}
