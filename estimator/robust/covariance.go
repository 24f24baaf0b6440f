package robust

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/internal/mcd"
)

// ErrSingular reports that the most concentrated rows lie on a hyperplane, as
// with a constant column or no more rows than columns. [MRCD] still works then.
var ErrSingular = mcd.ErrSingular

// Estimate is a robust location and covariance.
type Estimate struct {
	Center []float64
	Cov    *mat.SymDense
	Subset []int   // the rows of the least determinant, ascending
	Rho    float64 // the weight of the target in an MRCD; 0 in an MCD
}

// Target is the correlation that [MRCD] shrinks toward.
type Target int

const (
	// Identity takes the variables to be uncorrelated.
	Identity Target = iota
	// Equicorrelation gives all pairs of variables their mean robust correlation.
	Equicorrelation
)

// MCD returns the deterministic minimum covariance determinant estimate (Hubert,
// Rousseeuw and Verdonck 2012). It finds the subset of about alpha·n rows whose
// covariance has the least determinant, and then takes the mean and covariance of
// all rows within χ²(p, 0.975) of that. alpha lies in [0.5, 1]. Rows with a value
// that is not finite are left out.
func MCD(ctx context.Context, x *mat.Dense, alpha float64) (Estimate, error) {
	return estimate(ctx, "MCD", x, alpha, mcd.Rough, func(s *mcd.Sample) (*mcd.Fit, error) {
		return mcd.MCD(ctx, &s.U, alpha)
	})
}

// MRCD returns the minimum regularized covariance determinant estimate (Boudt,
// Rousseeuw, Vanduffel and Verdonck 2020), which exists for any number of
// variables. On columns scaled by [Scale], it finds the ⌈alpha·n⌉ rows for which
// ρ·target + (1−ρ)·c·Cov has the least determinant, with ρ just large enough for a
// condition number of 50. alpha and incomplete rows are as in [MCD].
func MRCD(ctx context.Context, x *mat.Dense, alpha float64, target Target) (Estimate, error) {
	return estimate(ctx, "MRCD", x, alpha, mcd.Precise, func(s *mcd.Sample) (*mcd.Fit, error) {
		switch target {
		case Identity:
			return mcd.MRCD(ctx, &s.U, alpha)
		case Equicorrelation:
			return mcd.EquicorrelatedMRCD(ctx, &s.U, alpha)
		}
		return nil, fmt.Errorf("unknown target %d", target)
	})
}

func estimate(ctx context.Context, name string, x *mat.Dense, alpha float64, scaling mcd.Scaling,
	method func(*mcd.Sample) (*mcd.Fit, error),
) (Estimate, error) {
	if alpha < 0.5 || alpha > 1 || math.IsNaN(alpha) {
		return Estimate{}, fmt.Errorf("%s: alpha is %v, not between 0.5 and 1", name, alpha)
	}
	s, err := mcd.NewSample(ctx, x, nil, scaling)
	if err != nil {
		return Estimate{}, fmt.Errorf("%s: %w", name, err)
	}
	fit, err := method(s)
	if err != nil {
		return Estimate{}, fmt.Errorf("%s: %w", name, err)
	}
	return Estimate{s.Location(fit.Mean), s.Covariance(fit.Cov), mcd.Marked(fit.Subset, s.Rows, fit.H), fit.Rho}, nil
}
