package residual

import (
	"math"
	"math/bits"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/order"
)

const (
	// halfLife is the age, in periods, at which the past counts half.
	halfLife = 32
	// A period counts more by exp(seasonWeight × the cosine of the angle between its season and this one).
	seasonWeight = 0.7
	// seasonRidge holds the mean stray of a season near 0, as so many periods without one would.
	seasonRidge = 2
	// scatterCap, in standard deviations, bounds what a miss adds to the scatter.
	scatterCap = 2.5
	// recentPeriods are left out of the first fit, if anchorLength older ones
	// exist. This keeps a lasting fault from being learned as normal.
	recentPeriods, anchorLength = 12, 12
	// leastMisses must say something about the scatter, or one wrong value among dry periods would set the level.
	leastMisses = 3
	// rejection is the miss, in standard deviations, at which the biweight reaches 0.
	rejection = 6
	// shift is the mean miss, in standard deviations, at which the latest periods count as one fault.
	shift = 3
)

// calendar weighs the past by age − 1.
type calendar struct {
	recency      []float64
	likeness     []float64 // recency, raised for the same season
	rootLikeness []float64
	cos, sin     []float64 // of the angle between that season and this one
}

func newCalendar(depth int, cycle float64) (c calendar) {
	for age := 1; age <= (depth+3)&^3; age++ { // the kernels take four at a time
		sin, cos := 0.0, 1.0
		if cycle > 0 {
			sin, cos = math.Sincos(2 * math.Pi * float64(age) / cycle)
		}
		recency := math.Exp2(-float64(age) / halfLife)
		c.recency, c.likeness = append(c.recency, recency), append(c.likeness, recency*math.Exp(seasonWeight*cos))
		c.rootLikeness = append(c.rootLikeness, math.Sqrt(c.likeness[age-1]))
		c.cos, c.sin = append(c.cos, cos), append(c.sin, sin)
	}
	return c
}

// pattern is what a station's past misses say about the next.
type pattern struct {
	bias, spread float64
	trend        trend
	carry        carry
	support      float64 // the weight of the periods behind spread
	leverage     float64 // the variance of bias, in units of spread²
}

// seasonalMean is a level with a yearly cycle.
type seasonalMean = kernel.Harmonic

// stray returns how far a miss lies from fit.
func (s *offsetEstimator) stray(t int, fit seasonalMean) float64 {
	return s.misses[t] - (fit.Level + fit.Cos*s.cos[t] + fit.Sin*s.sin[t])
}

// findPattern fits a seasonalMean to the misses by two steps of Tukey's biweight: to the
// settled periods, and then to all that came before any recent shift.
func (s *offsetEstimator) findPattern() (p pattern) {
	var fit seasonalMean
	settled := s.settled()
	fit.Level, p.spread = s.anchor(settled)
	if p.spread > 0 {
		fit, _ = s.refit(settled, fit, p.spread)
		p.spread, _ = s.scatter(settled, fit, p.spread)
	}
	if !(p.spread > 0) {
		return pattern{bias: fit.Level}
	}
	p.trend = s.findTrend(fit, p.spread)
	trusted := s.shiftedRun(settled, fit, p.spread)
	fit, p.leverage = s.refit(trusted, fit, p.spread)
	p.spread, p.support = s.scatter(trusted, fit, p.spread)

	p.bias, p.carry = fit.Level+fit.Cos+s.sameSeason(trusted, fit, p.spread), s.findCarry(trusted, fit, p.spread)
	return p
}

// sameSeason returns the shrunken mean of the strays in this season of earlier years, from an index on.
// It catches what a single harmonic cannot, such as the inversions of one month.
func (s *offsetEstimator) sameSeason(from int, fit seasonalMean, spread float64) float64 {
	sum, total := 0.0, float64(seasonRidge)
	for age := s.Cycle; age >= 2 && int(age) <= len(s.misses); age += s.Cycle {
		if t := int(age) - 1; t >= from && !math.IsNaN(s.misses[t]) {
			stray := kernel.Clamp(s.stray(t, fit), largestStray*spread)
			sum, total = sum+s.recency[t]*stray, total+s.recency[t]
		}
	}
	return sum / total
}

func (s *offsetEstimator) informative(t int) bool { return s.uninformative>>t&1 == 0 }

// settled returns the index of the newest miss that is older than the recent periods.
func (s *offsetEstimator) settled() (from int) {
	known := 0
	for from = len(s.misses); from > 0 && (from >= recentPeriods || known < anchorLength); from-- {
		if !math.IsNaN(s.misses[from-1]) && s.informative(from-1) {
			known++
		}
	}
	return from
}

// shiftedRun returns the length of the latest run of recent periods that
// lies to one side of fit, or 0. Of all runs it tries the one with the largest |sum|/√count.
func (s *offsetEstimator) shiftedRun(settled int, fit seasonalMean, spread float64) (length int) {
	var sum, count, evidence, mean float64
	for t, miss := range s.misses[:settled] {
		if math.IsNaN(miss) {
			continue
		}
		sum += max(-rejection, min(s.stray(t, fit)/spread, rejection))
		count++
		if sum*sum/count > evidence {
			length, evidence, mean = t+1, sum*sum/count, sum/count
		}
	}
	if math.Abs(mean) < shift {
		return 0
	}
	return length
}

// anchor returns the median and a robust spread of the newest two years of misses from an index on.
func (s *offsetEstimator) anchor(from int) (level, spread float64) {
	var few order.Few // it has room for two years
	for t := from; t < len(s.misses); t++ {
		if miss := s.misses[t]; !math.IsNaN(miss) && s.informative(t) && !few.Add(miss) {
			break
		}
	}
	if few.Len < leastMisses {
		return 0, 0
	}
	level = few.Median()
	settled, mean := few.Values[:few.Len], 0.0
	for i, miss := range settled {
		settled[i] = math.Abs(miss - level)
		mean += settled[i]
	}
	mean, spread = mean/float64(few.Len), 1.4826*few.Median()
	if spread > 1e-3*mean {
		return level, spread
	}
	return level, max(spread, min(1.2533*mean, 1e3*quantile(settled, 0.9)))
}

// refit is one step of weighted least squares, with a ridge of 1 on the cycle.
func (s *offsetEstimator) refit(from int, fit seasonalMean, spread float64) (_ seasonalMean, leverage float64) {
	misses := s.missesFrom(from, 0, s.recency)
	sums := kernel.Biweight(&misses, &fit, 1/(rejection*spread))
	w, c, n, e := sums.W, sums.C, sums.S, sums.V
	if w == 0 {
		return fit, 1
	}
	cc, cn, nn, ce, ne := sums.CC-c*c/w+1, sums.CS-c*n/w, sums.SS-n*n/w+1, sums.CV-c*e/w, sums.SV-n*e/w
	det := cc*nn - cn*cn
	fit.Cos, fit.Sin = (nn*ce-cn*ne)/det, (cc*ne-cn*ce)/det
	fit.Level = (e - fit.Cos*c - fit.Sin*n) / w
	cos, sin := 1-c/w, -n/w // this period's season, from the mean
	return fit, 1/w + (nn*cos*cos-2*cn*cos*sin+cc*sin*sin)/det
}

// scatter returns the spread of the misses about fit, each capped, and their total weight.
func (s *offsetEstimator) scatter(from int, fit seasonalMean, spread float64) (_, support float64) {
	misses := s.missesFrom(from, s.uninformative, s.likeness)
	squares, support := kernel.CappedSquares(&misses, &fit, scatterCap*spread)
	if support == 0 {
		return spread, 0
	}
	return math.Sqrt(squares / support), support
}

// missesFrom returns the misses from an index on, but for those whose bits are set in except. They last until the next call.
func (s *offsetEstimator) missesFrom(from int, except uint64, weights []float64) kernel.Cyclic {
	for t := copy(s.window, s.misses); t < len(s.window); t++ {
		s.window[t] = math.NaN()
	}
	for t := range from {
		s.window[t] = math.NaN()
	}
	for ; except != 0 && bits.TrailingZeros64(except) < len(s.window); except &= except - 1 {
		s.window[bits.TrailingZeros64(except)] = math.NaN()
	}
	return kernel.Cyclic{Values: s.window, Weights: weights, Cos: s.cos, Sin: s.sin}
}
