package order

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

// awkward returns n rows with a column for each kind of data that could upset a search.
func awkward(random *rand.Rand, n int) kernel.Panel {
	kinds := []func(i int) float64{
		func(int) float64 { return random.NormFloat64() },
		func(int) float64 { return math.Round(10*random.NormFloat64()) / 10 },
		func(int) float64 { return float64(random.IntN(3)) },
		func(int) float64 { return 7 },
		func(i int) float64 { return float64(i) },
		func(int) float64 { return math.Exp(40 * random.NormFloat64()) },
		func(int) float64 { return max(0, random.NormFloat64()-1) },
		func(i int) float64 { return random.NormFloat64() + float64(i%2)*1e6 },
		func(i int) float64 { return random.NormFloat64() * [...]float64{1, 1, 1e306}[i%3] },
	}
	x := kernel.NewPanel(n, len(kinds))
	for j, kind := range kinds {
		for i := range n {
			x.Col(j)[i] = kind(i)
		}
	}
	return x
}

func TestMedianAndQnMatchTheirDefinitions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var s Sorter
	for n := 2; n < 450; n += 1 + n/16 {
		x := awkward(random, n)
		medians, qns := make([]float64, x.Cols), make([]float64, x.Cols)
		s.Summarize(medians, qns, &x)
		for j := range x.Cols {
			sorted := slices.Sorted(slices.Values(x.Col(j)))
			var gaps []float64
			for i, v := range sorted {
				for _, u := range sorted[:i] {
					gaps = append(gaps, v-u)
				}
			}
			slices.Sort(gaps)
			want := qnFactor(n) * gaps[(n/2+1)*(n/2)/2-1]
			if alone := SortedQn(sorted, make([]float64, n)); qns[j] != want || alone != want {
				t.Errorf("Qn of %d rows of kind %d is %v in lanes and %v alone, want %v", n, j, qns[j], alone, want)
			}
			want = (sorted[(n-1)/2] + sorted[n/2]) / 2
			if alone := Median(x.Col(j)); medians[j] != want || alone != want {
				t.Errorf("median of %d rows of kind %d is %v in lanes and %v alone, want %v", n, j, medians[j], alone, want)
			}
		}
	}
}

func TestSortSelectAndBoundary(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var work []float64
	for n := 1; n < 20_000; n += 1 + n/3 {
		x := awkward(random, n)
		for j := range x.Cols {
			values := x.Col(j)
			for i, v := range values {
				values[i] = math.Abs(v)
			}
			want, k := append(slices.Sorted(slices.Values(values)), math.Inf(1)), random.IntN(n)
			if last, next := Boundary(values, k+1, &work); last != want[k] || next != want[k+1] {
				t.Errorf("boundary %d of %d rows of kind %d is %v, %v, want %v", k+1, n, j, last, next, want[k:k+2])
			}
			if got := Select(slices.Clone(values), k); got != want[k] {
				t.Errorf("value %d of %d rows of kind %d is %v, want %v", k, n, j, got, want[k])
			}
			if Sort(values); !slices.Equal(values, want[:n]) {
				t.Errorf("%d rows of kind %d are not sorted", n, j)
			}
		}
	}
}

func TestRanksShareTies(t *testing.T) {
	x, ranks := kernel.NewPanel(6, 1), kernel.NewPanel(6, 1)
	copy(x.Col(0), []float64{0.3, -1, 0, math.Nextafter(0.3, 1), 5, 0})
	new(Sorter).Rank(&ranks, &x)
	if want := []float64{3.5, 0, 1.5, 3.5, 5, 1.5}; !slices.Equal(ranks.Col(0), want) {
		t.Errorf("ranks are %v, want %v", ranks.Col(0), want)
	}
}

func TestFewAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for range 500 {
		var few Few
		var want []uint8
		for i := range 1 + random.IntN(len(few.Values)) {
			few.Add(float64(random.IntN(12) - 6))
			want = append(want, uint8(i))
		}
		slices.SortStableFunc(want, func(a, b uint8) int { return int(few.Values[a] - few.Values[b]) })
		if got := few.Ascending(); !slices.Equal(got[:few.Len], want) {
			t.Fatalf("%v ascend as %v, want %v", few, got, want)
		}
		if got, want := few.Median(), (few.Values[want[(few.Len-1)/2]]+few.Values[want[few.Len/2]])/2; got != want {
			t.Fatalf("the median of %v is %v, want %v", few, got, want)
		}
	}
}
