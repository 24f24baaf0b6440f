package estimator

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/internal/mcd"
	"github.com/geostray/geostray/internal/parallel"
)

// Match is a row's distance from whatever it was compared with. Where there was
// nothing to compare, Distance is NaN and the other fields are −1.
type Match struct {
	// Distance is a Mahalanobis distance, not squared. That of a row with gaps is
	// measured on the variables it has, and then moved to the same quantile of the χ
	// distribution for all p. It saturates at about 1e100.
	Distance float64
	// Neighbor is the row that gave the distance.
	Neighbor int
	// TopVariable is the column v with the largest term δᵥ(Σ⁻¹δ)ᵥ of the squared distance.
	TopVariable int
}

var noMatch = Match{math.NaN(), -1, -1}

// NextDistances matches each row of x with the most similar of its neighbors,
// under the covariance of the row's own neighborhood. This is the next distance of
// section 2.3. neighbors lists rows of x; incomplete ones are passed over, and of
// equally similar ones the first wins. A row of a negative neighborhood has no match.
func (m *Model) NextDistances(ctx context.Context, x *mat.Dense, neighborhood []int, neighbors [][]int32) ([]Match, error) {
	if len(neighbors) != len(neighborhood) {
		return nil, fmt.Errorf("distances: neighborhoods for %d rows, but neighbors for %d", len(neighborhood), len(neighbors))
	}
	complete := make([]bool, x.RawMatrix().Rows)
	parallel.Each(len(complete), parallel.Grain(10), func(row int) { complete[row] = mcd.Complete(x.RawRowView(row)) })
	var unknown atomic.Bool
	matches, err := m.match(ctx, x, neighborhood, 10, func(metric *mahalanobis, row int) Match {
		metric.others = metric.others[:0]
		for _, other := range neighbors[row] {
			if other < 0 || int(other) >= len(neighbors) {
				unknown.Store(true)
			} else if int(other) != row && complete[other] {
				metric.others = append(metric.others, int(other))
			}
		}
		return metric.nearest(x, row)
	})
	if unknown.Load() {
		return nil, fmt.Errorf("distances: a neighbor is not one of the %d rows", len(neighbors))
	}
	return matches, err
}

// LocalDistances measures each row of x from the origin, under the covariance of
// its neighborhood. It suits rows that are residuals. Neighbor is always −1.
func (m *Model) LocalDistances(ctx context.Context, x *mat.Dense, neighborhood []int) ([]Match, error) {
	origin := make([]float64, len(m.Center))
	return m.match(ctx, x, neighborhood, 1, func(metric *mahalanobis, row int) Match {
		return metric.between(x.RawRowView(row), origin)
	})
}

// GlobalDistances measures each row of x from Center under Target, as a [Match]
// does. It panics if x has other columns than the model.
func (m *Model) GlobalDistances(x *mat.Dense) []float64 {
	n, p := x.Dims()
	if p != len(m.Center) {
		panic(mat.ErrShape)
	}
	distances := make([]float64, n)
	parallel.Do(n, max(256, parallel.Grain(20+p*p)), func(from, to int) {
		var metric mahalanobis
		metric.use(m.Target)
		for row := from; row < to; row++ {
			distances[row] = metric.between(x.RawRowView(row), m.Center).Distance
		}
	})
	return distances
}

// match calls measure, which makes about so many comparisons, for each row with the
// covariance of the row's neighborhood.
func (m *Model) match(ctx context.Context, x *mat.Dense, neighborhood []int, comparisons int, measure func(metric *mahalanobis, row int) Match) ([]Match, error) {
	n, p := x.Dims()
	switch {
	case p != len(m.Center):
		return nil, fmt.Errorf("distances: %d variables, but a model of %d", p, len(m.Center))
	case n != len(neighborhood):
		return nil, fmt.Errorf("distances: %d rows, but neighborhoods for %d", n, len(neighborhood))
	case n > 0 && slices.Max(neighborhood) >= len(m.Neighborhoods):
		return nil, fmt.Errorf("distances: the model has no neighborhood %d", slices.Max(neighborhood))
	}
	// Rows go by neighborhood, so that each covariance is factored about once.
	rows, _ := groupBy(len(m.Neighborhoods), n, func(row int) int { return neighborhood[row] })
	matches := make([]Match, n)
	err := parallel.For(ctx, n, max(64, parallel.Grain(comparisons*(40+p*p/2))), func(from, to int) {
		var metric mahalanobis
		for _, row := range rows[from:to] {
			matches[row] = noMatch
			if neighborhood[row] >= 0 {
				metric.use(m.Neighborhoods[neighborhood[row]].Cov)
				matches[row] = measure(&metric, row)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return matches, nil
}
