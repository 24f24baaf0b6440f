package check

import (
	"cmp"
	"math"

	"github.com/geostray/geostray/estimator/residual"
)

// grossResidual is the residual from which a value stays out of history even though it was judged without any.
// A smaller one may be the station's own climate, which only its history can show.
const grossResidual = 15

// record returns what the period carries forward.
func (e *evidence) record() *Record {
	r := &Record{
		Readings: e.Readings, reasons: e.reasons, residuals: e.residuals, repeats: e.repeats,
		changes: e.acceptedChanges(), runs: map[cell]run{}, since: map[int]string{},
	}
	if len(e.past.periods) > 0 { // this saves memory, and alignHistory then matches the stations only once
		r.Readings = e.Readings.WithStationsOf(e.past.periods[0].Readings)
	}
	substitutes := map[cell]float64{}
	for at, run := range e.runs {
		if _, accepted := e.accepted[at]; accepted || e.reviews[at].Accept && e.isFirstReviewed(at) {
			continue
		}
		if !e.sound(at.variable, at.row) {
			run.suspects++
		} else if e.basis[at.variable][at.row] == residual.History && run.inDoubt(e, e.scoring.calibrated(at.variable, at.row)) {
			// The value passed, but learning from it would hide the fault that it may belong to.
			substitutes[at] = e.expected[at.variable][at.row]
		}
		r.runs[at] = run
	}
	for at := range e.findings {
		r.since[at.row] = cmp.Or(e.past.since(at.row), e.Readings.Period)
		for v := range e.Variables {
			if substitute, needed := e.substitute(v, at.row); needed {
				substitutes[cell{v, at.row}] = substitute
			}
		}
	}
	r.setSubstitutes(substitutes)
	return r
}

// substitute returns what takes a wrong value's place in history: the value in the right unit, or
// the expected one if that rests on history, or else a gap. So a fault is not learned as normal.
func (e *evidence) substitute(v, row int) (value float64, needed bool) {
	switch reason := e.reasons[v][row]; {
	case reason == None:
		return 0, false
	case reason == Unit:
		return e.findings[cell{v, row}].Conversion.Apply(e.value(v, row)), true
	case e.basis[v][row] == residual.History && !e.showery(v):
		return e.expected[v][row], true
	case reason == Neighbors && math.Abs(float64(e.residuals[v][row])) < grossResidual:
		return 0, false
	}
	return math.NaN(), true
}
