// Package residual says what each station should have reported, given its
// neighbors, its altitude and its past, and how far off such a guess usually is.
package residual

import (
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/internal/parallel"
)

// Series is one variable at every station. NaN stands for an unknown value.
type Series struct {
	Now      []float64
	Altitude []float64 // may be nil
	// Neighbors lists each station's neighbors, nearest first. All have a value now.
	Neighbors [][]int32

	// Reach is the distance from each station to its nearest few neighbors, in any unit. It may be nil.
	Reach []float64
	// Grain is the usual step of a variable whose values often tie, and else 0.
	Grain float64

	// Past holds Depth earlier periods per station, newest first: Past[station*Depth+age-1].
	Past  []float64
	Depth int
	// Substituted, which may be nil, has bit age−1 set where a station's Past holds an estimate in place of a
	// wrong value. Estimates keep the station's offsets, and say nothing about its scatter.
	Substituted []uint64
	// Linear keeps the variable from being compared on a square-root scale.
	Linear bool
	// Cycle is the number of periods in a year, or 0 if they know no seasons.
	Cycle float64

	zero float64 // on the scale of an amount; else NaN
}

func (s *Series) past(station int) []float64 { return s.Past[station*s.Depth : (station+1)*s.Depth] }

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

// Expectation is the outcome for one station. Its numbers are NaN if Basis is None.
type Expectation struct {
	Value     float64 // what the station should have reported
	Tolerance float64 // the usual error of Value, in the same unit
	Residual  float64 // observed − expected, in units of the usual error
	Basis     Basis
	// Drift is how far the station has moved in the last year or two, in units of its scatter before. It is 0 if unknown.
	Drift float32
}

// Expect returns each station's expectation. It overwrites series.Past.
//
// Every neighbor predicts the station: its own value plus the difference that is
// usual between the two. A first pass takes the median of these predictions,
// which tells the faulty stations from the sound. A second pass averages the
// predictions, each by the trust that its station earned in the first.
func Expect(ctx context.Context, series Series) ([]Expectation, error) {
	return new(Workspace).Expect(ctx, series)
}

// Workspace holds the memory of [Expect] for one series after another. The zero value is ready for use.
type Workspace struct {
	expected                       []Expectation
	settings                       []setting
	now, misses, isolation, trusts []float64
}

// Expect is [Expect], but its result lasts only until the next call.
func (w *Workspace) Expect(ctx context.Context, series Series) ([]Expectation, error) {
	scale := chooseScale(&series)
	series.Grain = scale.step(series.Grain)
	series.zero = scale.zero()
	w.now = append(w.now[:0], series.Now...)
	series.Now = w.now
	scale.forward(series.Now)
	scale.forward(series.Past)
	baselines, err := estimateOffsets(ctx, &series)
	if err != nil {
		return nil, err
	}

	n := len(series.Now)
	w.expected, w.trusts = kernel.Grow(w.expected, n), kernel.Grow(w.trusts, n)
	pass := pass{Series: &series, Workspace: w, baselines: baselines}
	pass.needsTerrain = baselines == nil || slices.ContainsFunc(baselines, func(b baseline) bool { return b.references == nil })
	if pass.needsTerrain {
		w.settings, w.misses, w.isolation = kernel.Grow(w.settings, n), kernel.Grow(w.misses, n), kernel.Grow(w.isolation, n)
		pass.terrain = surveyTerrain(&series)
	}
	if err := pass.run(ctx); err != nil {
		return nil, err
	}
	pass.trust, pass.widening = w.trusts, pass.scatterOfPeriod()
	parallel.Each(len(pass.trust), lightGrain, func(station int) {
		first := pass.expected[station]
		if first.Basis == History {
			first.Residual /= pass.widening
		}
		pass.trust[station] = 0
		if series.substituted(station)&1 == 0 || math.Abs(first.Residual) < stillFaulty {
			pass.trust[station] = trustIn(first.Residual)
		}
	})
	if err := pass.run(ctx); err != nil {
		return nil, err
	}
	if scale.root {
		parallel.Each(len(pass.expected), lightGrain, func(station int) { scale.back(&pass.expected[station]) })
	}
	return pass.expected, nil
}

const (
	// The usual errors follow a period's scatter to the power scatterPower, and less among few stations.
	scatterPower, fewForScatter = 0.4, 50
	// They grow at least until the scatter is only roughest times as large.
	roughest = 1.4
)

// scatterOfPeriod returns the factor by which the usual errors widen in a period that scatters more than usual, as under an inversion.
func (p *pass) scatterOfPeriod() float64 {
	var sizes []float64
	for station := 0; station < len(p.expected); station += len(p.expected)/2000 + 1 {
		if e := p.expected[station]; e.Basis == History && !math.IsNaN(e.Residual) {
			sizes = append(sizes, math.Abs(e.Residual))
		}
	}
	if len(sizes) < 4 {
		return 1
	}
	scatter, n := min(quantile(sizes, 0.7)/1.036, largest), float64(len(sizes)) // the 70% quantile of |N(0, 1)| is 1.036
	return max(1, math.Pow(scatter, scatterPower*n/(n+fewForScatter)), scatter/roughest)
}

// A station that was wrong in the period before earns no trust while its residual exceeds stillFaulty.
const stillFaulty = 2

// trustIn is 1/(1 + (residual/3.5)⁴), and 0 for a residual that is absurd.
func trustIn(residual float64) float64 {
	const doubtful, absurd = 3.5, 30
	if !(math.Abs(residual) < absurd) {
		return 0
	}
	square := residual * residual / (doubtful * doubtful)
	return 1 / (1 + square*square)
}

// pass predicts every station once.
type pass struct {
	*Series
	*Workspace
	baselines []baseline // nil without history
	trust     []float64  // nil in the first pass
	widening  float64    // of the usual errors that history gives

	// Terrain predicts all stations if any needs it, since their errors say how well it does.
	needsTerrain bool
	terrain      terrain
}

// lightGrain is the number of stations on which a few operations each repay waking another core.
const lightGrain = 16384

// stationsPerTask is the number of stations whose predictions repay waking another core.
const stationsPerTask = 2048

func (p *pass) run(ctx context.Context) error {
	var errors errorModel
	if p.needsTerrain {
		if err := parallel.For(ctx, len(p.Now), stationsPerTask, p.predictFromTerrain); err != nil {
			return err
		}
		errors = p.fitErrors()
	}
	return parallel.For(ctx, len(p.Now), stationsPerTask, func(from, to int) {
		for station := from; station < to; station++ {
			e := &p.expected[station]
			if p.baselines != nil && p.baselines[station].references != nil {
				e.Basis = History
				b := &p.baselines[station]
				e.Value, e.Tolerance = b.predict(p)
				e.Drift = float32(b.trend.drift(p.Now[station] - e.Value + b.bias))
			} else {
				e.Tolerance = p.tolerance(station, &errors)
			}
			if p.Grain > 0 {
				e.Tolerance = math.Sqrt(e.Tolerance*e.Tolerance + p.Grain*p.Grain/4)
			}
			e.Residual = (p.Now[station] - e.Value) / e.Tolerance
		}
	})
}
