package estimator

import (
	"context"
	"errors"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/internal/mcd"
	"github.com/geostray/geostray/estimator/internal/sym"
)

// Model is a fitted ssMRCD, in the units of the data. Its methods are safe for
// concurrent use.
type Model struct {
	// Center and Target are the robust location and covariance of all rows. With a
	// target from the options, Center holds the medians.
	Center []float64
	Target *mat.SymDense
	// Regularized says that the target is an MRCD, because there were at most 2p
	// complete rows or their MCD was singular.
	Regularized bool
	// LogObjective is log Σᵢ det Σᵢ, in the space where the target is the identity.
	LogObjective  float64
	Neighborhoods []Neighborhood
}

// Neighborhood is the estimate for one neighborhood.
type Neighborhood struct {
	Size   int           // its complete rows
	Rho    float64       // the weight of the target in its own scatter
	Subset []int         // the rows of x that shape it, ascending
	Mean   []float64     // of Subset; the model's center if that is empty
	Cov    *mat.SymDense // Σᵢ, smoothed
}

// model takes the state back from whitened space (Algorithm 1, step 4).
func (s *state) model(ctx context.Context) (*Model, error) {
	m := &Model{
		Center:        s.sample.Location(s.center),
		Target:        s.sample.Covariance(s.target),
		Regularized:   s.regularized,
		LogObjective:  s.logObjective(),
		Neighborhoods: make([]Neighborhood, len(s.groups)),
	}
	var overflow atomic.Bool
	err := s.each(ctx, 4, func(w *scratch, i int) {
		s.smoothed(w.smoothed, i, s.scatters.Col(i))
		liftAboveRounding(w.smoothed, s.p)
		sym.Transform(w.scatter, s.whitening.Back, w.smoothed, w.mean, s.p)
		cov := s.sample.Covariance(w.scatter)
		if !mcd.Complete(cov.RawSymmetric().Data) {
			overflow.Store(true)
		}
		m.Neighborhoods[i] = Neighborhood{
			Size:   len(s.rows[i]),
			Rho:    s.groups[i].Rho,
			Subset: mcd.Marked(s.subsets[i], s.rows[i], s.groups[i].H),
			Mean:   s.mean(i),
			Cov:    cov,
		}
	})
	if err != nil {
		return nil, err
	}
	if overflow.Load() {
		return nil, errors.New("a covariance overflows: change the units of the data or of the target")
	}
	return m, nil
}

// liftAboveRounding adds a few rounding errors to the diagonal of a. Otherwise the
// huge variance of an absurd value could leave another variance negative.
func liftAboveRounding(a []float64, p int) {
	trace := 0.0
	for j := range p {
		trace += a[sym.Diag(j)]
	}
	sym.Shrink(a, p, 1e-14*trace, 1)
}

// mean averages the subset of neighborhood i in the data as given.
func (s *state) mean(i int) []float64 {
	if s.groups[i].H == 0 {
		return s.sample.Location(s.center)
	}
	mean := make([]float64, s.p)
	for k, row := range s.rows[i] {
		if s.subsets[i][k] == 1 {
			floats.AddScaled(mean, 1/float64(s.groups[i].H), s.x.RawRowView(row))
		}
	}
	return mean
}
