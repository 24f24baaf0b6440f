// Package check asks of each station whether one of its values is wrong in this period.
package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/outlier"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

const (
	// predictors is the number of neighbors that predict what a station should have reported.
	predictors = 15
	// floorLevel is the χ² tail that the cutoff never falls below: a distance of 4.9 for three variables.
	floorLevel = 2.5e-5
	// plainResidual is the least residual of a suspect's worst variable. Without
	// one, values that are each about right would be flagged for their mix.
	plainResidual = 3
	// residualAlpha trims less than the paper does, since faults are rarer than
	// outliers. It applies if that still trims a row of every neighborhood.
	residualAlpha = 0.85
)

// Result holds the findings for a network's stations.
type Result struct {
	Expected [][]residual.Expectation // by variable, then by station
	Findings []Finding                // by station; nil if the check could not run
	Moves    map[int]string           // how a station's place has changed
	Warnings []string
}

// Finding is the verdict on one station.
type Finding struct {
	Score    float64 // above 1 for a suspect; NaN if unchecked
	Variable int     // the one that is farthest from what was expected
	Repeats  string  // the period whose values the station repeats, if any
}

// Run checks the network's stations. history is newest first, and global is the fit of the readings themselves.
func Run(ctx context.Context, n *prepare.Network, history []*prepare.Readings, global *estimator.Model, progress func(float64)) (Result, error) {
	neighbors, err := n.Nearest(ctx, predictors)
	if err != nil {
		return Result{}, err
	}
	past := alignHistory(n, history, neighbors)
	broken, repeats := violations(n, global, past), repeatScores(n, past)
	expected, err := expect(ctx, n, neighbors, past)
	if err != nil {
		return Result{}, err
	}
	result := Result{Expected: expected, Moves: past.moves, Warnings: past.warnings}
	matches, err := residualDistances(ctx, n, expected, global, progress)
	if err != nil {
		result.Warnings = append(result.Warnings, fmt.Sprintf("the check for suspects could not run: %v", err))
		return result, ctx.Err()
	}
	fence, _ := outlier.Cutoff(n, matches)
	cutoff := max(fence, outlier.ChiQuantile(len(n.Variables), 1-floorLevel))
	result.Findings = make([]Finding, len(n.Rows))
	n.EachStation(func(station, _ int) {
		finding, largest := &result.Findings[station], -1.0
		for v := range expected {
			if size := math.Abs(expected[v][station].Residual); size > largest {
				finding.Variable, largest = v, size
			}
		}
		finding.Score = max(min(matches[station].Distance/cutoff, largest/plainResidual), repeats[station], broken[station])
		if repeats[station] > 0 {
			finding.Repeats = past.batches[0].Period
		}
	})
	return result, nil
}

// residualDistances fits ssMRCD to the residuals, and measures each station's under its neighborhood's covariance.
func residualDistances(ctx context.Context, n *prepare.Network, expected [][]residual.Expectation, global *estimator.Model, progress func(float64)) ([]estimator.Match, error) {
	residuals := mat.NewDense(len(n.Rows), len(n.Variables), nil)
	n.EachStation(func(station, _ int) {
		for v := range expected {
			residuals.Set(station, v, expected[v][station].Residual)
		}
	})
	options := estimator.DefaultOptions()
	options.Progress = progress
	if !slices.ContainsFunc(global.Neighborhoods, func(n estimator.Neighborhood) bool { return float64(n.Size)*(1-residualAlpha) < 1 }) {
		options.Alpha = residualAlpha
	}
	model, err := estimator.Fit(ctx, residuals, n.Partition.Of, n.Weights, options)
	if err != nil {
		return nil, err
	}
	return model.LocalDistances(ctx, residuals, n.Partition.Of)
}

func expect(ctx context.Context, n *prepare.Network, neighbors [][]int32, p *past) ([][]residual.Expectation, error) {
	var altitude []float64
	if n.Readings.Alt != nil {
		altitude = prepare.Gather(n.Readings.Alt, n.Rows)
	}
	reach := make([]float64, len(n.Rows))
	n.EachStation(func(station, _ int) {
		if near := neighbors[station]; len(near) > 0 {
			reach[station] = n.Distance(station, near[min(len(near), 3)-1])
		}
	})
	expected, errs := make([][]residual.Expectation, len(n.Variables)), make([]error, len(n.Variables))
	parallel.Do(len(n.Variables), 1, func(v, _ int) {
		expected[v], errs[v] = residual.Expect(ctx, residual.Series{
			Now: mat.Col(nil, v, n.X), Altitude: altitude, Neighbors: neighbors, Reach: reach, Grain: n.Resolutions[v],
			Past: p.series(v), Depth: len(p.batches), Cycle: n.Readings.PerYear,
		})
	})
	return expected, errors.Join(errs...)
}
