package residual

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

const (
	// A stray counts for at most largestStray standard deviations, and by the factor decay less with each period.
	largestStray, decay = 2, 0.5
	// The persistence is estimated from the last persistencePeriods, with a prior that counts for priorStrays.
	priorPersistence, priorStrays = 0.3, 200
	// The seasonal mean has absorbed a part of each stray, which lowers the estimate by about this.
	persistenceBias = 0.05
	// At mostPersistence, a stray that has long been the same carries over 1.2 times, since the carry sums it to 1 ÷ (1 − decay).
	mostPersistence = 1.2 * (1 - decay)
)

const persistencePeriods = 24

// carry sums up a station's recent strays from its seasonal mean, the newest counting most.
type carry struct {
	latest float64 // that sum now
	xy, xx float64 // for the regression of each earlier stray on the sum before it, in units of the spread
}

// findCarry takes the strays from an index on.
func (s *offsetEstimator) findCarry(from int, fit seasonalMean, spread float64) (c carry) {
	perSpread := 1 / spread
	for t := min(len(s.misses), persistencePeriods) - 1; t >= 0; t-- {
		stray := kernel.Clamp(s.stray(t, fit)*perSpread, largestStray)
		if t < from || math.IsNaN(stray) {
			c.latest *= decay
			continue
		}
		if s.informative(t) {
			c.xy, c.xx = c.xy+c.latest*stray, c.xx+c.latest*c.latest
		}
		c.latest = stray + decay*c.latest
	}
	c.latest *= spread
	return c
}

// pooledPersistence returns the share of its carry that a station of this network keeps in the next period.
func pooledPersistence(baselines []baseline) float64 {
	xy, xx := float64(priorPersistence*priorStrays), float64(priorStrays)
	for i := range baselines {
		xy, xx = xy+baselines[i].carry.xy, xx+baselines[i].carry.xx
	}
	return max(0, min(xy/xx+persistenceBias, mostPersistence))
}
