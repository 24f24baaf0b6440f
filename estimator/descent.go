package estimator

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/internal/sym"
)

// descent replaces step 3 of Algorithm 1. It minimizes f = Σᵢ det Sᵢ, equation (3),
// in sweeps. In a sweep every neighborhood looks for its best subset while those of
// the others are held fixed, by the cost
//
//	φᵢ(K) = det(MᵢᵢK + Σⱼ≠ᵢ MᵢⱼKⱼ) + tr(GᵢK),  Gᵢ = Σⱼ≠ᵢ Mⱼᵢ det(Sⱼ) Sⱼ⁻¹:
//
// its own term of f exactly, and those of its borrowers to first order. Then all
// move at once, provided that f falls. No neighborhood waits for another, so a
// sweep runs on all cores and gives the same result on any number of them.
type descent struct {
	*state
	borrowers Weights
	// candidates begin as each neighborhood's starts. C-steps move them from sweep
	// to sweep, and those that meet are merged.
	candidates [][]kernel.Mask
	moves      []move
	shares     []float64    // det Sᵢ over the largest
	adjugates  kernel.Panel // shareᵢ · Sᵢ⁻¹
}

// move is a neighborhood's proposal.
type move struct {
	to, from kernel.Mask // to is nil if it stays
	gain     float64     // the expected fall of f, in shares
	refused  bool        // its last move raised f even on its own
}

// descend runs the descent, several times if there are few neighborhoods, and returns the best result.
func descend(ctx context.Context, pr *Problem, mix mixing) (*state, error) {
	runs := 1
	if count := len(pr.groups); count > 1 && count <= fewNeighborhoods && mix.lambda > 0 {
		runs = subset.Starts
	}
	var best *state
	for run := range runs {
		d := newDescent(newState(pr, mix))
		if err := d.run(ctx, run, runs); err != nil {
			return nil, err
		}
		if best == nil || d.logObjective() < best.logObjective()-subset.Tie {
			best = d.state
		}
	}
	return best, nil
}

// run descends from the start-th start of every neighborhood.
func (d *descent) run(ctx context.Context, start, runs int) error {
	err := d.each(ctx, 1, func(w *scratch, i int) {
		starts := d.groups[i].Starts
		for k, mask := range starts {
			copy(d.candidates[i][k], mask)
		}
		d.choose(w, i, starts[start%len(starts)])
	})
	if err == nil {
		err = d.smooth(ctx)
	}
	for sweep, more := 0, true; err == nil; sweep++ {
		if d.opt.Trace != nil {
			d.opt.Trace(start, sweep, d.logObjective())
		}
		if d.opt.Progress != nil {
			left := (float64(runs-start-1) + 1/float64(1+sweep)) / float64(runs)
			d.opt.Progress(1 - (1-d.opt.preparedShare())*left)
		}
		if !more || sweep == maxSweeps {
			break
		}
		err = d.proposeAll(ctx)
		if err == nil {
			more, err = d.accept(ctx)
		}
	}
	return err
}

func newDescent(s *state) *descent {
	count := len(s.groups)
	d := &descent{
		state:      s,
		borrowers:  s.mix.w.transposed(),
		candidates: make([][]kernel.Mask, count),
		moves:      make([]move, count),
		shares:     make([]float64, count),
		adjugates:  kernel.NewPanel(sym.Len(s.p), count),
	}
	const each = subset.Starts + 1
	masks := s.newMasks(each)
	for i, g := range s.groups {
		d.moves[i].from, d.candidates[i] = masks[i*each], masks[i*each+1:][:len(g.Starts)]
	}
	return d
}

func ratio(logRatio float64) float64 {
	return math.Exp(max(-widestLogRatio, min(logRatio, widestLogRatio)))
}

func (d *descent) proposeAll(ctx context.Context) error {
	largest := slices.Max(d.logDets)
	err := d.each(ctx, 1, func(_ *scratch, i int) {
		d.shares[i] = ratio(d.logDets[i] - largest)
		clear(d.adjugates.Col(i))
		sym.AddSquare(d.adjugates.Col(i), d.whiteners.Col(i), d.p, d.shares[i])
	})
	if err != nil {
		return err
	}
	return d.each(ctx, 8, func(w *scratch, i int) { d.propose(ctx, w, i) })
}

// propose concentrates the candidates of neighborhood i and moves to the best, if
// that beats its present subset. Costs are in units of the present det Sᵢ.
func (d *descent) propose(ctx context.Context, w *scratch, i int) {
	m, g := &d.moves[i], &d.groups[i]
	m.to = nil
	if m.refused || g.H == g.X.Rows {
		return
	}
	kernel.Mix(w.gradient, &d.adjugates, d.borrowers[i])
	sym.Shrink(w.gradient, d.p, 0, d.mix.lambda/d.shares[i])
	present := 1 + sym.Trace(w.gradient, d.scatters.Col(i), d.p)

	w.visited = w.visited[:0]
	w.next.Reset(g.X.Rows, 0)
	least, kept := present, d.candidates[i][:0]
	for _, candidate := range d.candidates[i] {
		cost, distinct := d.concentrate(ctx, w, i, candidate)
		if !distinct {
			continue
		}
		kept = append(kept, candidate)
		if cost < least*(1-subset.Tie) {
			least, m.to = cost, candidate
		}
	}
	d.candidates[i] = kept
	m.gain = (present - least) * d.shares[i]
}

// concentrate takes C-steps on mask while they lower φᵢ, and returns its last
// value. It gives up on reaching a subset that another candidate has been at.
func (d *descent) concentrate(ctx context.Context, w *scratch, i int, mask kernel.Mask) (cost float64, distinct bool) {
	g := &d.groups[i]
	others := len(w.visited)
	cost = math.Inf(1)
	copy(w.next, mask)
	for step := 0; step < maxSteps && ctx.Err() == nil; step++ {
		for seen := range slices.Chunk(w.visited[:others], len(mask)) {
			if bytes.Equal(seen, w.next) {
				return cost, false
			}
		}
		g.Scatter(&w.Stepper, w.mean, w.scatter, w.next)
		d.smoothed(w.smoothed, i, w.scatter)
		logDet, _ := sym.Cholesky(w.smoothed, d.p)
		det := ratio(logDet - d.logDets[i])
		next := det + sym.Trace(w.gradient, w.scatter, d.p)
		if !(next < cost*(1-subset.Tie)) {
			break
		}
		cost = next
		copy(mask, w.next)
		w.visited = append(w.visited, mask...)

		// Rank the rows by the gradient of φᵢ, which is Gᵢ + Mᵢᵢ det(S) S⁻¹.
		copy(w.metric, w.gradient)
		sym.InvertFactor(w.smoothed, d.p)
		sym.AddSquare(w.metric, w.smoothed, d.p, d.mix.own(i)*det)
		sym.Root(w.metric, d.p)
		w.Nearest(w.next, w.Distances(&g.X, w.mean, w.metric), g.H)
		if bytes.Equal(w.next, mask) && (g.X.Rows > exchangeRows || !d.exchange(w, i, det, cost)) {
			break
		}
	}
	return cost, true
}

// accept makes the proposed moves if together they lower f. If they do not, it
// tries the more promising half of them, and so on. It reports whether another
// sweep is worthwhile.
func (d *descent) accept(ctx context.Context) (more bool, err error) {
	var movers []int
	for i, m := range d.moves {
		if m.to != nil {
			movers = append(movers, i)
			copy(m.from, d.subsets[i])
		}
	}
	if len(movers) == 0 {
		return false, nil
	}
	before := slices.Clone(d.logDets)
	for all := true; ; all = false {
		if err := d.applyMoves(ctx); err != nil {
			return false, err
		}
		if len(movers) == 0 {
			return true, nil
		}
		if fall, change := d.compare(before); fall > 0 {
			return change > leastChange || !all, nil
		}
		slices.SortStableFunc(movers, func(a, b int) int { return cmp.Compare(d.moves[b].gain, d.moves[a].gain) })
		for _, i := range movers[len(movers)/2:] {
			d.moves[i].to, d.moves[i].refused = d.moves[i].from, len(movers) == 1
		}
		movers = movers[:len(movers)/2]
	}
}

func (d *descent) applyMoves(ctx context.Context) error {
	err := d.each(ctx, 1, func(w *scratch, i int) {
		if to := d.moves[i].to; to != nil && !bytes.Equal(to, d.subsets[i]) {
			d.choose(w, i, to)
		}
	})
	if err != nil {
		return err
	}
	return d.smooth(ctx)
}

// compare returns how far f has fallen, in shares, and the mean change of log det
// Sᵢ. Summing changes keeps a large determinant that stays from hiding the others.
func (d *descent) compare(before []float64) (fall, change float64) {
	for i, logDet := range d.logDets {
		fall -= d.shares[i] * math.Expm1(logDet-before[i])
		change += math.Abs(logDet - before[i])
	}
	return fall, change / float64(len(before))
}
