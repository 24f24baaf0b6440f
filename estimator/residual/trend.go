package residual

import "math"

const (
	// A drift is measured from the periods at least driftAge back, of which it needs leastOld.
	driftAge, leastOld = 16, 12
	// The ages up to latestAge show where the station is now, and the later ones below driftAge its way there.
	latestAge = 2
)

// trend compares a station's recent misses with those of long ago. The usual baseline
// follows a slow drift, so that no single residual shows it.
type trend struct {
	old            float64 // the miss that was usual in this season
	latest, middle float64 // the mean misses since, less what was usual then
	spread         float64 // of the old misses; 0 if they are too few
}

// findTrend takes the seasonal mean and the spread of the settled periods, and fits them anew to the old ones if the latest stray.
func (s *offsetEstimator) findTrend(fit seasonalMean, spread float64) trend {
	old := 0
	for t := driftAge; t < len(s.misses) && old < leastOld; t++ {
		if !math.IsNaN(s.misses[t]) && s.informative(t) {
			old++
		}
	}
	if old < leastOld || !(math.Abs(s.meanStray(fit, 0, latestAge)) > spread) {
		return trend{}
	}
	fit = seasonalMean{}
	fit.Level, spread = s.anchor(driftAge)
	if !(spread > 0) {
		return trend{}
	}
	fit, _ = s.refit(driftAge, fit, spread)
	spread, _ = s.scatter(driftAge, fit, spread)
	return trend{fit.Level + fit.Cos, s.meanStray(fit, 0, latestAge), s.meanStray(fit, latestAge, driftAge), spread}
}

// meanStray returns the mean of the misses about fit, from one index up to another, or NaN.
func (s *offsetEstimator) meanStray(fit seasonalMean, from, to int) float64 {
	var sum, count float64
	for t := from; t < to; t++ {
		if stray := s.stray(t, fit); !math.IsNaN(stray) {
			sum, count = sum+stray, count+1
		}
	}
	return sum / count
}

// drift returns how far the last periods, with this one's miss, lie from the old ones in units of their
// spread. It is less if this period or the middle ones do not bear it out, as after a step or a repair.
func (t trend) drift(miss float64) float64 {
	const leastNow, leastMiddle = 0.7, 0.3 // as shares of the drift
	if t.spread == 0 {
		return 0
	}
	now := miss - t.old
	mean := (now + latestAge*t.latest) / (latestAge + 1)
	side := math.Copysign(1, mean)
	if size := min(side*mean, side*now/leastNow, side*t.middle/leastMiddle); size > 0 {
		return side * size / t.spread
	}
	return 0
}
