package residual

import (
	"context"
	"math"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/internal/parallel"
)

const (
	// A past counts once it shares leastShared periods with each of leastReferences neighbors.
	leastShared     = 6
	leastReferences = 3
	// mostReferences is the number of the steadiest neighbors that predict a station.
	mostReferences = 8
	// networkPrior is how many periods the network's spread counts for in a station's own, which is at least leastSpread of it.
	networkPrior, leastSpread = 8, 0.4
	// The variance of a prediction grows by disagreement × that among its references in this period,
	// and its spread by leverageWeight × the leverage, since a fit flatters the misses that it has seen.
	disagreement, leverageWeight = 0.3, 0.7
	// grossError, in standard deviations, marks a past value that would bend the offsets.
	grossError = 15
)

// baseline is how a station has related to its neighbors in the past.
type baseline struct {
	references []reference // nil if the past is too short
	pattern
}

// reference is a neighbor that predicts a station by its own value plus offset.
type reference struct {
	station        int32
	offset, weight float64
}

// predict returns what the references suggest now, and its usual error, which grows when they disagree.
// It takes their mean by trust, or else, in the first pass or if none can be trusted, their median.
func (h *baseline) predict(p *pass) (value, tolerance float64) {
	var few kernel.FewWeighted
	var sum, total float64
	for i, r := range h.references {
		few.Values[i] = p.Now[r.station] + r.offset
		if p.trust != nil {
			few.Weights[i] = r.weight * p.trust[r.station]
			sum, total = sum+few.Weights[i]*few.Values[i], total+few.Weights[i]
		}
	}
	if total == 0 {
		for i := range h.references {
			few.Weights[i] = 1 // or the steadiest reference could outvote all the others
		}
		return h.bias + few.Quantile(medianShare*float64(len(h.references))), h.spread
	}
	mean, squares := sum/total, 0.0
	for i := range h.references {
		squares += few.Weights[i] * (few.Values[i] - mean) * (few.Values[i] - mean)
	}
	return h.bias + mean, math.Sqrt(p.widening*p.widening*h.spread*h.spread + disagreement*squares/total)
}

// estimateOffsets returns nil if no station has a past to learn from.
func estimateOffsets(ctx context.Context, series *Series) ([]baseline, error) {
	if series.Depth < leastShared {
		return nil, nil
	}
	calendar := newCalendar(series.Depth, series.Cycle)
	baselines := make([]baseline, len(series.Now))
	references := make([]reference, mostReferences*len(baselines))
	err := parallel.For(ctx, len(baselines), 48, func(from, to int) {
		offsetEstimator := newOffsetEstimator(series, calendar)
		for station := from; station < to; station++ {
			baselines[station] = offsetEstimator.learn(station, references[mostReferences*station:][:mostReferences])
		}
	})

	spreads := make([]float64, 0, len(baselines))
	for _, h := range baselines {
		if h.spread > 0 {
			spreads = append(spreads, h.spread)
		}
	}
	if len(spreads) == 0 {
		return nil, err
	}
	usual, persistence := order.Median(spreads), pooledPersistence(baselines)
	for i := range baselines {
		h := &baselines[i]
		h.bias += persistence * h.carry.latest
		if h.trend.spread > 0 {
			h.trend.spread = math.Hypot(h.trend.spread, usual) / math.Sqrt2
		}
		variance := (h.support*h.spread*h.spread + networkPrior*usual*usual) / (h.support + networkPrior)
		h.spread = max(math.Sqrt(variance), leastSpread*usual) * (1 + leverageWeight*h.leverage)
	}
	return baselines, err
}

// offsetEstimator learns one station after another, in buffers of its own.
type offsetEstimator struct {
	*Series
	calendar
	own, misses, weights []float64    // by age
	window               []float64    // some of the misses, as long as the calendar
	errors               kernel.Panel // by reference: its past errors, times the root of their weight
	uninformative        uint64       // bit age−1 is set where a miss says nothing about the scatter
}

func newOffsetEstimator(series *Series, calendar calendar) *offsetEstimator {
	depth := series.Depth
	return &offsetEstimator{Series: series, calendar: calendar, own: make([]float64, depth), misses: make([]float64, depth), weights: make([]float64, depth), window: make([]float64, len(calendar.cos))}
}

// learn chooses the station's references and finds the pattern in their past misses.
// If that shows gross errors in the station's own past, it starts again without them.
func (s *offsetEstimator) learn(station int, room []reference) (h baseline) {
	copy(s.own, s.past(station))
	for range 3 {
		references := s.chooseReferences(station, room)
		if references == nil {
			break
		}
		s.replay(references)
		s.uninformative = s.substituted(station) | s.dryPeriods(references)
		h = baseline{references, s.findPattern()}
		clean, gross := true, grossError*h.spread+1e-9*math.Abs(h.bias)
		for t, miss := range s.misses {
			if math.Abs(miss-h.bias) > gross && s.informative(t) {
				s.own[t], clean = math.NaN(), false
			}
		}
		if clean {
			break
		}
	}
	return h
}

func (s *Series) substituted(station int) uint64 {
	if s.Substituted == nil {
		return 0
	}
	return s.Substituted[station]
}

// dryPeriods marks the periods in which the station and most of its references were at zero.
func (s *offsetEstimator) dryPeriods(references []reference) (dry uint64) {
	if math.IsNaN(s.zero) {
		return 0
	}
	for t, value := range s.own[:min(len(s.own), 64)] {
		if value != s.zero {
			continue
		}
		wet := 0
		for _, r := range references {
			if s.past(int(r.station))[t] > s.zero {
				wet++
			}
		}
		if 2*wet < len(references) {
			dry |= 1 << t
		}
	}
	return dry
}

// chooseReferences puts into room the neighbors whose difference to the station has varied least.
func (s *offsetEstimator) chooseReferences(station int, room []reference) []reference {
	var candidates [kernel.MostRanked]reference
	var variances order.Few
	for _, other := range s.Neighbors[station] {
		offset, variance, shared := s.difference(s.past(int(other)))
		if shared < leastShared || math.IsNaN(variance) {
			continue
		}
		candidates[variances.Len] = reference{other, offset, variance}
		if !variances.Add(toNineDigits(variance)) { // so that equal ones tie, and the nearer neighbor comes first
			break
		}
	}
	if variances.Len < leastReferences {
		return nil
	}
	steadiest, references := variances.Ascending(), room[:min(len(room), variances.Len)]
	for i := range references {
		references[i] = candidates[steadiest[i]]
	}
	s.weigh(references, candidates[steadiest[variances.Len/2]].weight)
	return references
}

// toNineDigits rounds off the last 23 of a value's 52 bits.
func toNineDigits(value float64) float64 {
	return math.Float64frombits((math.Float64bits(value) + 1<<22) >> 23 << 23)
}

// difference returns the mean and the predictive variance of own − theirs, weighted toward periods like this one.
func (s *offsetEstimator) difference(theirs []float64) (mean, variance float64, shared int) {
	var m kernel.Moments
	kernel.Differences(&m, s.own, theirs, s.likeness)
	perWeight := 1 / m.W
	mean = m.WD * perWeight
	// With n = W²/WW effective periods, the next difference varies (n+1)/(n−1) times as much as these did.
	return mean, max(m.WDD-m.WD*mean, 0) * perWeight * (m.W*m.W + m.WW) / (m.W*m.W - m.WW), int(m.Count)
}

// replay sets misses to the station's past minus what the references would have predicted.
func (s *offsetEstimator) replay(references []reference) {
	clear(s.misses)
	clear(s.weights)
	for _, g := range references {
		kernel.AddKnown(s.misses, s.weights, s.past(int(g.station)), g.offset, g.weight)
	}
	for t, value := range s.own {
		s.misses[t] = value - s.misses[t]/s.weights[t]
	}
}
