package estimator

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/estimator/internal/parallel"
)

// raiseTiedVariances mends the variables that have one value at most stations,
// like the rain of a dry month. The subsets hold that value alone, so the fitted
// variance is next to nothing and every drizzle would be an outlier.
//
// Where most rows of a neighborhood tie, its variance is taken from the deviation
// that a tenth of them exceed. Smoothed like the scatters, that is a floor under
// the fitted variance. Deviations that are rare in the network raise nothing.
func (s *state) raiseTiedVariances(m *Model) {
	const normalDeviation = 1.645 // that a tenth of normal values exceed
	variances := make([]float64, len(s.rows))
	for _, tied := range s.sample.Tied {
		parallel.Do(len(s.rows), s.grain(s.n, 1), func(from, to int) {
			var values []float64
			for i := from; i < to; i++ {
				values = values[:0]
				for _, row := range s.rows[i] {
					values = append(values, s.x.At(row, tied.Col))
				}
				sd := min(tenthDeviation(values), tied.Common) / normalDeviation
				variances[i] = sd * sd
			}
		})
		for i, n := range m.Neighborhoods {
			floor := s.mix.own(i) * variances[i]
			for _, w := range s.mix.w[i] {
				floor += s.mix.lambda * w.Value * variances[w.To]
			}
			n.Cov.SetSym(tied.Col, tied.Col, max(floor, n.Cov.At(tied.Col, tied.Col)))
		}
	}
}

// tenthDeviation returns the deviation from the median that a tenth of the values
// exceed, and at least two. It is 0 unless most values tie. It overwrites x.
func tenthDeviation(x []float64) float64 {
	if len(x) < 3 {
		return 0
	}
	median, ties := order.Median(x), 0
	for i, v := range x {
		if x[i] = math.Abs(v - median); v == median {
			ties++
		}
	}
	if 2*ties <= len(x) {
		return 0
	}
	return order.Select(x, len(x)-1-max(2, len(x)/10))
}
