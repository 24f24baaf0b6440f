package estimator

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/geostray/geostray/estimator/robust"
)

func TestSimulatedReferences(t *testing.T) {
	for _, name := range simulatedCases {
		t.Run(name, func(t *testing.T) {
			net, ref := simulatedCase(t, name)
			checkGivenSubsets(t, net, ref)
			checkGivenTarget(t, net, ref)
		})
	}
}

func (ref referenceFit) options() Options {
	return Options{Lambda: ref.Lambda, Alpha: ref.Alpha, Target: symmetric(ref.Target)}
}

// checkGivenSubsets takes the target, ρ and subsets from the reference, and compares the rest.
func checkGivenSubsets(t *testing.T, net network, ref referenceFit) {
	pr, err := Prepare(t.Context(), net.x, net.neighborhood, ref.options())
	must(t, err)
	for i, want := range ref.Neighborhoods {
		g := &pr.groups[i]
		c := robust.Consistency(pr.p, float64(g.H)/float64(g.X.Rows))
		near(t, "h and consistency", []float64{float64(g.H), c}, []float64{float64(want.H), want.Consistency}, 1e-9)
		g.Rho, g.Weight = want.Rho, (1-want.Rho)*c
	}
	given := withSubsets(t, pr, net.weights, ref.Lambda, func(i int) []int { return ref.Neighborhoods[i].Subset })
	model, err := given.model(t.Context())
	must(t, err)
	if moved, err := given.stepAll(t.Context()); moved || err != nil {
		t.Errorf("the paper's C-step leaves the subsets at which the reference converged (error: %v)", err)
	}
	for i, want := range ref.Neighborhoods {
		near(t, "mean", model.Neighborhoods[i].Mean, want.Mean, 1e-8)
		near(t, "covariance", entries(model.Neighborhoods[i].Cov), slices.Concat(want.Cov...), 1e-8)
	}
	got := net.judge(t, model)
	near(t, "objective ratio", []float64{math.Exp(model.LogObjective) / ref.Objective}, []float64{1}, 1e-8)
	near(t, "next distance", got.distances, ref.NextDistance, 1e-8)
	near(t, "cutoff", []float64{got.cutoff}, []float64{ref.Cutoff}, 1e-8)
	if names := net.names(got.outliers); !slices.Equal(names, ref.Outliers) {
		t.Errorf("outliers are %v, want %v", names, ref.Outliers)
	}
}

// checkGivenTarget takes only the target from the reference, and runs both searches.
func checkGivenTarget(t *testing.T, net network, ref referenceFit) {
	descent := net.detect(t, ref.options())
	for i, want := range ref.Neighborhoods {
		// With no more rows than variables, rounding decides among the reference's starts.
		if want.H > len(ref.Target) {
			near(t, fmt.Sprintf("ρ of neighborhood %d", i), []float64{descent.Neighborhoods[i].Rho}, []float64{want.Rho}, 1e-8)
		}
	}
	ratio := math.Exp(descent.LogObjective) / ref.Objective
	t.Logf("the descent's objective is %.4f of the reference", ratio)
	if ratio > 1 {
		t.Errorf("the descent's objective is %.6f times that of the reference", ratio)
	}

	// The reference runs the paper's search too, but draws other combinations of starts.
	opt := ref.options()
	opt.Search = Paper
	paper := net.detect(t, opt)
	ratios := []float64{math.Exp(paper.LogObjective) / ref.Objective, paper.cutoff / ref.Cutoff}
	near(t, "objective and cutoff of the paper's search, over the reference's", ratios, []float64{1, 1}, 0.03)
	flagged := net.names(paper.outliers)
	either := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(flagged, ref.Outliers)))))
	if both := len(flagged) + len(ref.Outliers) - either; 10*both < 9*either {
		t.Errorf("the paper's search and the reference agree on %d of the %d stations that either flags, want nine in ten", both, either)
	}
}
