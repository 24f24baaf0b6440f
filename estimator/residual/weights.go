package residual

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/sym"
)

const (
	// varianceFloor is added to each reference's variance, in units of the typical one, so that none takes all the weight.
	varianceFloor = 0.1
	// Few periods estimate the errors' correlations poorly. So a share of their covariance ignores
	// them: leastShrinkage, and shrinkagePeriods ÷ the number of periods more.
	leastShrinkage, shrinkagePeriods = 0.3, 4.2
	// leastWeight, as a share of the largest, lets a reference stand in for one that is absent or faulty.
	leastWeight = 0.1
)

// weigh replaces the references' variances by their weights under generalized least squares: w ∝ Σ⁻¹1, where Σ is the
// covariance of their past errors. References that err alike, as those of one valley do, thus share one weight.
func (s *offsetEstimator) weigh(references []reference, typical float64) {
	n, shrinkage := len(references), min(leastShrinkage+shrinkagePeriods/float64(s.Depth), 1)
	s.errors.Resize(s.Depth, n)
	for i, r := range references {
		kernel.Deviations(s.errors.Col(i), s.own, s.past(int(r.station)), s.rootLikeness, r.offset)
	}
	var packed [mostReferences * (mostReferences + 1) / 2]float64
	var scales, weights [mostReferences]float64
	covariance := packed[:sym.Len(n)]
	kernel.Gram(covariance, &s.errors)
	for i, r := range references {
		row, variance := sym.Row(covariance, i), varianceFloor
		if r.weight > 0 && row[i] > 0 {
			variance += min(r.weight/typical, 1e6)
			scales[i] = math.Sqrt((1 - shrinkage) * variance / row[i])
		}
		for j := range i {
			row[j] *= scales[i] * scales[j]
		}
		row[i], weights[i] = variance*(1-shrinkage+shrinkage*variance), 1
	}
	sym.Cholesky(covariance, n)
	sym.Solve(weights[:n], covariance)
	most := 0.0
	for _, weight := range weights {
		most = max(most, weight)
	}
	for i := range references {
		references[i].weight = max(weights[i], leastWeight*most)
	}
}
