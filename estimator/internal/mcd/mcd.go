package mcd

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/chisq"
	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/internal/sym"
	"github.com/geostray/geostray/internal/parallel"
)

// ErrSingular reports that the most concentrated rows lie on a hyperplane.
var ErrSingular = errors.New("the covariance of the most concentrated rows is singular")

// Fit is a location and a packed scatter, with the h rows that they rest on.
type Fit struct {
	Mean, Cov []float64
	Subset    kernel.Mask
	H         int
	Rho       float64

	logDet   float64
	whitener []float64
	singular bool
}

// MCD returns the reweighted deterministic MCD of x (Hubert, Rousseeuw and
// Verdonck 2012). Its Subset is that of the least determinant, before reweighting.
func MCD(ctx context.Context, x *kernel.Panel, alpha float64) (*Fit, error) {
	if x.Rows <= x.Cols {
		return nil, ErrSingular
	}
	w := subset.NewWorkspace()
	defer w.Release()
	few := short(x)
	g := subset.Group{X: *few, H: mcdSize(few.Rows, x.Cols, alpha), Weight: 1}
	for _, start := range w.SixStarts(ctx, few, g.H) {
		if subset.Index(g.Starts, start) < 0 {
			g.Starts = append(g.Starts, start)
		}
	}
	fit, err := best(ctx, &g)
	if err != nil {
		return nil, err
	}
	if few != x && !fit.singular {
		g.X, g.H = *x, mcdSize(x.Rows, x.Cols, alpha)
		fit = extend(ctx, &w.Stepper, &g, fit)
	}
	if !fit.singular {
		fit.reweight(&w.Stepper, x)
	}
	if fit.singular {
		return nil, ErrSingular
	}
	return fit, ctx.Err()
}

// mcdSize goes from the h of the highest breakdown point at α = ½ to n at α = 1.
func mcdSize(n, p int, alpha float64) int {
	half := (n + p + 1) / 2
	return min(n, int(float64(2*half-n)+2*float64(n-half)*alpha+subset.Tie))
}

// reweight replaces the estimate by that of the rows that it does not find outlying.
func (f *Fit) reweight(s *subset.Stepper, x *kernel.Panel) {
	p := x.Cols
	limit := chisq.Quantile(p, keptShare) * chisq.Consistency(p, float64(f.H)/float64(x.Rows))
	kept, distances := kernel.NewMask(x.Rows), s.Distances(x, f.Mean, f.whitener)
	kernel.Mark(kept, distances, limit)
	count, _, _ := kernel.Split(distances, limit)
	f.update(s, &subset.Group{X: *x, H: count, Weight: chisq.Consistency(p, keptShare)}, kept)
}

// MRCD returns the minimum regularized covariance determinant estimate of x with
// the identity as its target (Boudt, Rousseeuw, Vanduffel and Verdonck 2020).
func MRCD(ctx context.Context, x *kernel.Panel, alpha float64) (*Fit, error) {
	w := subset.NewWorkspace()
	defer w.Release()
	few := short(x)
	h := subset.Size(x.Rows, alpha)
	g := w.Regularize(ctx, few, subset.Size(few.Rows, alpha), chisq.Consistency(x.Cols, float64(h)/float64(x.Rows)))
	fit, err := best(ctx, &g)
	if err != nil {
		return nil, err
	}
	if few != x {
		g.X, g.H = *x, h
		fit = extend(ctx, &w.Stepper, &g, fit)
	}
	return fit, ctx.Err()
}

// best concentrates each start and returns the result of the least determinant.
func best(ctx context.Context, g *subset.Group) (*Fit, error) {
	fits := make([]*Fit, len(g.Starts))
	err := parallel.For(ctx, len(fits), parallel.Grain(5*g.X.Rows*(20+sym.Len(g.X.Cols))), func(from, to int) {
		w := subset.NewWorkspace()
		defer w.Release()
		for k := from; k < to; k++ {
			fits[k] = concentrate(ctx, &w.Stepper, g, g.Starts[k], 0)
		}
	})
	if err != nil {
		return nil, err
	}
	least := fits[0]
	for _, fit := range fits[1:] {
		if fit.logDet < least.logDet-subset.Tie {
			least = fit
		}
	}
	return least, nil
}

// extend carries a fit of some rows over to all rows of g.
func extend(ctx context.Context, s *subset.Stepper, g *subset.Group, fit *Fit) *Fit {
	start := kernel.NewMask(g.X.Rows)
	s.Nearest(start, s.Distances(&g.X, fit.Mean, fit.whitener), g.H)
	return concentrate(ctx, s, g, start, leastGain)
}

// concentrate takes C-steps from start, which it overwrites, until the subset
// stays or log det falls by no more than tolerance.
func concentrate(ctx context.Context, s *subset.Stepper, g *subset.Group, start kernel.Mask, tolerance float64) *Fit {
	p, size := g.X.Cols, sym.Len(g.X.Cols)
	values := make([]float64, p+2*size)
	f := &Fit{Mean: values[:p:p], Cov: values[p : p+size], whitener: values[p+size:], Subset: start, H: g.H, Rho: g.Rho}
	f.update(s, g, start)
	next := slices.Clone(start)
	for step := 0; step < maxSteps && !f.singular && ctx.Err() == nil; step++ {
		s.Nearest(next, s.Distances(&g.X, f.Mean, f.whitener), g.H)
		if bytes.Equal(next, f.Subset) {
			break
		}
		before := f.logDet
		f.Subset, next = next, f.Subset
		f.update(s, g, f.Subset)
		if f.logDet >= before-tolerance {
			break
		}
	}
	return f
}

// update sets the estimate to that of the marked rows.
func (f *Fit) update(s *subset.Stepper, g *subset.Group, mask kernel.Mask) {
	p := g.X.Cols
	g.Scatter(s, f.Mean, f.Cov, mask)
	copy(f.whitener, f.Cov)
	var unexplained float64
	f.logDet, unexplained = sym.Whitener(f.whitener, p)
	for j := range p {
		unexplained = min(unexplained, f.Cov[sym.Diag(j)]/leastVariance)
	}
	f.singular = g.Rho == 0 && unexplained < leastVariance
	if f.singular {
		f.logDet = math.Inf(-1)
	}
}
