package estimator

import (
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

func (ref reference) options() Options {
	return Options{Lambda: ref.Lambda, Alpha: ref.Alpha, Target: symmetric(ref.Target)}
}

// checkGivenSubsets takes the target, ρ and subsets from the reference, and compares the rest.
func checkGivenSubsets(t *testing.T, net network, ref reference) {
	pr, err := Prepare(t.Context(), net.x, net.neighborhood, ref.options())
	must(t, err)
	for i, want := range ref.Neighborhoods {
		g := &pr.groups[i]
		c := robust.Consistency(pr.p, float64(g.H)/float64(g.X.Rows))
		near(t, "h and consistency", []float64{float64(g.H), c}, []float64{float64(want.H), want.Consistency}, 1e-9)
		g.Rho, g.Weight = want.Rho, (1-want.Rho)*c
	}
	model, err := withSubsets(t, pr, net.weights, ref.Lambda, func(i int) []int { return ref.Neighborhoods[i].Subset }).model(t.Context())
	must(t, err)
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

// checkGivenTarget takes only the target from the reference.
func checkGivenTarget(t *testing.T, net network, ref reference) {
	opt := ref.options()
	sweeps := 0
	opt.Trace = func(_, step int, _ float64) { sweeps = step }
	got := net.detect(t, opt)
	ratio := math.Exp(got.LogObjective) / ref.Objective
	sameRho := 0
	for i, want := range ref.Neighborhoods {
		if math.Abs(got.Neighborhoods[i].Rho-want.Rho) < 1e-8 {
			sameRho++
		}
	}
	t.Logf("objective is %.4f of the reference after %d sweeps; ρ agrees in %d of %d neighborhoods", ratio, sweeps, sameRho, len(ref.Neighborhoods))
	if ratio > 1 {
		t.Errorf("objective is %.6f times that of the paper's search", ratio)
	}
}
