package check

import (
	"math"

	"github.com/geostray/geostray/estimator/residual"
)

const (
	// A change is accepted after max(leastMonths, monthsPerSquare × size²) months: 20 for up to 11 usual errors, 60 for 20.
	leastMonths, monthsPerSquare = 20, 0.15
	// A value within this many usual errors of the level before an accepted change has returned to it.
	returnedWithin = 2
)

// isNewNormal reports whether a finding belongs to a change that is accepted without a review.
func (e *evidence) isNewNormal(finding Finding) bool {
	at := cell{finding.Variable, finding.Row}
	return reasons[finding.Reason].ofDegree && e.expected != nil && (e.hasLasted(at) || e.undoesChange(at))
}

// hasLasted reports whether a value continues a change that is old enough for its size.
func (e *evidence) hasLasted(at cell) bool {
	r := e.runs[at]
	months := float64(r.age) * 12 / max(e.Readings.PerYear, 1)
	return r.isFault() && months >= max(leastMonths, monthsPerSquare*r.size*r.size)
}

// undoesChange reports whether a value is back where it was before its accepted changes, as after a late repair.
func (e *evidence) undoesChange(at cell) bool {
	v, row := at.variable, at.row
	changed := 0.0
	for earlier := range e.past.values(v, row) {
		changed += earlier.changes[earlier.at]
	}
	before := e.expected[v][row] - changed
	return changed != 0 && math.Abs(e.value(v, row)-before) < returnedWithin*e.usualError[v][row]
}

// acceptedChanges returns the size of each lasting change that is accepted in this period.
func (e *evidence) acceptedChanges() map[cell]float64 {
	changes := map[cell]float64{}
	for at := range e.accepted {
		if at.variable == WholeStation || e.reviews[at].Accept && !e.reviews[at].Onward || !e.sound(at.variable, at.row) {
			continue
		}
		if change := e.value(at.variable, at.row) - e.expected[at.variable][at.row]; e.basis[at.variable][at.row] == residual.History {
			changes[at] = change
		}
	}
	return changes
}
