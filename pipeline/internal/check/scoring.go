package check

import (
	"math"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

// These constants were chosen together, on the networks that docs/suspects.md names. Residuals are calibrated ones.
const (
	// The cutoff is baseCutoff for up to fewVariables. Since each further variable is another
	// chance of a false alarm, it then grows by cutoffPerLog × log(variables ÷ 3), up to mostVariables.
	baseCutoff, cutoffPerLog = 4.9, 1.4
	// networkWeight is how much the network's number of variables counts in that, against the station's own.
	networkWeight = 0.8
	// dailyCutoff scales the cutoff of a daily network.
	dailyCutoff = 1.13
	// dailyTemperatureCutoff lowers it for temperatures among few variables, whose tails the calibration overrates.
	dailyTemperatureCutoff = 0.78
	// Usual errors without history are generous, so the cutoff is lower. It is higher for a
	// station without history in a network that has some, as such stations report irregularly.
	firstCutoff, newcomerCutoff = 0.78, 1.2
	// The usual errors of a first period are uncertain among n stations, so that cutoff grows by 1 + fewForScale ÷ n.
	fewForScale = 3
	// Blocked gauges and dead sensors read next to nothing: at most emptyShare of the least that a neighbor has.
	emptyCutoff, emptyShare = 0.6, 0.1
	// showerCutoff scales the cutoff for daily precipitation above the expected amount, which a shower brings.
	showerCutoff = 2
	// leastResidual keeps values that are each about right from being flagged for their mix.
	leastResidual = 3.4

	// A partner explains at most mostExplained of a residual's variance, since faults can be in either.
	mostExplained = 0.7
	// A residual that its partner bears out is more likely weather. It counts less by corroboration × r².
	corroboration = 0.4
	// With few variables, the others' squared residuals beyond jointSlack each are added, by jointWeight.
	jointWeight, jointSlack = 0.7, 0.6
	// With more, they widen the usual error as under a t distribution of so many degrees of freedom.
	degreesOfFreedom = 6
)

const fewVariables, mostVariables = 4, 30

// scoring turns residuals into scores, which are above 1 for a suspect.
type scoring struct {
	*evidence
	columns      []int         // the variables, by name
	sample       [][]float64   // see [sampleResiduals]
	calibrations []calibration // by variable
	metric       *jointMetric
	counted      int         // the variables that raise the cutoff
	cutoffs      []float64   // by the number of values that a station has
	largest      []float32   // by row, the size of its largest calibrated residual
	scores       [][]float32 // by variable, then by row; NaN where there is no residual
}

func newScoring(e *evidence) *scoring {
	sample, stations := sampleResiduals(e)
	s := &scoring{
		evidence: e, columns: e.Readings.SortedColumns(), sample: sample,
		calibrations: newCalibrations(e, sample, stations), scores: newTable[float32](e.Readings),
		largest: make([]float32, len(e.Readings.ID)),
	}
	s.metric = newJointMetric(s)
	for v := range e.Variables {
		if !e.showery(v) { // showers have a cutoff of their own
			s.counted++
		}
	}
	for count := range len(e.Variables) + 1 {
		variables := math.Pow(float64(min(count, s.counted)), 1-networkWeight) * math.Pow(float64(s.counted), networkWeight)
		cutoff := baseCutoff + cutoffPerLog*math.Log(max(3, min(variables, mostVariables))/3)
		s.cutoffs = append(s.cutoffs, cutoff*e.CutoffFactor*e.monthlyOrDaily(1, dailyCutoff))
	}
	parallel.Do(len(e.Readings.ID), 4096, func(from, to int) {
		residuals := make([]float64, len(e.Variables))
		for row := from; row < to; row++ {
			values, largest := 0, uint32(0) // sizes are ordered like their bits, which need no branch
			for v := range residuals {
				if residuals[v] = s.calibrated(v, row); !math.IsNaN(residuals[v]) {
					largest = max(largest, math.Float32bits(float32(math.Abs(residuals[v]))))
				}
				if !math.IsNaN(e.value(v, row)) {
					values++
				}
			}
			s.largest[row] = math.Float32frombits(largest)
			for v := range residuals {
				s.scores[v][row] = float32(s.compute(v, row, residuals, s.cutoffs[values]))
			}
		}
	})
	return s
}

func (s *scoring) score(v, row int) float64 { return float64(s.scores[v][row]) }

func (e *evidence) monthlyOrDaily(monthly, daily float64) float64 {
	if e.Readings.PerYear > 12 {
		return daily
	}
	return monthly
}

// showery reports whether a variable is daily precipitation, of which one station can have far more than the next.
func (e *evidence) showery(v int) bool {
	d := &e.Variables[v]
	return e.Readings.PerYear > 12 && d.Kind == variable.Amount && d.Quantity != variable.Other
}

// calibrated returns a sound value's calibrated residual, or NaN.
func (s *scoring) calibrated(v, row int) float64 { return s.calibrate(v, s.residual(v, row)) }

// calibrate scales a residual so that the tails of all variables are about as heavy.
func (s *scoring) calibrate(v int, residual float64) float64 {
	return residual * s.calibrations[v].scales[math.Float64bits(residual)>>63]
}

// compute scores one of a row's calibrated residuals.
func (s *scoring) compute(v, row int, residuals []float64, cutoff float64) float64 {
	size := math.Abs(residuals[v])
	switch {
	case s.basis[v][row] == residual.History:
	case !s.past.isLong():
		cutoff *= firstCutoff * (1 + fewForScale/s.calibrations[v].stations)
	default:
		cutoff *= newcomerCutoff
	}
	if s.counted <= fewVariables && s.Variables[v].Quantity == variable.Temperature {
		cutoff *= s.monthlyOrDaily(1, dailyTemperatureCutoff)
	}
	switch {
	case !(size > leastResidual/2):
		return size / cutoff
	case residuals[v] < 0 && s.nextToNothing(v, row):
		cutoff *= emptyCutoff
	}
	return min(s.givenOthers(v, residuals)/cutoff, size/(leastResidual*s.CutoffFactor))
}

// givenOthers returns the size of a residual in the light of the station's other residuals.
func (s *scoring) givenOthers(v int, residuals []float64) float64 {
	z, partner := residuals[v], absent
	size := math.Abs(z)
	for _, p := range s.calibrations[v].partners {
		if other := residuals[p.variable]; !math.IsNaN(other) {
			// The conditional residual is (z − r·other) ÷ √(1 − r²). A wrong partner must not explain more than all of z.
			r := clamp(p.correlation, math.Sqrt(mostExplained))
			conditional := math.Abs(z-clamp(r*other, size)) / math.Sqrt(1-r*r)
			size, partner = max(conditional, (1-corroboration*p.correlation*p.correlation)*size), p.variable
			break
		}
	}
	limit := z * z // so that a sound value is not blamed for a wrong one
	if s.counted > fewVariables {
		limit = 4 * 4
	}
	var squares, count float64
	for _, u := range s.columns {
		if other := residuals[u]; u != v && u != partner && !math.IsNaN(other) {
			squares, count = squares+min(other*other, limit), count+1
		}
	}
	if s.counted > fewVariables {
		return size / math.Sqrt(max(1, (degreesOfFreedom+squares)/(degreesOfFreedom+count)))
	}
	return math.Sqrt(size*size + jointWeight*max(0, squares-jointSlack*count))
}

func (s *scoring) nextToNothing(v, row int) bool {
	if d := &s.Variables[v]; d.Kind != variable.Amount && d.Min != 0 {
		return false
	}
	count := 0
	for other := range s.around(v, row) {
		if other == 0 || s.value(v, row) > emptyShare*other {
			return false
		}
		count++
	}
	return count >= leastPredictors
}
