package compare

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geostray/geostray/estimator/robust"
)

// The settings of the paper's comparison.
const (
	filzmoserAlpha  = 0.5
	filzmoserCutoff = 0.2
	// oneSimilarIn is 1/β: so many neighbors may hold one that is similar to an outlier.
	oneSimilarIn = 10
)

// Filzmoser returns the isolation degree of Filzmoser, Ruiz-Gazen and
// Thomas-Agnan: the chance that a draw from the network's overall distribution,
// the global MCD, is more like the station than its ⌈k/10⌉-th most similar
// neighbor is. The cutoff is 0.2. It looks for stations that are ordinary in the
// network but not in their place, and may pass a value that is far from all others.
//
// k is the number of neighbors that were asked for, which ties may exceed.
// With k = 0, each station counts its own.
func Filzmoser(ctx context.Context, x *mat.Dense, neighbors [][]int32, k int) (Result, error) {
	z, err := whitenGlobally(ctx, x)
	if err != nil {
		return Result{}, fmt.Errorf("filzmoser: %w", err)
	}
	scores, err := scoreRows(ctx, x, neighbors, func(row int) (float64, error) {
		distances := make([]float64, len(neighbors[row]))
		for i, neighbor := range neighbors[row] {
			distances[i] = distance(z, row, int(neighbor))
		}
		slices.Sort(distances)
		count := len(distances)
		if k > 0 {
			count = min(count, k)
		}
		reach, station := distances[(count-1)/oneSimilarIn], z.RawRowView(row)
		return noncentralCDF(reach*reach, float64(len(station)), floats.Dot(station, station)), nil
	})
	return Result{scores, filzmoserCutoff}, err
}

// whitenGlobally whitens x by the MCD of its complete rows, or by their MRCD
// where they are too few or too tied for that.
func whitenGlobally(ctx context.Context, x *mat.Dense) (*mat.Dense, error) {
	complete, err := completeRows(x)
	if err != nil {
		return nil, err
	}
	estimate, err := robust.Estimate{}, robust.ErrSingular
	if n, p := complete.Dims(); n > 2*p {
		estimate, err = globalMCD(ctx, complete)
	}
	if errors.Is(err, robust.ErrSingular) {
		estimate, err = robust.MRCD(ctx, complete, filzmoserAlpha, robust.Identity)
	}
	if err != nil {
		return nil, err
	}
	z, ok := whiten(x, estimate.Center, estimate.Cov)
	if !ok {
		return nil, robust.ErrSingular
	}
	return z, nil
}

// globalMCD returns the reweighted MCD with the consistency factor of the share
// of rows that reweighting kept, where [robust.MCD] assumes 97.5%. The method was
// published with that estimate, and its fixed cutoff rests on the scale.
func globalMCD(ctx context.Context, x *mat.Dense) (robust.Estimate, error) {
	const level = 0.975
	estimate, err := robust.MCD(ctx, x, filzmoserAlpha)
	if err != nil {
		return estimate, err
	}
	n, p := x.Dims()
	center := make([]float64, p)
	for _, row := range estimate.Subset {
		floats.AddScaled(center, 1/float64(len(estimate.Subset)), x.RawRowView(row))
	}
	var raw mat.SymDense
	stat.CovarianceMatrix(&raw, rowsOf(x, estimate.Subset), nil)
	z, ok := whiten(x, center, &raw)
	if !ok {
		return estimate, robust.ErrSingular
	}
	limit := distuv.ChiSquared{K: float64(p)}.Quantile(level) * robust.Consistency(p, float64(len(estimate.Subset))/float64(n))
	kept := 0
	for row := range n {
		if floats.Dot(z.RawRowView(row), z.RawRowView(row)) <= limit {
			kept++
		}
	}
	estimate.Cov.ScaleSym(robust.Consistency(p, float64(kept)/float64(n))/robust.Consistency(p, level), estimate.Cov)
	return estimate, nil
}
