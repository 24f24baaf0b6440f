package residual

import (
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/internal/parallel"
)

const (
	// A past counts once it shares leastShared periods with each of leastGuides neighbors.
	leastShared = 6
	leastGuides = 3
	// mostGuides is the number of the steadiest neighbors that predict a site.
	mostGuides = 8
	// networkPrior is how many periods the network's spread counts for in a site's own.
	networkPrior = 6
	// grossError, in standard deviations, marks a past value that would bend the offsets.
	grossError = 15
)

// habit is how a site has related to its neighbors in the past.
type habit struct {
	guides []guide // nil if the past is too short
	pattern
}

// guide is a neighbor that predicts a site by its own value plus offset.
type guide struct {
	site           int32
	offset, weight float64
}

// predict returns what the guides suggest now, and its usual error, which grows when they disagree.
func (h *habit) predict(p *pass, votes *ballot) (value, tolerance float64) {
	*votes = (*votes)[:0]
	for _, g := range h.guides {
		*votes = append(*votes, vote{p.Now[g.site] + g.offset, g.weight, g.site})
	}
	if p.trusted(*votes) {
		value = votes.mean()
		return h.bias + value, math.Sqrt(h.spread*h.spread + votes.variance(value)/2)
	}
	for i := range *votes {
		(*votes)[i].weight = 1 // or the steadiest guide could outvote all the others
	}
	return h.bias + votes.median(), h.spread
}

// learnHabits returns nil if no site has a past to learn from.
func learnHabits(ctx context.Context, series *Series) ([]habit, error) {
	if series.Depth < leastShared {
		return nil, nil
	}
	calendar := newCalendar(series.Depth, series.Cycle)
	habits := make([]habit, len(series.Now))
	guides := make([]guide, mostGuides*len(habits))
	err := parallel.For(ctx, len(habits), 48, func(from, to int) {
		student := newStudent(series, calendar)
		for site := from; site < to; site++ {
			habits[site] = student.learn(site, guides[mostGuides*site:][:mostGuides])
		}
	})

	spreads := make([]float64, 0, len(habits))
	for _, h := range habits {
		if h.spread > 0 {
			spreads = append(spreads, h.spread)
		}
	}
	if len(spreads) == 0 {
		return nil, err
	}
	usual := order.Median(spreads)
	for i := range habits {
		h := &habits[i]
		variance := (h.support*h.spread*h.spread + networkPrior*usual*usual) / (h.support + networkPrior)
		h.spread = math.Sqrt(variance) * (1 + h.leverage) // the fit flatters past misses as much as it adds to the next
	}
	return habits, err
}

// student learns one site after another, in buffers of its own.
type student struct {
	*Series
	calendar
	own, misses, weights []float64 // by age
	candidates           []guide
}

func newStudent(series *Series, calendar calendar) *student {
	depth := series.Depth
	return &student{Series: series, calendar: calendar, own: make([]float64, depth), misses: make([]float64, depth), weights: make([]float64, depth)}
}

// learn chooses the site's guides and finds the pattern in their past misses.
// If that shows gross errors in the site's own past, it starts again without them.
func (s *student) learn(site int, room []guide) (h habit) {
	copy(s.own, s.past(site))
	for range 3 {
		guides := s.chooseGuides(site, room)
		if guides == nil {
			break
		}
		s.replay(guides)
		h = habit{guides, s.findPattern()}
		clean := true
		for t, miss := range s.misses {
			if math.Abs(miss-h.bias) > grossError*h.spread+1e-9*math.Abs(h.bias) {
				s.own[t], clean = math.NaN(), false
			}
		}
		if clean {
			break
		}
	}
	return h
}

// chooseGuides puts into room the neighbors whose difference to the site has
// varied least, weighted by about 1/variance².
func (s *student) chooseGuides(site int, room []guide) []guide {
	s.candidates = s.candidates[:0]
	for _, other := range s.Neighbors[site] {
		offset, variance, shared := s.difference(s.past(int(other)))
		if shared < leastShared {
			continue
		}
		at := len(s.candidates)
		for at > 0 && s.candidates[at-1].weight > variance*(1+1e-9) {
			at--
		}
		s.candidates = slices.Insert(s.candidates, at, guide{other, offset, variance})
	}
	if len(s.candidates) < leastGuides {
		return nil
	}
	typical := s.candidates[len(s.candidates)/2].weight
	guides := room[:copy(room, s.candidates)]
	for i := range guides {
		relative := 0.1 // a floor, so that no guide takes all the weight
		if variance := guides[i].weight; variance > 0 {
			relative += min(variance/typical, largest)
		}
		guides[i].weight = 1 / (relative * relative)
	}
	return guides
}

// difference returns the mean and the predictive variance of own − theirs, weighted toward periods like this one.
func (s *student) difference(theirs []float64) (mean, variance float64, shared int) {
	var m kernel.Moments
	kernel.Differences(&m, s.own, theirs, s.likeness)
	mean = m.WD / m.W
	// With n = W²/WW effective periods, the next difference varies (n+1)/(n−1) times as much as these did.
	return mean, max(m.WDD-m.WD*mean, 0) * (m.W*m.W + m.WW) / (m.W * (m.W*m.W - m.WW)), int(m.Count)
}

// replay sets misses to the site's past minus what the guides would have predicted.
func (s *student) replay(guides []guide) {
	clear(s.misses)
	clear(s.weights)
	for _, g := range guides {
		theirs := s.past(int(g.site))
		sums, weights := s.misses[:len(theirs)], s.weights[:len(theirs)]
		for t, value := range theirs {
			if !math.IsNaN(value) {
				sums[t] += g.weight * (value + g.offset)
				weights[t] += g.weight
			}
		}
	}
	for t, value := range s.own {
		s.misses[t] = value - s.misses[t]/s.weights[t]
	}
}
