package parallel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortByKeysIsAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	odd := []float64{math.NaN(), math.Inf(-1), -math.MaxFloat64, -1, math.Copysign(0, -1), 0, 5e-324, 1, math.Inf(1)}
	for name, draw := range map[string]func() float64{
		"smooth":  random.NormFloat64,
		"rounded": func() float64 { return math.Round(10 * random.NormFloat64()) },
		"odd":     func() float64 { return odd[random.IntN(len(odd))] },
		"equal":   func() float64 { return 1 },
	} {
		for _, n := range []int{0, 1, 2, fewItems, fewItems + 1, 300, 2 * sortGrain} {
			rows := make([][]float64, n)
			for i := range rows {
				rows[i] = []float64{draw(), draw(), draw()}
			}
			got := random.Perm(n)
			want := slices.Clone(got)
			SortByKeys(got, 3, func(row, k int) uint64 { return FloatKey(rows[row][k]) })
			slices.SortStableFunc(want, func(a, b int) int { return slices.Compare(rows[a], rows[b]) })
			if !slices.Equal(got, want) {
				t.Errorf("%d %s rows are in the wrong order", n, name)
			}
		}
	}
}
