package residual

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	// lawful is the least R² at which a variable counts as following from the others.
	lawful = 0.99
	// grossBreach is the number of standard deviations beyond which a law is broken.
	grossBreach = 10
)

// Laws are the nearly exact linear relations between a network's variables,
// such as a mean temperature's to the minimum and maximum. They hold at every
// station, so no past excuses a row that breaks one.
type Laws struct {
	center  []float64
	weights [][]float64 // per law; a row's error is weights·(row − center), in standard deviations
}

// FindLaws reads the laws off a robust location and covariance. With precision
// P, variable v has the variance 1/Pᵥᵥ given the others, and the error
// Pᵥ·(x − center)/√Pᵥᵥ.
func FindLaws(center []float64, cov mat.Symmetric) Laws {
	p := len(center)
	correlation := mat.NewSymDense(p, nil)
	for i := range p {
		for j := range i + 1 {
			correlation.SetSym(i, j, cov.At(i, j)/math.Sqrt(cov.At(i, i))/math.Sqrt(cov.At(j, j)))
		}
	}
	laws := Laws{center: center}
	var factor mat.Cholesky
	var precision mat.SymDense
	if !factor.Factorize(correlation) || factor.InverseTo(&precision) != nil {
		return laws
	}
	for v := range p {
		if 1-1/precision.At(v, v) < lawful {
			continue
		}
		weights := make([]float64, p)
		for u := range weights {
			weights[u] = precision.At(v, u) / math.Sqrt(precision.At(v, v)*cov.At(u, u))
		}
		laws.weights = append(laws.weights, weights)
	}
	return laws
}

// Breach scores a row by the law that it keeps worst: above 1, that law is
// broken. A row with a gap scores 0.
func (l Laws) Breach(row []float64) float64 {
	worst := 0.0
	for _, weights := range l.weights {
		deviation := 0.0
		for v, weight := range weights {
			deviation += weight * (row[v] - l.center[v])
		}
		if size := math.Abs(deviation); size > worst {
			worst = size
		}
	}
	return min(worst, 1e100) / grossBreach
}
