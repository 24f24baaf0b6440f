package check

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/prepare"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

// Result holds the verdicts on a period's values.
type Result struct {
	*prepare.Stations
	Expected, UsualError [][]float64 // by variable, then by row; NaN if unknown
	Record               *Record
	Warnings             []string

	evidence *evidence
	flags    [][]Flag          // by variable, then by row; kept because a layer reads each several times
	findings map[int][]Finding // by row, the most telling first
}

func newResult(e *evidence) *Result {
	r := &Result{Stations: e.Stations, Expected: e.expected, UsualError: e.usualError, Record: e.record(), evidence: e, findings: map[int][]Finding{}}
	r.flags = newTable[Flag](e.Readings)
	parallel.Do(len(e.Readings.ID), rowsPerTask, func(from, to int) {
		for v, flags := range r.flags {
			for row := from; row < to; row++ {
				flags[row] = e.flag(v, row)
			}
		}
	})
	for finding := range maps.Values(e.findings) {
		if v, row := finding.Variable, finding.Row; v != WholeStation && finding.Conversion == nil && finding.Reason != Repeated {
			finding.Conversion = plainCause(&e.Variables[v], e.value(v, row), e.expected[v][row], e.usualError[v][row])
		}
		r.findings[finding.Row] = append(r.findings[finding.Row], finding)
	}
	for _, findings := range r.findings {
		slices.SortFunc(findings, r.compare)
	}
	if len(e.past.periods) > 0 {
		last := e.past.periods[0]
		for v, column := range last.columns {
			if column == absent {
				r.Warnings = append(r.Warnings, fmt.Sprintf("%s is not among the variables of %s: if it was renamed, it has lost its past", e.Variables[v].Name, last.Readings.Period))
			}
		}
	}
	return r
}

// compare orders findings by the rank of their reasons, and then by falling score.
func (r *Result) compare(a, b Finding) int {
	name := func(f Finding) string { return r.Readings.Variables[max(f.Variable, 0)] }
	size := func(f Finding) float64 {
		v := max(f.Variable, 0)
		return math.Abs(r.evidence.value(v, f.Row)-r.Expected[v][f.Row]) / r.UsualError[v][f.Row]
	}
	return cmp.Or(cmp.Compare(a.Reason.rank(), b.Reason.rank()), cmp.Compare(b.Score, a.Score), cmp.Compare(size(b), size(a)), cmp.Compare(name(a), name(b)))
}

// Flag is the verdict on a value.
type Flag uint8

// The flags, which are those of pipeline.ValueFlag.
const (
	FlagMissing Flag = iota
	FlagUnchecked
	FlagOK
	FlagSuspect
	FlagImpossible
)

// Flag returns the verdict on a value. The values of a station that is not where it says are unchecked.
func (r *Result) Flag(v, row int) Flag { return r.flags[v][row] }

func (e *evidence) flag(v, row int) Flag {
	switch reason := e.reasons[v][row]; {
	case math.IsNaN(e.value(v, row)):
		return FlagMissing
	case reason == Impossible:
		return FlagImpossible
	case reason == Position || reason == Altitude:
		return FlagUnchecked
	case reason != None:
		return FlagSuspect
	case math.IsNaN(e.residual(v, row)) && !e.reviews[cell{v, row}].Accept:
		return FlagUnchecked
	}
	return FlagOK
}

// Station sums up the verdicts on a row's values.
type Station struct {
	Findings []Finding // the most telling first
	Score    float64   // the largest; above 1 if there is a finding, NaN if no value was checked
	Basis    residual.Basis
	Since    string
	Review   string // accepted, rejected or empty
}

// Station returns the verdict on a row.
func (r *Result) Station(row int) Station {
	e := r.evidence
	station := Station{Findings: r.findings[row], Score: math.NaN()}
	// Scores are ordered like their bits, which need no branch. Of equal ones, the first wins.
	var highest uint64
	columns := e.scoring.columns
	for i, v := range columns {
		if r.Flag(v, row) == FlagOK {
			key := uint64(len(columns) - i)
			if score := e.scoring.scores[v][row]; score > 0 {
				key |= uint64(math.Float32bits(score)) << 32
			}
			highest = max(highest, key)
		}
	}
	if highest > 0 {
		score := float64(math.Float32frombits(uint32(highest >> 32)))
		station.Score, station.Basis = min(score, 1), e.basis[columns[len(columns)-int(uint32(highest))]][row] // a review may have accepted more
	}
	if len(station.Findings) > 0 {
		first := station.Findings[0]
		station.Since = r.Record.since[row]
		station.Score = slices.MaxFunc(station.Findings, func(a, b Finding) int { return cmp.Compare(a.Score, b.Score) }).Score
		if first.Reason == Repeated {
			station.Basis = residual.History
		} else if first.Variable != WholeStation {
			station.Basis = e.basis[first.Variable][row]
		}
	}
	for _, review := range r.Reviews(row) {
		if !review.Accept {
			station.Review = "rejected"
		}
		station.Review = cmp.Or(station.Review, "accepted")
	}
	return station
}

// Reviews returns the reviews that hold for a row's values, each with the name of its variable.
func (r *Result) Reviews(row int) (reviews []Review) {
	e := r.evidence
	if len(e.reviews) == 0 {
		return nil
	}
	for _, v := range e.scoring.columns {
		if review, found := e.reviews[cell{v, row}]; found && (review.Accept && e.sound(v, row) || e.reasons[v][row] == Rejected) {
			review.Variable = e.Variables[v].Name
			reviews = append(reviews, review)
		}
	}
	return reviews
}

// Changed lists the variables whose lasting change is accepted in this period without a review.
func (r *Result) Changed(row int) (variables []int) {
	if len(r.Record.changes) == 0 {
		return nil
	}
	for _, v := range r.Columns() {
		if _, changed := r.Record.changes[cell{v, row}]; changed && !r.evidence.reviews[cell{v, row}].Accept {
			variables = append(variables, v)
		}
	}
	return variables
}

// Basis tells what an expected value rests on.
func (r *Result) Basis(v, row int) residual.Basis { return r.evidence.basis[v][row] }

// Variable describes a variable.
func (r *Result) Variable(v int) *variable.Description { return &r.evidence.Variables[v] }

// Columns lists the variables by name.
func (r *Result) Columns() []int { return r.evidence.scoring.columns }

// Move says how a station's place has changed since its last report, or is empty.
func (r *Result) Move(row int) string { return r.evidence.past.moves[row] }

// LastPeriod returns the period of a station's last value before this one.
func (r *Result) LastPeriod(v, row int) string {
	if last, found := r.evidence.past.latest(v, row); found {
		return last.Readings.Period
	}
	return ""
}
