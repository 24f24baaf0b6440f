// Package residual says what each station should have reported, given its
// neighbors, its altitude and its past, and how far off such a guess usually is.
package residual

import (
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/internal/parallel"
)

// Series is one variable at every site. NaN stands for an unknown value.
type Series struct {
	Now      []float64
	Altitude []float64 // may be nil
	// Neighbors lists each site's neighbors, nearest first. All have a value now.
	Neighbors [][]int32

	// Reach is the distance from each site to its nearest few neighbors, in any unit. It may be nil.
	Reach []float64
	// Grain is the usual step of a variable whose values often tie, and else 0.
	Grain float64

	// Past holds Depth earlier periods per site, newest first: Past[site*Depth+age-1].
	Past  []float64
	Depth int
	// Cycle is the number of periods in a year, or 0 if they know no seasons.
	Cycle float64
}

func (s *Series) past(site int) []float64 { return s.Past[site*s.Depth : (site+1)*s.Depth] }

// Basis tells what an expected value rests on.
type Basis uint8

// The bases, from the weakest to the strongest.
const (
	None Basis = iota
	Neighbors
	Altitude
	History
)

// String returns the name that a layer gives the basis.
func (b Basis) String() string { return [...]string{"", "neighbors", "altitude", "history"}[b] }

// Expectation is the outcome for one site. Its numbers are NaN if Basis is None.
type Expectation struct {
	Value     float64 // what the site should have reported
	Tolerance float64 // the usual error of Value, in the same unit
	Residual  float64 // observed − expected, in units of the usual error
	Basis     Basis
}

// Expect returns each site's expectation. It overwrites the values of series.
//
// Every neighbor predicts the site: its own value plus the difference that is
// usual between the two. A first pass takes the median of these predictions,
// which tells the faulty sites from the sound. A second pass averages the
// predictions, each by the trust that its site earned in the first.
func Expect(ctx context.Context, series Series) ([]Expectation, error) {
	scale := chooseScale(&series)
	series.Grain = scale.step(series.Grain)
	scale.forward(series.Now)
	scale.forward(series.Past)
	habits, err := learnHabits(ctx, &series)
	if err != nil {
		return nil, err
	}

	pass := pass{Series: &series, terrain: surveyTerrain(&series), habits: habits, expected: make([]Expectation, len(series.Now))}
	if err := pass.run(ctx); err != nil {
		return nil, err
	}
	pass.trust = make([]float64, len(series.Now))
	for site, first := range pass.expected {
		pass.trust[site] = trustIn(first.Residual)
	}
	if err := pass.run(ctx); err != nil {
		return nil, err
	}
	for site := range pass.expected {
		scale.back(&pass.expected[site])
	}
	return pass.expected, nil
}

// trustIn is 1/(1 + (residual/3.5)⁴), and 0 for a residual that is absurd.
func trustIn(residual float64) float64 {
	const doubtful, absurd = 3.5, 30
	if !(math.Abs(residual) < absurd) {
		return 0
	}
	square := residual * residual / (doubtful * doubtful)
	return 1 / (1 + square*square)
}

// pass predicts every site once.
type pass struct {
	*Series
	terrain  terrain
	habits   []habit   // nil without history
	trust    []float64 // nil in the first pass
	expected []Expectation
}

func (p *pass) run(ctx context.Context) error {
	// The errors of all sites say how well terrain predicts, also where only a few need it.
	if p.habits == nil || slices.ContainsFunc(p.habits, func(h habit) bool { return h.guides == nil }) {
		if err := p.predictFromTerrain(ctx); err != nil {
			return err
		}
	}
	return p.eachSite(ctx, func(site int, votes *ballot) {
		e := &p.expected[site]
		if p.habits != nil && p.habits[site].guides != nil {
			e.Basis = History
			e.Value, e.Tolerance = p.habits[site].predict(p, votes)
		}
		e.Tolerance = math.Sqrt(e.Tolerance*e.Tolerance + p.Grain*p.Grain/4)
		e.Residual = (p.Now[site] - e.Value) / e.Tolerance
	})
}

func (p *pass) eachSite(ctx context.Context, visit func(site int, votes *ballot)) error {
	return parallel.For(ctx, len(p.Now), 2048, func(from, to int) {
		var votes ballot
		for site := from; site < to; site++ {
			visit(site, &votes)
		}
	})
}

// trusted scales the weights of votes by the trust in their sites. It reports
// false, and changes nothing, in the first pass or if none can be trusted.
func (p *pass) trusted(votes ballot) bool {
	if p.trust == nil || !slices.ContainsFunc(votes, func(v vote) bool { return p.trust[v.site] > 0 }) {
		return false
	}
	for i := range votes {
		votes[i].weight *= p.trust[votes[i].site]
	}
	return true
}
