package mapdata

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/geostray/geostray/pipeline"
)

// With correlation r, the axes are the diagonals, and the variances along them 1 ± r.
func TestEllipses(t *testing.T) {
	plane := newTargetPlane(pipeline.Model{Variables: []string{"a", "b"}, Center: []float64{0, 0}, Target: [][]float64{{4, 1}, {1, 1}}}) // r is ½; the spreads are 2 and 1
	const quantile = 7.377758908                                                                                                         // χ² with 2 degrees of freedom, at 0.975
	near := cmpopts.EquateApprox(0, 1e-8)
	want := &ellipse{X: math.Sqrt2, Major: math.Sqrt(1.5 * quantile), Minor: math.Sqrt(0.5 * quantile)}
	if diff := cmp.Diff(want, plane.ellipse([]float64{2, 1}, [][]float64{{4, 1}, {1, 1}}), near); diff != "" {
		t.Error(diff)
	}
	needle := plane.ellipse([]float64{0, 0}, [][]float64{{4, 0}, {0, 0}})
	if along := math.Atan2(plane.Loadings[0].Y/math.Sqrt(0.5), plane.Loadings[0].X/math.Sqrt(1.5)); !cmp.Equal(needle.Angle, along, near) {
		t.Errorf("a spread in the first variable alone has the angle %v, want %v", needle.Angle, along)
	}
	if !cmp.Equal(plane.Shares, [2]float64{0.75, 0.25}, near) {
		t.Errorf("the shares are %v", plane.Shares)
	}
}
