// Package estimator fits the spatially smoothed minimum regularized covariance
// determinant estimator, ssMRCD, and finds local outliers with it (Puchhammer and
// Filzmoser, "Spatially smoothed robust covariance estimation for local outlier
// detection", doi:10.1080/10618600.2023.2277875).
//
// [Fit] gives each neighborhood a robust covariance that borrows from those around
// it. [Model.NextDistances] measures how far each row is from the most similar of
// its spatial neighbors, and [Cutoff] says how far is too far. The package knows no
// geometry: the caller supplies neighborhoods, weights and neighbors.
//
// Comments cite the paper's Algorithm 1 and its equations. They differ from it in
// notation in one way: the smoothed covariance of equation (4) is Sᵢ = Σⱼ Mᵢⱼ Kⱼ,
// with M = (1−λ)I + λW, while it is in whitened space.
//
// Data are n×p matrices with a row per station. A value that is not finite is
// missing. Results do not depend on the number of cores or on the order of rows,
// and but for rounding not on the order or the units of columns.
package estimator

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/internal/chisq"
	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/mcd"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/internal/parallel"
)

// Fit estimates a location and a covariance for each neighborhood (Algorithm 1).
//
// neighborhood holds the neighborhood of each row of x, counted from 0, and w has
// a row for each neighborhood. Only complete rows shape the fit, and rows of a
// negative neighborhood are left out. A neighborhood with fewer than two such rows
// takes the target as its own scatter.
func Fit(ctx context.Context, x *mat.Dense, neighborhood []int, w Weights, opt Options) (*Model, error) {
	problem, err := Prepare(ctx, x, neighborhood, opt)
	if err != nil {
		return nil, err
	}
	return problem.Solve(ctx, w, opt.Lambda)
}

// Problem is the part of a fit that depends on neither λ nor the weights: the
// target, and each neighborhood's whitened rows, starts and regularization. It is
// safe for concurrent use.
type Problem struct {
	opt         Options
	p           int
	sample      *mcd.Sample // without its values
	center      []float64   // standardized, like target
	target      []float64
	regularized bool
	whitening   mcd.Whitening
	groups      []subset.Group
	rows        [][]int // for each group, where its rows are in x
	x           *mat.Dense
}

// Prepare does the first and larger part of [Fit], steps 1 and 2 of Algorithm 1, so
// that [Problem.Solve] can try many values of λ cheaply. It ignores opt.Lambda. x
// must not change while the problem is in use.
func Prepare(ctx context.Context, x *mat.Dense, neighborhood []int, opt Options) (*Problem, error) {
	problem, err := prepare(ctx, x, neighborhood, opt)
	if err != nil {
		return nil, fmt.Errorf("ssMRCD: %w", err)
	}
	return problem, nil
}

func prepare(ctx context.Context, x *mat.Dense, neighborhood []int, opt Options) (*Problem, error) {
	if err := opt.check(); err != nil {
		return nil, err
	}
	if x == nil || x.IsEmpty() {
		return nil, errors.New("no data")
	}
	n, p := x.Dims()
	if len(neighborhood) != n {
		return nil, fmt.Errorf("%d rows, but neighborhoods for %d", n, len(neighborhood))
	}
	sample, err := mcd.NewSample(ctx, x, func(row int) bool { return neighborhood[row] >= 0 }, mcd.Rough)
	if err != nil {
		return nil, err
	}
	pr := &Problem{opt: opt, p: p, sample: sample, x: x}
	if err := pr.findTarget(ctx); err != nil {
		return nil, err
	}
	pr.whitening, err = mcd.NewWhitening(pr.target, p)
	if err != nil {
		return nil, err
	}
	rows := sample.Rows
	sample.U, sample.Rows = kernel.Panel{}, nil
	return pr, pr.findStarts(ctx, rows, neighborhood)
}

// findTarget sets the target T (Algorithm 1, step 1.1): the given one, or else the
// MCD of all rows, or else their MRCD.
func (pr *Problem) findTarget(ctx context.Context) error {
	if given := pr.opt.Target; given != nil {
		if given.SymmetricDim() != pr.p {
			return fmt.Errorf("%d variables, but a target for %d", pr.p, given.SymmetricDim())
		}
		pr.center, pr.target = make([]float64, pr.p), pr.sample.Standardized(given)
		return nil
	}
	var fit *mcd.Fit
	u, err := &pr.sample.U, mcd.ErrSingular
	if u.Rows > 2*pr.p {
		fit, err = mcd.MCD(ctx, u, pr.opt.Alpha)
	}
	pr.regularized = errors.Is(err, mcd.ErrSingular)
	if pr.regularized {
		fit, err = mcd.MRCD(ctx, u, pr.opt.Alpha)
	}
	if err != nil {
		return err
	}
	pr.center, pr.target = fit.Mean, fit.Cov
	return nil
}

// findStarts whitens each neighborhood's rows and finds its starts and its ρ
// (Algorithm 1, steps 1.2 and 2).
func (pr *Problem) findStarts(ctx context.Context, rows, neighborhood []int) error {
	_, pr.rows = groupBy(slices.Max(neighborhood)+1, len(rows), func(i int) int { return neighborhood[rows[i]] })
	pr.groups = make([]subset.Group, len(pr.rows))
	consistency := map[int]float64{0: 1} // by size
	for _, members := range pr.rows {
		if n := len(members); consistency[n] == 0 {
			consistency[n] = chisq.Consistency(pr.p, float64(subset.Size(n, pr.opt.Alpha))/float64(n))
		}
	}
	progress := progressCounter{report: pr.opt.Progress, to: pr.opt.preparedShare(), total: len(pr.groups)}
	return parallel.For(ctx, len(pr.groups), pr.grain(len(rows), 100), func(from, to int) {
		w := subset.NewWorkspace()
		defer w.Release()
		var u kernel.Panel
		for i := from; i < to && ctx.Err() == nil; i++ {
			members := pr.rows[i]
			for k, member := range members {
				members[k] = rows[member]
			}
			var z kernel.Panel
			pr.sample.Standardize(&u, pr.x, members)
			subset.Project(&z, &u, pr.whitening.Forward)
			pr.groups[i] = w.Regularize(ctx, &z, subset.Size(z.Rows, pr.opt.Alpha), consistency[z.Rows])
		}
		progress.add(to - from)
	})
}

// grain returns how many neighborhoods make a piece of parallel work, if they hold
// n rows in all and each takes about as long as so many C-steps.
func (pr *Problem) grain(n, steps int) int {
	return parallel.Grain(steps * (n/len(pr.groups) + 4*pr.p) * (10 + pr.p*pr.p/4))
}

// groupBy sorts the i in [0, n) by their group, and cuts the result into the
// members of each of count groups. A negative group is none, and comes first.
func groupBy(count, n int, groupOf func(i int) int) (all []int, members [][]int) {
	groups := make([]int32, n)
	parallel.Do(n, parallel.Grain(10), func(from, to int) {
		for i := from; i < to; i++ {
			groups[i] = int32(max(-1, groupOf(i)))
		}
	})
	next := make([]int, count+1) // by group + 1: first its size, then where its next member goes
	for _, g := range groups {
		next[g+1]++
	}
	all, members = make([]int, n), make([][]int, count)
	start := 0
	for g, size := range next {
		if g > 0 {
			members[g-1] = all[start : start+size : start+size]
		}
		next[g], start = start, start+size
	}
	for i, g := range groups {
		all[next[g+1]] = i
		next[g+1]++
	}
	return all, members
}

// Solve finishes the fit for one choice of the weights and of λ (Algorithm 1, steps 3 and 4).
func (pr *Problem) Solve(ctx context.Context, w Weights, lambda float64) (*Model, error) {
	model, err := pr.solve(ctx, w, lambda)
	if err != nil {
		return nil, fmt.Errorf("ssMRCD: %w", err)
	}
	if pr.opt.Progress != nil {
		pr.opt.Progress(1)
	}
	return model, nil
}

func (pr *Problem) solve(ctx context.Context, w Weights, lambda float64) (*Model, error) {
	mix, err := newMixing(w, lambda, len(pr.groups))
	if err != nil {
		return nil, err
	}
	search := descend
	if pr.opt.Search == Paper {
		search = searchAsPublished
	}
	best, err := search(ctx, pr, mix)
	if err != nil {
		return nil, err
	}
	return best.model(ctx)
}
