package check

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
)

const (
	// For so many periods after an accepted change began, findings up to this score count as part of it, since it may vary with the season.
	settlingPeriods, settlingScore = 12, 2
	// knownPeriods is how far history reaches back.
	knownPeriods = 60
)

// Review is an operator's verdict that applies to this period.
type Review struct {
	Accept            bool
	Station, Variable string // Variable is empty for all
	Onward            bool
	Age               int                // the periods since the one that it names
	Values            map[string]float64 // as they were reviewed
	Note              string
}

// matchReviews finds the review that holds for each value. One of all variables holds for the station too.
func matchReviews(in Input) map[cell]Review {
	byStation := map[string][]Review{}
	for _, review := range in.Reviews {
		byStation[review.Station] = append(byStation[review.Station], review)
	}
	if len(byStation) == 0 {
		return nil
	}
	reviews := map[cell]Review{}
	for row, id := range in.Readings.ID {
		for _, review := range byStation[id] {
			for v, name := range in.Readings.Variables {
				if (review.Variable == "" || strings.EqualFold(review.Variable, name)) && review.covers(name, in.Readings.Values[v][row]) {
					reviews[cell{v, row}] = review
					if review.Variable == "" {
						reviews[cell{WholeStation, row}] = review
					}
				}
			}
		}
	}
	return reviews
}

// covers reports whether a reading is still the one that was reviewed.
func (r Review) covers(variable string, value float64) bool {
	if r.Values == nil || r.Age > 0 {
		return true
	}
	for name, reviewed := range r.Values {
		if strings.EqualFold(name, variable) && reviewed == value {
			return true
		}
	}
	return false
}

// rejected finds the values that a review rejects.
func rejected(_ context.Context, e *evidence) (findings []Finding, _ error) {
	for _, at := range slices.SortedFunc(maps.Keys(e.reviews), compareCells) {
		if !e.reviews[at].Accept && at.variable != WholeStation && e.sound(at.variable, at.row) {
			findings = append(findings, Finding{Row: at.row, Variable: at.variable, Reason: Rejected, Score: certain})
		}
	}
	return findings, nil
}

// overrules reports whether a review accepts what a check found. Accepting a lasting change
// does not excuse a later value that is impossible, inconsistent or grossly off, nor a later fault of another kind.
func (e *evidence) overrules(finding Finding) bool {
	at := cell{finding.Variable, finding.Row}
	review := e.reviews[at]
	switch {
	case !review.Accept:
		return false
	case at.variable == WholeStation || e.isFirstReviewed(at):
		return true
	case finding.Reason == Impossible || finding.Reason == Inconsistent:
		return false
	case finding.Reason == Repeated:
		return e.isReviewedValue(at)
	case finding.Reason == Unit:
		return e.keepsUnit(at, finding.Conversion)
	}
	return review.Age < settlingPeriods && finding.Score < settlingScore
}

// isReviewedValue reports whether a value has stayed the same, and sound, since its review.
func (e *evidence) isReviewedValue(at cell) bool {
	for earlier := range e.past.values(at.variable, at.row) {
		if earlier.age <= e.reviews[at].Age && (earlier.value != e.value(at.variable, at.row) || earlier.reason() != None) {
			return false
		}
	}
	return true
}

// keepsUnit reports whether a value is nearer to the station's last sound one as it is than once converted.
func (e *evidence) keepsUnit(at cell, conversion *Conversion) bool {
	value := e.value(at.variable, at.row)
	last, found := e.past.latest(at.variable, at.row)
	return found && last.reason() == None && math.Abs(value-last.value) < math.Abs(conversion.Apply(value)-last.value)
}

// isFirstReviewed reports whether a value is the first that its review applies to.
func (e *evidence) isFirstReviewed(at cell) bool {
	age := e.reviews[at].Age
	last, found := e.past.latest(at.variable, at.row)
	return age == 0 || age < knownPeriods && (!found || last.age > age)
}
