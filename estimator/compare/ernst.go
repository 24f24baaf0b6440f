package compare

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/robust"
)

// ernstAlpha is the share of rows that shape each local MRCD, as in the paper's comparison.
const ernstAlpha = 0.75

// Ernst returns the next distance of Ernst and Haesbroeck: the least Mahalanobis
// distance from a station to a neighbor, under the MRCD of that station and its
// neighbors alone. The cutoff is the upper fence of all next distances. A
// station needs two neighbors to be scored.
func Ernst(ctx context.Context, x *mat.Dense, neighbors [][]int32) (Result, error) {
	scores, err := scoreRows(ctx, x, neighbors, func(row int) (float64, error) {
		return localNextDistance(ctx, x, row, neighbors[row])
	})
	if err != nil {
		return Result{}, fmt.Errorf("ernst: %w", err)
	}
	cutoff, _ := estimator.Cutoff(scores)
	return Result{scores, cutoff}, nil
}

func localNextDistance(ctx context.Context, x *mat.Dense, row int, neighbors []int32) (float64, error) {
	if len(neighbors) < 2 {
		return math.NaN(), nil
	}
	local := rowsOf(x, append([]int32{int32(row)}, neighbors...))
	estimate, err := robust.MRCD(ctx, local, ernstAlpha, robust.Equicorrelation)
	if errors.Is(err, robust.ErrSingular) {
		return math.NaN(), nil
	} else if err != nil {
		return 0, err
	}
	z, ok := whiten(local, estimate.Center, estimate.Cov)
	if !ok {
		return math.NaN(), nil
	}
	least := math.Inf(1)
	for i := range neighbors {
		least = min(least, distance(z, 0, i+1))
	}
	return least, nil
}
