package estimator

import (
	"bytes"
	"context"
	"math/rand/v2"
	"sync/atomic"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/internal/parallel"
)

// searchAsPublished runs 6N random combinations of starts and returns the result
// of the least objective (Algorithm 1, steps 3.1 and 3.2).
func searchAsPublished(ctx context.Context, pr *Problem, mix mixing) (*state, error) {
	runs := subset.Starts * len(pr.groups)
	ends := make([]float64, runs)
	traces := make([][]float64, runs)
	progress := progressCounter{report: pr.opt.Progress, from: pr.opt.preparedShare(), to: 1, total: runs + 1}
	err := parallel.For(ctx, runs, subset.Starts, func(from, to int) {
		s := newState(pr, mix)
		for run := from; run < to; run++ {
			trace, err := s.runFromRandomStarts(ctx, run)
			if err != nil {
				return // the context has ended, which For reports
			}
			ends[run] = trace[len(trace)-1]
			if pr.opt.Trace != nil {
				traces[run] = trace
			}
		}
		progress.add(to - from)
	})
	if err != nil {
		return nil, err
	}
	best := 0
	for run, end := range ends {
		if end < ends[best]-subset.Tie {
			best = run
		}
		for step, logObjective := range traces[run] {
			pr.opt.Trace(run, step, logObjective)
		}
	}
	s := newState(pr, mix) // repeating the best run is cheaper than keeping them all
	_, err = s.runFromRandomStarts(ctx, best)
	return s, err
}

// runFromRandomStarts draws a start for each neighborhood and takes simultaneous
// C-steps until no subset changes. It returns the objective at each step.
func (s *state) runFromRandomStarts(ctx context.Context, run int) (trace []float64, err error) {
	random := rand.New(rand.NewPCG(s.opt.Seed, uint64(run)))
	starts := make([]kernel.Mask, len(s.groups))
	for i, g := range s.groups {
		// One draw each, whatever the number of starts, keeps the others' draws in place.
		starts[i] = g.Starts[int(random.Float64()*float64(len(g.Starts)))]
	}
	err = s.each(ctx, 1, func(w *scratch, i int) { s.choose(w, i, starts[i]) })
	for moved := true; moved && err == nil; {
		err = s.smooth(ctx)
		if err != nil {
			break
		}
		trace = append(trace, s.logObjective())
		if len(trace) > maxSteps {
			break
		}
		moved, err = s.stepAll(ctx)
	}
	return trace, err
}

// stepAll takes a C-step in every neighborhood, each under its present Sᵢ.
func (s *state) stepAll(ctx context.Context) (bool, error) {
	var moved atomic.Bool
	err := s.each(ctx, 1, func(w *scratch, i int) {
		if s.step(w, i) {
			moved.Store(true)
		}
	})
	return moved.Load(), err
}

// step moves neighborhood i to the rows nearest its mean under Sᵢ, which is the
// generalized C-step of section 3. It reports whether the subset changed.
func (s *state) step(w *scratch, i int) bool {
	g := &s.groups[i]
	if g.H == g.X.Rows {
		return false
	}
	w.next.Reset(g.X.Rows, 0)
	w.Nearest(w.next, w.Distances(&g.X, s.means.Col(i), s.whiteners.Col(i)), g.H)
	if bytes.Equal(w.next, s.subsets[i]) {
		return false
	}
	s.choose(w, i, w.next)
	return true
}
