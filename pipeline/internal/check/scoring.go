package check

import (
	"cmp"
	"math"
	"slices"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

var (
	baseCutoff     = float64(4.6)
	cutoffPerLog   = float64(0.5)
	tailPower      = float64(0.5)
	showerFactor   = float64(2.5)
	plainResidual  = float64(3)
	leastCorr      = float64(0.15)
	mostExplained  = float64(0.7)
	corroboration  = float64(0.3)
	repeatDiscount = float64(0.65)
	jointFactor    = float64(1.1)
	tailQ          = float64(0.95)
)

// scoring turns residuals into scores, which are above 1 for a suspect.
type scoring struct {
	*evidence
	columns  []int       // the variables, by name
	tails    []float64   // by variable: how much heavier than normal the tails of its residuals are
	partners [][]partner // by variable, the most correlated first
	scores   [][]float32
	cutoffs  []float64 // by the number of values that a station has
}

// partner is a variable whose residuals go with another's.
type partner struct {
	variable    int
	correlation float64
}

const mostPartners = 4

func newScoring(e *evidence) *scoring {
	s := &scoring{evidence: e, columns: e.Readings.SortedColumns(), scores: newTable[float32](e.Readings)}
	sample := sampleResiduals(e)
	s.tails, s.partners = make([]float64, len(sample)), make([][]partner, len(sample))
	parallel.Each(len(sample), parallel.Grain(len(sample)*sampleSize*4), func(v int) {
		s.tails[v] = tailWeight(sample[v])
		for _, other := range s.columns {
			if r := correlation(sample[v], sample[other]); other != v && math.Abs(r) > leastCorr {
				s.partners[v] = append(s.partners[v], partner{other, r})
			}
		}
		slices.SortStableFunc(s.partners[v], func(a, b partner) int { return cmp.Compare(math.Abs(b.correlation), math.Abs(a.correlation)) })
		s.partners[v] = s.partners[v][:min(len(s.partners[v]), mostPartners)]
	})
	for count := range len(sample) + 1 {
		s.cutoffs = append(s.cutoffs, e.CutoffFactor*(baseCutoff+cutoffPerLog*math.Log(float64(max(1, min(count, 30))))))
	}
	parallel.Each(len(e.Readings.ID), 4096, func(row int) {
		cutoff := s.cutoffAt(row)
		for v := range s.scores {
			s.scores[v][row] = float32(s.compute(v, row, cutoff))
		}
	})
	return s
}

func (s *scoring) score(v, row int) float64 { return float64(s.scores[v][row]) }

func (s *scoring) cutoffAt(row int) float64 {
	count := 0
	for v := range s.Variables {
		if !math.IsNaN(s.value(v, row)) {
			count++
		}
	}
	return s.cutoffs[count]
}

// showery reports whether a variable is daily precipitation, of which one station can have far more than the next.
func (e *evidence) showery(v int) bool {
	d := &e.Variables[v]
	return e.Readings.PerYear > 12 && d.Kind == variable.Amount && d.Quantity != variable.Other
}

// calibrated scales a residual so that every variable's tail is about as heavy.
func (s *scoring) calibrated(v int, residual float64) float64 {
	if residual > 0 && s.showery(v) {
		residual /= showerFactor
	}
	return residual / s.tails[v]
}

func (s *scoring) compute(v, row int, cutoff float64) float64 {
	z := s.calibrated(v, s.residual(v, row))
	size := math.Abs(z)
	if !(size > 1) {
		return size / cutoff
	}
	for _, p := range s.partners[v] {
		other := s.calibrated(p.variable, s.residual(p.variable, row))
		if math.IsNaN(other) {
			continue
		}
		r := math.Copysign(math.Sqrt(min(p.correlation*p.correlation, mostExplained)), p.correlation)
		given := math.Abs(z-r*clamp(other, size/math.Abs(r))) / math.Sqrt(1-r*r)
		joint := math.Hypot(given, min(math.Abs(other), size)) / jointFactor
		size = min(max(given, (1-corroboration*r*r)*max(size, joint)), size*cutoff/plainResidual/s.CutoffFactor)
		break
	}
	return size / cutoff
}

// sampleResiduals returns by variable the residuals of about [sampleSize] rows, from this period and, if that has fewer, from the ones before.
func sampleResiduals(e *evidence) [][]float64 {
	sample := make([][]float64, len(e.Variables))
	step := stride(len(e.Located))
	for v := range sample {
		for i := 0; i < len(e.Located); i += step {
			sample[v] = append(sample[v], e.residual(v, e.Located[i]))
		}
		for t := 0; t < len(e.past.periods) && len(sample[v]) < sampleSize; t++ {
			for i := 0; i < len(e.Located); i += step {
				residual := math.NaN()
				if earlier, found := e.past.periods[t].lookUp(v, e.Located[i]); found && earlier.reason() != Shift && earlier.reason() != Drift {
					residual = earlier.residual()
				}
				sample[v] = append(sample[v], residual)
			}
		}
	}
	return sample
}

func tailWeight(residuals []float64) float64 {
	var sizes []float64
	for _, residual := range residuals {
		if math.Abs(residual) > 1e-6 && math.Abs(residual) < 10 {
			sizes = append(sizes, math.Abs(residual))
		}
	}
	if len(sizes) < 20 {
		return 1
	}
	trust := float64(len(sizes)) / float64(len(sizes)+100)
	return math.Pow(max(quantile(sizes, tailQ)/(math.Sqrt2*math.Erfinv(tailQ)), tun2), tailPower*trust)
}

var tun2 = float64(0.8)

// correlation is that of the residuals up to 4 usual errors, less two of its standard errors.
func correlation(a, b []float64) float64 {
	var n, aa, ab, bb float64
	for i, x := range a {
		if y := b[i]; math.Abs(x) < 4 && math.Abs(y) < 4 {
			n, aa, ab, bb = n+1, aa+x*x, ab+x*y, bb+y*y
		}
	}
	if n < 20 || aa*bb == 0 {
		return 0
	}
	r := ab / math.Sqrt(aa*bb)
	return math.Copysign(max(math.Abs(r)-2*(1-r*r)/math.Sqrt(n), 0), r)
}
