package estimator

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/internal/sym"
	"github.com/geostray/geostray/internal/parallel"
)

// state is a choice of one subset Hᵢ for each neighborhood, with what follows
// from it in whitened space. Its panels have a column for each neighborhood.
type state struct {
	*Problem
	mix mixing
	n   int // rows in all neighborhoods

	subsets   []kernel.Mask
	means     kernel.Panel
	scatters  kernel.Panel // Kᵢ = ρᵢI + (1−ρᵢ)·c·Cov(Hᵢ), equation (2) with T = I
	borrowed  kernel.Panel // Σⱼ Wᵢⱼ Kⱼ
	whiteners kernel.Panel // Rᵢ with Rᵢ′Rᵢ = Sᵢ⁻¹, where Sᵢ = Σⱼ Mᵢⱼ Kⱼ
	logDets   []float64    // log det Sᵢ
}

func newState(pr *Problem, mix mixing) *state {
	count, size := len(pr.groups), sym.Len(pr.p)
	s := &state{
		Problem: pr, mix: mix,
		subsets:   pr.newMasks(1),
		means:     kernel.NewPanel(pr.p, count),
		scatters:  kernel.NewPanel(size, count),
		borrowed:  kernel.NewPanel(size, count),
		whiteners: kernel.NewPanel(size, count),
		logDets:   make([]float64, count),
	}
	for _, rows := range pr.rows {
		s.n += len(rows)
	}
	return s
}

// newMasks returns so many empty masks for each neighborhood in turn.
func (pr *Problem) newMasks(each int) []kernel.Mask {
	total := 0
	for _, rows := range pr.rows {
		total += each * kernel.Pad(len(rows))
	}
	all, masks := make(kernel.Mask, total), make([]kernel.Mask, 0, each*len(pr.rows))
	for _, rows := range pr.rows {
		for range each {
			size := kernel.Pad(len(rows))
			masks, all = append(masks, all[:size:size]), all[size:]
		}
	}
	return masks
}

// scratch is one goroutine's working memory.
type scratch struct {
	subset.Stepper
	mean, scatter, smoothed, gradient, metric []float64
	rows                                      kernel.Panel // a column for each row of a small neighborhood
	white, linear                             []float64    // their inner products
	next                                      kernel.Mask
	visited                                   []uint8 // subsets, end to end
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// each calls f for every neighborhood, in parallel if that pays. A call takes about
// as long as the given number of C-steps.
func (s *state) each(ctx context.Context, steps int, f func(w *scratch, i int)) error {
	return parallel.For(ctx, len(s.groups), s.grain(s.n, steps), func(from, to int) {
		w := scratches.Get().(*scratch)
		defer scratches.Put(w)
		w.mean = kernel.Grow(w.mean, s.p)
		for _, matrix := range []*[]float64{&w.scatter, &w.smoothed, &w.gradient, &w.metric} {
			*matrix = kernel.Grow(*matrix, s.scatters.Stride)
		}
		for i := from; i < to; i++ {
			f(w, i)
		}
	})
}

// choose makes mask the subset of neighborhood i. Call smooth afterwards.
func (s *state) choose(w *scratch, i int, mask kernel.Mask) {
	copy(s.subsets[i], mask)
	s.groups[i].Scatter(&w.Stepper, s.means.Col(i), s.scatters.Col(i), mask)
}

// smooth brings all that depends on the scatters up to date.
func (s *state) smooth(ctx context.Context) error {
	return s.each(ctx, 1, func(_ *scratch, i int) {
		kernel.Mix(s.borrowed.Padded(i), &s.scatters, s.mix.w[i])
		whitener := s.whiteners.Col(i)
		s.smoothed(whitener, i, s.scatters.Col(i))
		s.logDets[i], _ = sym.Whitener(whitener, s.p)
	})
}

// smoothed sets dst to what Sᵢ is if Kᵢ is scatter: (1−λ)Kᵢ + λ Σⱼ Wᵢⱼ Kⱼ, equation (4).
func (s *state) smoothed(dst []float64, i int, scatter []float64) {
	own, lambda, borrowed := s.mix.own(i), s.mix.lambda, s.borrowed.Col(i)
	dst, scatter = dst[:len(borrowed)], scatter[:len(borrowed)]
	for k, v := range borrowed {
		dst[k] = own*scatter[k] + lambda*v
	}
}

// logObjective returns the logarithm of f = Σᵢ det Sᵢ, equation (3).
func (s *state) logObjective() float64 {
	largest, sum := slices.Max(s.logDets), 0.0
	for _, logDet := range s.logDets {
		sum += math.Exp(logDet - largest)
	}
	return largest + math.Log(sum)
}
