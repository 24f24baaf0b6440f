// Package check asks of each value whether it is wrong.
//
// A check is a function from the period's evidence to findings, in a file of its own. It may read
// all of the evidence and changes none of it. [Run] calls the checks in the order of the two lists below,
// and a value that fails one takes no part in the later ones, as a neighbor or as history.
package check

import (
	"context"
	"math"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline/internal/prepare"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

type check func(context.Context, *evidence) ([]Finding, error)

var (
	// These checks need no expected values, and keep what they find from bending them.
	checksOfReadings = []check{rejected, impossible, wrongUnit, outOfOrder, repeated, wrongPosition, wrongAltitude, beyondAllOthers}
	// These compare each value with the expected one.
	checksOfResiduals = []check{brokenRelation, shift, drift, swapped, farFromNeighbors, jointlyFar}
)

// Input is all that the checks depend on.
type Input struct {
	*prepare.Common                        // for [Predictors] neighbors
	Variables       []variable.Description // in the order of the readings
	History         []*Record              // newest first
	Reviews         []Review
	CutoffFactor    float64 // 1 at normal sensitivity
}

// evidence is what the checks read. Its tables go by variable, then by row.
type evidence struct {
	Input
	neighbors  *neighborSearch
	past       *history
	reviews    map[cell]Review
	repeats    []repeatCounts // by variable
	allRepeats []repeatCounts // likewise, with those of the earlier periods

	reasons  [][]Reason // of the findings so far
	findings map[cell]Finding
	accepted map[cell]Finding // findings that a review, or the age of a change, overrules

	// The following are known to the checks of residuals only.
	expected, usualError [][]float64
	residuals            [][]float32 // (value − expected) ÷ usual error; NaN if unknown
	basis                [][]residual.Basis
	drifts               [][]float32 // see [residual.Expectation]
	scoring              *scoring
	runs                 map[cell]run
}

// cell names a value.
type cell struct{ variable, row int }

// Run checks every value of a period.
func Run(ctx context.Context, in Input) (*Result, error) {
	neighbors := newNeighborSearch(in.Common)
	e := &evidence{Input: in, neighbors: neighbors, findings: map[cell]Finding{}, accepted: map[cell]Finding{}}
	e.reasons = newTable[Reason](in.Readings)
	e.past = alignHistory(in, neighbors)
	e.reviews = matchReviews(in)
	e.repeats = countRepeats(e)
	for v := range in.Variables {
		e.allRepeats = append(e.allRepeats, sumRepeats(e, v))
	}

	if err := e.apply(ctx, checksOfReadings); err != nil {
		return nil, err
	}
	if err := e.predict(ctx); err != nil {
		return nil, err
	}
	e.scoring = newScoring(e)
	e.runs = trackRuns(e)
	if err := e.apply(ctx, checksOfResiduals); err != nil {
		return nil, err
	}
	result := newResult(e)
	e.neighbors, e.Common = nil, &prepare.Common{Stations: e.Stations} // the result needs no neighbors, which take much memory
	return result, nil
}

// apply runs the checks and files their findings. The first finding for a value stands.
func (e *evidence) apply(ctx context.Context, checks []check) error {
	for _, check := range checks {
		findings, err := check(ctx, e)
		if err != nil {
			return err
		}
		for _, finding := range findings {
			e.file(finding)
		}
	}
	return ctx.Err()
}

func (e *evidence) file(finding Finding) {
	at := cell{finding.Variable, finding.Row}
	if _, found := e.findings[at]; found {
		return
	}
	if e.overrules(finding) || e.isNewNormal(finding) {
		e.accepted[at] = finding
		return
	}
	e.findings[at] = finding
	for v, reasons := range e.reasons {
		if (v == at.variable || at.variable == WholeStation) && e.sound(v, at.row) {
			reasons[at.row] = finding.Reason
		}
	}
}

// value returns a reading, or NaN if it is missing.
func (e *evidence) value(v, row int) float64 {
	if value := e.Readings.Values[v][row]; finite.Is(value) {
		return value
	}
	return math.NaN()
}

// sound reports whether a value is there and has passed the checks so far.
func (e *evidence) sound(v, row int) bool {
	return e.reasons[v][row] == None && finite.Is(e.Readings.Values[v][row])
}

// excluded reports whether the reader has set a row aside.
func (e *evidence) excluded(row int) bool {
	_, excluded := e.Readings.Excluded[row]
	return excluded
}

// newTable returns a zero for each value of the readings.
func newTable[T any](readings *prepare.Readings) [][]T {
	table := make([][]T, len(readings.Variables))
	for v := range table {
		table[v] = make([]T, len(readings.ID))
	}
	return table
}
