package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The exported functions take the assembly where there is any. These tests hold
// them to the portable forms bit for bit, and those to the definitions.

func randomValues(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func sameBits(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
		t.Fatalf("%s: got %v, the portable form %v", what, got, want)
	}
}

func TestDenseKernels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		rows, p := 1+random.IntN(70), 1+random.IntN(11)
		size, packed := Pad(rows), p*(p+1)/2
		x := &Panel{randomValues(random, (size+8)*p), rows, p, size + 8}
		mask, weights, lower := NewMask(rows), randomValues(random, p), randomValues(random, packed)
		for i := range rows {
			mask[i] = uint8(random.IntN(2))
		}
		terms := []Term{{p - 1, 0.3}, {random.IntN(p), -2}}
		at := func(i, j int) float64 { return x.Padded(j)[i] }
		sum := func(n int, term func(k int) float64) (total float64) {
			for k := range n {
				total += term(k)
			}
			return total
		}
		panel := func(data []float64) *Panel { return &Panel{data, rows, p, size} }
		for name, k := range map[string]struct {
			size           int
			adds           bool
			fast, portable func(dst []float64)
			last           float64
		}{
			"Sums": {p, true,
				func(dst []float64) { Sums(dst, x, mask) }, func(dst []float64) { sums(dst, x, mask) },
				sum(rows, func(i int) float64 { return at(i, p-1) * float64(mask[i]) })},
			"Center": {size * p, false,
				func(dst []float64) { Center(panel(dst), x, weights, mask) }, func(dst []float64) { center(panel(dst), x, weights, mask) },
				(at(size-1, p-1) - weights[p-1]) * float64(mask[size-1])},
			"Center of all": {size * p, false,
				func(dst []float64) { Center(panel(dst), x, weights, nil) }, func(dst []float64) { center(panel(dst), x, weights, nil) },
				at(size-1, p-1) - weights[p-1]},
			"Gram": {packed, true,
				func(dst []float64) { Gram(dst, x) }, func(dst []float64) { gram(dst, x) },
				sum(size, func(i int) float64 { return at(i, p-1) * at(i, p-1) })},
			"Norms": {size, false,
				func(dst []float64) { Norms(dst, x, lower) }, func(dst []float64) { norms(dst, x, lower) },
				sum(p, func(j int) float64 {
					y := sum(j+1, func(k int) float64 { return lower[j*(j+1)/2+k] * at(size-1, k) })
					return y * y
				})},
			"Combine": {size, false,
				func(dst []float64) { Combine(dst, x, weights) }, func(dst []float64) { combine(dst, x, weights) },
				sum(p, func(j int) float64 { return weights[j] * at(size-1, j) })},
			"Mix": {size, false,
				func(dst []float64) { Mix(dst, x, terms) }, func(dst []float64) { mix(dst, x, terms) },
				0.3*at(size-1, p-1) - 2*at(size-1, terms[1].To)},
		} {
			got := randomValues(random, k.size+4) // the last four must stay
			want := slices.Clone(got)
			if k.adds {
				k.last += got[k.size-1]
			}
			k.fast(got[:k.size])
			k.portable(want[:k.size])
			sameBits(t, name, got, want)
			if math.Abs(got[k.size-1]-k.last) > 1e-9 {
				t.Fatalf("%s of %d×%d ends in %v, want %v", name, rows, p, got[k.size-1], k.last)
			}
		}
	}
}

func TestMixRefusesUnknownColumns(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	x := NewPanel(8, 2)
	Mix(make([]float64, 8), &x, []Term{{2, 1}})
}

func TestSplitAndMark(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for n := 1; n < 80; n++ {
		x := randomValues(random, n)
		sorted := slices.Concat([]float64{math.Inf(-1)}, slices.Sorted(slices.Values(x)), []float64{math.Inf(1)})
		for want := range n + 1 {
			limit := max(sorted[want], -100)
			for _, f := range []func([]float64, float64) (int, float64, float64){Split, split} {
				if count, below, above := f(x, limit); count != want || below != sorted[want] || above != sorted[want+1] {
					t.Fatalf("splitting %v at %v gives %v, %v, %v", x, limit, count, below, above)
				}
			}
			for _, f := range []func(Mask, []float64, float64){Mark, mark} {
				mask := NewMask(n)
				f(mask, x, limit)
				for i, m := range mask {
					if (m == 1) != (i < n && x[i] <= limit) {
						t.Fatalf("marking %v up to %v gives %v", x, limit, mask)
					}
				}
			}
		}
	}
}

func TestSortAndCountGaps(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for n := 2; n < 500; n += 1 + n/40 {
		x := make([]Lanes, n, n+GapPadding)
		for i := range x {
			x[i] = Lanes{random.NormFloat64(), float64(random.IntN(5)), random.ExpFloat64(), -float64(i)}
		}
		original, portable := slices.Clone(x), slices.Clone(x)
		SortLanes(x)
		sortLanes(portable, 512)
		if !slices.Equal(x, portable) {
			t.Fatalf("the two forms sort %d rows differently", n)
		}
		inf := math.Inf(1)
		x = append(x, slices.Repeat([]Lanes{{inf, inf, inf, inf}}, GapPadding)...)
		limits := Lanes{0.4, 0, 1e300, 3}
		want, totals := make([]Counts, n), Counts{}
		for lane := range 4 {
			slices.SortFunc(original, func(a, b Lanes) int { return One(a[lane] > b[lane]) - One(a[lane] < b[lane]) })
			for i := range n {
				if x[i][lane] != original[i][lane] {
					t.Fatalf("lane %d of %d rows is not sorted", lane, n)
				}
				for j := i + 1; j < n && x[j][lane]-x[i][lane] <= limits[lane]; j++ {
					want[i][lane]++
					totals[lane]++
				}
			}
		}
		for _, f := range []func([]Counts, []Lanes, *Lanes) Counts{CountGaps, countGaps} {
			got := slices.Repeat([]Counts{{7, 7, 7, 7}}, n)
			if f(got, x, &limits) != totals || !slices.Equal(got, want) {
				t.Fatalf("%d rows: counts are %v, want %v", n, got, want)
			}
		}
	}
}
