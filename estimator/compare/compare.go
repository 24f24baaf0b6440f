// Package compare holds the three detectors of local outliers that Puchhammer
// and Filzmoser set beside the ssMRCD.
//
// Each takes the n×p readings x, where NaN is a missing value, and for each row
// the complete rows that are its neighbors in space. No result depends on the
// variables' units or on the number of cores.
package compare

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/internal/parallel"
)

// Result holds a score per row. A row is an outlier if its score exceeds the
// cutoff. Rows with gaps or without neighbors score NaN.
type Result struct {
	Scores []float64
	Cutoff float64
}

// scoreRows scores the complete rows that have neighbors, on all cores.
func scoreRows(ctx context.Context, x *mat.Dense, neighbors [][]int32, score func(row int) (float64, error)) ([]float64, error) {
	const grain = 128
	scores := make([]float64, len(neighbors))
	err := parallel.Tasks(ctx, parallel.Pieces(len(scores), grain), func(piece int) (err error) {
		for row := piece * grain; row < min((piece+1)*grain, len(scores)) && err == nil; row++ {
			scores[row] = math.NaN()
			if len(neighbors[row]) > 0 && !floats.HasNaN(x.RawRowView(row)) {
				scores[row], err = score(row)
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return scores, nil
}

// rowsOf copies at least one row of x.
func rowsOf[Index int | int32](x *mat.Dense, rows []Index) *mat.Dense {
	picked := mat.NewDense(len(rows), x.RawMatrix().Cols, nil)
	for i, row := range rows {
		picked.SetRow(i, x.RawRowView(int(row)))
	}
	return picked
}

// completeRows copies the rows without gaps.
func completeRows(x *mat.Dense) (*mat.Dense, error) {
	var rows []int
	for row := range x.RawMatrix().Rows {
		if !floats.HasNaN(x.RawRowView(row)) {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, errors.New("no station has all variables")
	}
	return rowsOf(x, rows), nil
}

// whiten returns the rows of x, less center, in the coordinates where cov is
// the identity, so that Mahalanobis distances become Euclidean. It reports
// false if cov is singular.
func whiten(x *mat.Dense, center []float64, cov *mat.SymDense) (*mat.Dense, bool) {
	factor := mat.NewSymDense(len(center), nil)
	factor.CopySym(cov)
	upper, ok := lapack64.Potrf(factor.RawSymmetric())
	if !ok {
		return nil, false
	}
	z := mat.DenseCopyOf(x)
	for row := range z.RawMatrix().Rows {
		values := z.RawRowView(row)
		floats.Sub(values, center)
		blas64.Trsv(blas.Trans, upper, blas64.Vector{N: len(values), Data: values, Inc: 1})
	}
	return z, true
}

// distance returns the Euclidean distance between two rows of z.
func distance(z *mat.Dense, a, b int) float64 {
	other, sum := z.RawRowView(b), 0.0
	for v, value := range z.RawRowView(a) {
		sum += (value - other[v]) * (value - other[v])
	}
	return math.Sqrt(sum)
}
