package simulate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// contaminated returns a field before and after the swaps, with the swapped stations.
func contaminated(t *testing.T, c Contamination) (lattice Lattice, before, after *mat.Dense, swapped []int) {
	t.Helper()
	setup, random := must(NewField(PaperStations, 5, 1.5)), NewRandom(3, 0)
	before = setup.Draw(random)
	after = mat.DenseCopyOf(before)
	for station, marked := range must(c.Apply(t.Context(), after, setup.Lattice().Closest, random)) {
		if marked {
			swapped = append(swapped, station)
		}
	}
	return setup.Lattice(), before, after, swapped
}

func TestSwapsExchangeRowsInPairs(t *testing.T) {
	for _, swap := range []Swap{Random, Extreme} {
		for share, want := range map[float64]int{0: 0, 0.0001: 2, 0.05: 84} {
			_, before, after, swapped := contaminated(t, Contamination{swap, share})
			if len(swapped) != want {
				t.Errorf("%s, share %v: %d swapped, want %d", swap, share, len(swapped), want)
			}
			firsts := mat.Col(nil, 0, before)
			for station := range firsts {
				partner := slices.Index(firsts, after.At(station, 0))
				if (partner != station) != slices.Contains(swapped, station) ||
					!slices.Equal(after.RawRowView(partner), before.RawRowView(station)) {
					t.Fatalf("%s, share %v: station %d holds the row of %d", swap, share, station, partner)
				}
			}
		}
	}
}

func TestExtremeSwapsJoinOppositeEndsAndKeepApart(t *testing.T) {
	lattice, before, after, swapped := contaminated(t, Contamination{Extreme, 0.02})
	xs, ys := lattice.Positions()
	for i, station := range swapped {
		// All variables correlate positively, so their sum is close to the first component.
		if change := floats.Sum(after.RawRowView(station)) - floats.Sum(before.RawRowView(station)); math.Abs(change) < 8 {
			t.Errorf("station %d moved by only %.1f", station, change)
		}
		for _, other := range swapped[:i] {
			if gap := math.Hypot(xs[station]-xs[other], ys[station]-ys[other]); gap <= 1 {
				t.Errorf("stations %d and %d are %v apart", station, other, gap)
			}
		}
	}
}

func TestExtremeSwapsStopWhenAllAreShielded(t *testing.T) {
	if _, _, _, swapped := contaminated(t, Contamination{Extreme, 0.5}); len(swapped) < 168 || len(swapped) > 300 {
		t.Errorf("%d swapped, want a little over a tenth of 1681", len(swapped))
	}
}

func TestClosestMatchesAFullSearch(t *testing.T) {
	for _, stations := range []int{4, 17, 50, 400} {
		lattice := must(NewField(stations, 1, 0.5)).Lattice()
		xs, ys := lattice.Positions()
		for station := range stations {
			var others []int32
			for other := range int32(stations) {
				if int(other) != station {
					others = append(others, other)
				}
			}
			squared := func(other int32) float64 {
				dx, dy := xs[other]-xs[station], ys[other]-ys[station]
				return dx*dx + dy*dy
			}
			slices.SortStableFunc(others, func(a, b int32) int { return int(4 * (squared(a) - squared(b))) })
			if got, want := lattice.Closest(station), others[:min(Shielded, len(others))]; !slices.Equal(got, want) {
				t.Fatalf("station %d of %d: closest are %v, want %v", station, stations, got, want)
			}
		}
	}
}

func TestImpossibleContamination(t *testing.T) {
	for _, c := range []Contamination{{"shuffle", 0.05}, {Random, -0.1}, {Random, 5}, {Extreme, math.NaN()}} {
		if c.Validate() == nil {
			t.Errorf("%v: no error", c)
		}
	}
}

func TestTally(t *testing.T) {
	swapped := []bool{true, true, true, true, false, false, false, false, false}
	c := Tally(swapped, func(station int) bool { return station >= 1 && station <= 5 })
	got := []float64{float64(c.Flagged()), c.FalseNegativeRate(), c.FalsePositiveRate(), c.F1()}
	if want := []float64{5, 0.25, 0.4, 2 * 0.6 * 0.75 / (0.6 + 0.75)}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("flagged, FNR, FPR and F1 are %v, want %v", got, want)
	}
}
