package mapdata

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// toleranceLevel is the share of a normal distribution that an ellipse holds.
const toleranceLevel = 0.975

// targetPlane is spanned by the first two eigenvectors of the target's
// correlation matrix. The page draws the covariances in it, as the paper does.
type targetPlane struct {
	Shares   [2]float64 `json:"shares"` // of the variance, along each axis
	Loadings []loading  `json:"loadings"`
	Target   *ellipse   `json:"target"`

	center []float64
	onto   *mat.Dense // 2×p, from the variables' own units
}

// loading is a variable's correlation with the two axes.
type loading struct {
	Name string  `json:"name"`
	X    float64 `json:"x"`
	Y    float64 `json:"y"`
}

type ellipse struct {
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
	Major float64 `json:"major"` // the half axes
	Minor float64 `json:"minor"`
	Angle float64 `json:"angle"` // of the major axis, counterclockwise, in radians
}

// newTargetPlane returns nil where there is no plane, as with a single variable.
func newTargetPlane(model pipeline.Model) *targetPlane {
	p := len(model.Target)
	if p < 2 {
		return nil
	}
	spread := collect(p, func(v int) float64 { return math.Sqrt(model.Target[v][v]) })
	correlation := mat.NewSymDense(p, nil)
	for i := range p {
		for j := range i + 1 {
			correlation.SetSym(i, j, model.Target[i][j]/spread[i]/spread[j])
		}
	}
	var eigen mat.EigenSym
	if !finite.Is(mat.Sum(correlation)) || !eigen.Factorize(correlation, true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil) // ascending

	plane := &targetPlane{center: model.Center, onto: mat.NewDense(2, p, nil)}
	var lengths [2]float64
	for axis := range 2 {
		vector := mat.Col(nil, p-1-axis, &vectors)
		sign := math.Copysign(1, slices.Max(vector)+slices.Min(vector)) // the longest component points up or right
		plane.onto.SetRow(axis, collect(p, func(v int) float64 { return sign * vector[v] / spread[v] }))
		variance := max(values[p-1-axis], 0)
		plane.Shares[axis], lengths[axis] = variance/float64(p), math.Sqrt(variance)
	}
	for v, name := range model.Variables {
		plane.Loadings = append(plane.Loadings,
			loading{name, plane.onto.At(0, v) * spread[v] * lengths[0], plane.onto.At(1, v) * spread[v] * lengths[1]})
	}
	plane.Target = plane.ellipse(model.Center, model.Target)
	return plane
}

// ellipse projects a tolerance region onto the plane.
func (t *targetPlane) ellipse(mean []float64, cov [][]float64) *ellipse {
	if t == nil || len(mean) != len(t.center) {
		return nil
	}
	p := len(mean)
	var center mat.VecDense
	center.MulVec(t.onto, mat.NewVecDense(p, collect(p, func(v int) float64 { return mean[v] - t.center[v] })))
	var flat mat.Dense
	flat.Product(t.onto, mat.NewDense(p, p, slices.Concat(cov...)), t.onto.T())

	xx, xy, yy := flat.At(0, 0), flat.At(0, 1), flat.At(1, 1)
	middle, half := (xx+yy)/2, math.Hypot((xx-yy)/2, xy) // the eigenvalues are middle ± half
	quantile := -2 * math.Log(1-toleranceLevel)          // of χ² with two degrees of freedom
	return &ellipse{
		X: center.AtVec(0), Y: center.AtVec(1),
		Major: math.Sqrt(quantile * (middle + half)), Minor: math.Sqrt(quantile * max(middle-half, 0)),
		Angle: math.Atan2(2*xy, xx-yy) / 2,
	}
}
