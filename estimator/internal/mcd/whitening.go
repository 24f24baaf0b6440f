package mcd

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/internal/sym"
)

// Whitening is the linear map that takes a target covariance to the identity.
type Whitening struct {
	Forward, Back []float64 // row-major p×p matrices, inverses of each other
}

// NewWhitening maps onto the principal axes of the target's correlation, which
// unlike those of the target itself do not depend on units (Algorithm 1, step 1.2).
func NewWhitening(target []float64, p int) (Whitening, error) {
	units, correlation := make([]float64, p), slices.Clone(target)
	for i := range p {
		units[i] = math.Sqrt(target[sym.Diag(i)])
		for j := range i + 1 {
			correlation[sym.Len(i)+j] /= units[i] * units[j]
		}
	}
	var e sym.Eigen
	if Complete(correlation) {
		e.Decompose(correlation, p, true)
	}
	if e.Values == nil || e.Values[0] < 1e-14 {
		return Whitening{}, errors.New("the target is not positive definite")
	}
	w := Whitening{make([]float64, p*p), make([]float64, p*p)}
	for k, value := range e.Values {
		for j, v := range e.Vector(k) {
			length := units[j] * math.Sqrt(value)
			w.Forward[k*p+j], w.Back[j*p+k] = v/length, v*length
		}
	}
	return w, nil
}

// EquicorrelatedMRCD is [MRCD] with a target that gives all pairs of columns the
// same correlation.
func EquicorrelatedMRCD(ctx context.Context, x *kernel.Panel, alpha float64) (*Fit, error) {
	p := x.Cols
	w := equicorrelationWhitening(p, meanCorrelation(short(x)))
	var z kernel.Panel
	subset.Project(&z, x, w.Forward)
	fit, err := MRCD(ctx, &z, alpha)
	if err != nil {
		return nil, err
	}
	mean := make([]float64, p)
	sym.Transform(fit.Cov, w.Back, slices.Clone(fit.Cov), mean, p)
	for j := range mean {
		mean[j] = floats.Dot(w.Back[j*p:][:p], fit.Mean)
	}
	fit.Mean = mean
	return fit, nil
}

// equicorrelationWhitening maps onto principal axes of the matrix whose
// correlations are all r: (1, …, 1) and, for the repeated eigenvalue 1 − r,
// Helmert's contrasts (1, …, 1, −k, 0, …).
func equicorrelationWhitening(p int, r float64) Whitening {
	w := Whitening{make([]float64, p*p), make([]float64, p*p)}
	set := func(axis, j int, v, variance float64) {
		w.Forward[axis*p+j], w.Back[j*p+axis] = v/math.Sqrt(variance), v*math.Sqrt(variance)
	}
	for k := range p {
		set(0, k, 1/math.Sqrt(float64(p)), 1+float64(p-1)*r)
		if k == 0 {
			continue
		}
		v := 1 / math.Sqrt(float64(k*(k+1)))
		for j := range k {
			set(k, j, v, 1-r)
		}
		set(k, k, -float64(k)*v, 1-r)
	}
	return w
}

// meanCorrelation averages sin(π/2 · Spearman's correlation) over the pairs of
// columns, and keeps the result where an equicorrelation matrix is regular.
func meanCorrelation(x *kernel.Panel) float64 {
	const margin = 0.01
	p := x.Cols
	if p == 1 {
		return 0
	}
	w := subset.NewWorkspace()
	defer w.Release()
	sum := -float64(p) // the diagonal
	for _, r := range w.RankCorrelation(x) {
		sum += math.Sin(math.Pi / 2 * r)
	}
	return min(max(sum/float64(sym.Len(p-1)), min(0, margin-1/float64(p-1))), 1-margin)
}
