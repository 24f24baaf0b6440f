package check

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geostray/geostray/internal/parallel"
)

const (
	// A tail's weight is its tailShare quantile over that of a normal distribution. It is followed
	// only to the power tailPower, and down to lightestTail, since faults and chance bend it too.
	tailShare, tailPower, lightestTail = 0.96, 0.65, 0.8
	// leastCorrelation makes a variable another's partner.
	leastCorrelation = 0.3
)

const mostPartners = 4

// calibration describes a variable's residuals across the network.
type calibration struct {
	stations        float64    // in the sample of this period; at least 1
	scales          [2]float64 // for the residuals above 0 and below it; 1 for a standard normal distribution
	autocorrelation float64    // with the period before
	correlations    []float64  // by variable
	partners        []partner  // the most correlated first
}

// partner is a variable whose residuals go with another's.
type partner struct {
	variable    int
	correlation float64
}

func newCalibrations(e *evidence, sample [][]float64, stations int) []calibration {
	calibrations, columns := make([]calibration, len(sample)), e.Readings.SortedColumns()
	parallel.Each(len(sample), parallel.Grain(4*len(sample)*len(sample[0])), func(v int) {
		c := &calibrations[v]
		c.stations = float64(max(1, stations-floats.Count(math.IsNaN, sample[v][:stations])))
		low, high := tailWeights(sample[v])
		if e.showery(v) {
			high *= showerCutoff
		}
		c.scales = [2]float64{1 / high, 1 / low}
		c.autocorrelation = correlation(sample[v][stations:], sample[v])
		c.correlations = make([]float64, len(sample))
		for _, other := range columns {
			c.correlations[other] = correlation(sample[v], sample[other])
			if r := c.correlations[other]; other != v && math.Abs(r) > leastCorrelation {
				c.partners = append(c.partners, partner{other, r})
			}
		}
		slices.SortStableFunc(c.partners, func(a, b partner) int { return cmp.Compare(math.Abs(b.correlation), math.Abs(a.correlation)) })
		c.partners = c.partners[:min(len(c.partners), mostPartners)]
	})
	return calibrations
}

// sampleResiduals returns by variable the residuals of some stations, period by period from this
// one back: for two periods at least, and until there are [sampleSize]. Those of earlier suspects are NaN.
func sampleResiduals(e *evidence) (sample [][]float64, stations int) {
	var rows []int
	for i := 0; i < e.Located; i += stride(e.Located) {
		rows = append(rows, i)
	}
	periods := e.past.periods[:min(len(e.past.periods), max(1, sampleSize/max(len(rows), 1)))]
	sample = make([][]float64, len(e.Variables))
	for v := range sample {
		sample[v] = make([]float64, 0, len(rows)*(1+len(periods)))
		for _, row := range rows {
			sample[v] = append(sample[v], e.residual(v, row))
		}
		for t := range periods {
			for _, row := range rows {
				residual := math.NaN()
				if earlier, found := periods[t].lookUp(v, row); found && earlier.reason() == None {
					residual = earlier.residual()
				}
				sample[v] = append(sample[v], residual)
			}
		}
	}
	return sample, len(rows)
}

// tailWeights weighs each side by the geometric mean of its own tail and of both together.
func tailWeights(residuals []float64) (low, high float64) {
	var lows, highs, all histogram
	for _, residual := range residuals {
		lows.add(-residual)
		highs.add(residual)
		all.add(math.Abs(residual))
	}
	both := all.tailWeight(1)
	weight := func(side *histogram) float64 {
		return math.Pow(max(math.Sqrt(both*side.tailWeight(both)), lightestTail), tailPower)
	}
	return weight(&lows), weight(&highs)
}

// histogram counts the sizes of residuals in tenths. It leaves out ties, and the gross ones from 10 on.
type histogram struct {
	bins  [100]float64
	total float64
}

func (h *histogram) add(size float64) {
	if bin := 10 * size; bin > 0.01 && bin < float64(len(h.bins)) {
		h.bins[int(bin)]++
		h.total++
	}
}

// tailWeight shrinks toward a prior that counts for 100 residuals.
func (h *histogram) tailWeight(prior float64) float64 {
	const leastResiduals, priorResiduals = 20, 100
	if h.total < leastResiduals {
		return prior
	}
	bin, left := 0, tailShare*h.total
	for ; h.bins[bin] < left; bin++ {
		left -= h.bins[bin]
	}
	quantile, trust := (float64(bin)+left/h.bins[bin])/10, h.total/(h.total+priorResiduals)
	return math.Pow(quantile/(math.Sqrt2*math.Erfinv(tailShare)), trust) * math.Pow(prior, 1-trust)
}

// correlation is that of the residuals up to 4 usual errors, less two of its standard errors. b may be the longer.
func correlation(a, b []float64) float64 {
	var n, aa, ab, bb float64
	for i, x := range a {
		if y := b[i]; math.Abs(x) < 4 && math.Abs(y) < 4 {
			n, aa, ab, bb = n+1, aa+x*x, ab+x*y, bb+y*y
		}
	}
	if n < 20 || aa*bb < 1e-6 {
		return 0
	}
	r := ab / math.Sqrt(aa*bb)
	return math.Copysign(max(math.Abs(r)-2*(1-r*r)/math.Sqrt(n), 0), r)
}
