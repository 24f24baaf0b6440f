package check

import (
	"context"
	"math"

	"github.com/geostray/geostray/estimator/residual"
)

// A run is followed by a sequential likelihood ratio test, which is Page's CUSUM with the run's own size as the alternative.
// Residuals are calibrated ones. Where two constants stand together, the second is for daily networks.
const (
	// runStart is the residual that starts a run. With fewer than settledHistory earlier periods it is
	// earlyRunStart, since so short a history would soon take a missed fault for normal.
	runStart, earlyRunStart, settledHistory = 3.5, 3.2, 12
	// A run starts at these log odds of being a lasting fault, plus startSlope for each unit beyond runStart.
	startOdds, dailyStartOdds = -7, -9
	startSlope                = 0.2
	// runNoise is the standard deviation of a residual in the test. It allows for heavy tails.
	runNoise = 1.4
	// The log odds are capped, so that a repair shows at once. Below endOdds the run ends.
	mostOdds, dailyMostOdds = 4, 8
	endOdds                 = -6.0
	// A run's values are suspects if its size and the value's own residual exceed these. Monthly means
	// scatter so little that sound stations often move by a few usual errors for good.
	leastShift, dailyLeastShift = 4.6, 3
	leastStep, dailyLeastStep   = 3.2, 1
	// Both limits fall to settledShare of that as settledSuspects values are found, so that an alert does not flicker.
	settledShare, settledSuspects = 0.75, 4
	// Residuals that carry over by more than ordinaryAutocorrelation, as those of snow depth do, are divided by 1 + this × the excess.
	autocorrelationPenalty, ordinaryAutocorrelation = 2, 0.3
	// The first doubtfulValues of a run stay out of history, since a short one would learn a fault at once.
	doubtfulValues = 2
)

// run is a stretch of a value's residuals on one side, which may be a lasting fault.
type run struct {
	length   int     // in values
	age      int     // the periods since its first value
	suspects int     // among its values
	first    float64 // its first residual, with its sign
	size     float64 // the mean of its recent residuals, taken on its side
	logOdds  float64 // that it is a fault and goes on
}

// trackRuns carries each value's run forward, and starts the new ones.
func trackRuns(e *evidence) map[cell]run {
	runs := map[cell]run{}
	for v := range e.Variables {
		if len(e.past.periods) == 0 || e.showery(v) {
			continue
		}
		for row := range e.Located {
			if math.IsNaN(e.value(v, row)) {
				continue
			}
			var r run
			if last, found := e.past.latest(v, row); found {
				r = last.runs[last.at]
				r.age += last.age
			}
			if z := e.scoring.calibrated(v, row) / e.autocorrelationFactor(v); !math.IsNaN(z) && e.basis[v][row] == residual.History {
				r = r.next(e, z)
			}
			if r.length > 0 {
				runs[cell{v, row}] = r
			}
		}
	}
	return runs
}

func (e *evidence) autocorrelationFactor(v int) float64 {
	excess := max(0, e.scoring.calibrations[v].autocorrelation-ordinaryAutocorrelation)
	return 1 + autocorrelationPenalty*excess
}

func (e *evidence) runStart() float64 {
	if len(e.past.periods) < settledHistory {
		return earlyRunStart
	}
	return runStart
}

// next adds a residual. Under a shift of m against none, x has the log likelihood ratio m(x − m/2) ÷ σ².
func (r run) next(e *evidence, z float64) run {
	const largest, memory = 7, 12
	if r.length > 0 {
		x, m := z*math.Copysign(1, r.first), max(e.runStart(), min(r.size, largest))
		r.logOdds = min(r.logOdds+m*(min(x, 2*m)-m/2)/(runNoise*runNoise), e.monthlyOrDaily(mostOdds, dailyMostOdds))
		r.length++
		if r.logOdds > endOdds && (r.suspects > 0 || x > 0) {
			r.size += (min(x, 2*r.size) - r.size) / float64(min(r.length, memory))
			return r
		}
	}
	size := math.Abs(z)
	if size < e.runStart() {
		return run{}
	}
	return run{length: 1, first: z, size: size, logOdds: e.monthlyOrDaily(startOdds, dailyStartOdds) + startSlope*(min(size, largest)-e.runStart())}
}

// isFault reports whether the run is taken for a fault that goes on.
func (r run) isFault() bool { return r.suspects > 0 && r.logOdds > 0 }

// inDoubt reports whether the run's newest residual may belong to a fault, though it is not enough to tell.
func (r run) inDoubt(e *evidence, z float64) bool {
	return r.isFault() || r.length <= doubtfulValues && z*math.Copysign(1, r.first) > e.runStart()
}

// shift finds the values that continue a fault. It is a drift if it began small and has grown.
func shift(_ context.Context, e *evidence) (findings []Finding, _ error) {
	const growth = 1.5
	for at, r := range e.runs {
		x := e.scoring.calibrated(at.variable, at.row) * math.Copysign(1, r.first)
		limit := e.CutoffFactor * (1 - (1-settledShare)*min(float64(r.suspects)/settledSuspects, 1))
		score := min(x/e.monthlyOrDaily(leastStep, dailyLeastStep), r.size/e.monthlyOrDaily(leastShift, dailyLeastShift)) / limit
		if r.length < 2 || r.logOdds <= 0 || !(score > 1) {
			continue
		}
		finding := Finding{Row: at.row, Variable: at.variable, Reason: Shift, Score: max(score, e.scoring.score(at.variable, at.row))}
		if math.Abs(r.first) < baseCutoff && r.size > growth*math.Abs(r.first) {
			finding.Reason = Drift
		}
		if length, _ := repeatRun(e, at.variable, at.row); length+1 >= min(r.length, 3) { // not one repeat by chance
			finding.Reason, finding.Count = Repeated, length
		}
		findings = append(findings, finding)
	}
	return findings, nil
}
