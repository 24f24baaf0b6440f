package compare

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geostray/geostray/estimator/robust"
)

const (
	// lofCutoff is that of Breunig et al., and of the paper's comparison.
	lofCutoff = 1.5
	// leastSpread keeps the density finite where a station equals all of its neighbors.
	leastSpread = 1e-6
	// gross is the distance from the median, in robust scales, that no tail of real readings reaches.
	gross = 20
)

// LOF returns the local outlier factor of Breunig et al. with the neighbors in
// space as the context: their mean density over the station's own. A density is
// 1 ÷ the mean distance to the neighbors, in standardized variables. The cutoff is 1.5.
//
// Reachability distances are left out: an outlier is the farthest neighbor of
// those around it, and through them it would mask itself.
func LOF(ctx context.Context, x *mat.Dense, neighbors [][]int32) (Result, error) {
	z, err := standardize(x)
	if err != nil {
		return Result{}, fmt.Errorf("lof: %w", err)
	}
	spreads, err := scoreRows(ctx, x, neighbors, func(row int) (float64, error) {
		sum := 0.0
		for _, neighbor := range neighbors[row] {
			sum += distance(z, row, int(neighbor))
		}
		return max(sum/float64(len(neighbors[row])), leastSpread), nil
	})
	if err != nil {
		return Result{}, err
	}
	scores, err := scoreRows(ctx, x, neighbors, func(row int) (float64, error) {
		density, known := 0.0, 0.0
		for _, neighbor := range neighbors[row] {
			if spread := spreads[neighbor]; !math.IsNaN(spread) {
				density, known = density+1/spread, known+1
			}
		}
		return spreads[row] * density / known, nil
	})
	return Result{scores, lofCutoff}, err
}

// standardize divides each variable by its deviation over the complete rows.
func standardize(x *mat.Dense) (*mat.Dense, error) {
	complete, err := completeRows(x)
	if err != nil {
		return nil, err
	}
	scales := make([]float64, x.RawMatrix().Cols)
	for v := range scales {
		scales[v] = deviation(mat.Col(nil, v, complete))
	}
	var z mat.Dense
	z.Apply(func(_, v int, value float64) float64 { return value / scales[v] }, x)
	return &z, nil
}

// deviation returns a positive standard deviation. It leaves out gross values,
// one of which would silence its variable at every other station.
func deviation(values []float64) float64 {
	median, scale := robust.Median(values), robust.Scale(values)
	if scale == 0 {
		return 1
	}
	values = slices.DeleteFunc(values, func(value float64) bool { return math.Abs(value-median) > gross*scale })
	if len(values) == 0 || slices.Min(values) == slices.Max(values) {
		return scale
	}
	return stat.StdDev(values, nil)
}
