package estimator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

// lattice generates count neighborhoods of size rows each, in a ring. A
// neighborhood borrows from at most 32 others, and a row's neighbors are the ten
// rows around it. The values follow a smooth trend with correlated noise, and one
// row in fifty is far off.
func lattice(seed uint64, count, size, p int) network {
	random := rand.New(rand.NewPCG(seed, 0))
	n := count * size
	net := network{x: mat.NewDense(n, p, nil), neighborhood: make([]int, n), weights: make(Weights, count), neighbors: make([][]int32, n)}
	for i := range n {
		net.neighborhood[i] = i / size
		noise, far := 0.0, random.IntN(50) == 0
		for j := range p {
			noise = 0.6*noise + random.NormFloat64()
			v := 2*math.Sin(float64(i)/float64(n)*float64(3+j)) + noise
			if far {
				v += 8 * random.NormFloat64()
			}
			net.x.Set(i, j, v)
		}
		for other := max(0, i-5); other <= min(n-1, i+5); other++ {
			if other != i {
				net.neighbors[i] = append(net.neighbors[i], int32(other))
			}
		}
	}
	lenders := min(32, count-1)
	for i := range count {
		for k := range lenders {
			step := (k/2 + 1) * (1 - 2*(k%2))
			net.weights[i] = append(net.weights[i], Weight{(i + step + count) % count, 1 / float64(lenders)})
		}
	}
	return net
}

// BenchmarkDetect times the target, the fit, the next distances and the cutoff.
func BenchmarkDetect(b *testing.B) {
	for _, name := range simulatedCases {
		b.Run(name, func(b *testing.B) {
			net, _ := simulatedCase(b, name)
			benchmarkDetect(b, net)
		})
	}
}

func benchmarkDetect(b *testing.B, net network) {
	b.ReportAllocs()
	for b.Loop() {
		net.detect(b, DefaultOptions())
	}
}

// BenchmarkFit times the fit alone, for neighborhoods × rows in each × variables.
func BenchmarkFit(b *testing.B) {
	for _, shape := range [][3]int{
		{8, 34, 3}, {1, 50_000, 6}, {25, 24, 31}, {25, 67, 100},
		{6_000, 33, 6}, {16_400, 61, 6}, {30_300, 33, 6},
	} {
		b.Run(fmt.Sprintf("%dx%dx%d", shape[0], shape[1], shape[2]), func(b *testing.B) {
			net := lattice(1, shape[0], shape[1], shape[2])
			b.ReportAllocs()
			for b.Loop() {
				_, err := Fit(b.Context(), net.x, net.neighborhood, net.weights, DefaultOptions())
				must(b, err)
			}
		})
	}
}

// BenchmarkCancel reports the longest that a fit ran on after its context ended.
func BenchmarkCancel(b *testing.B) {
	for _, shape := range [][3]int{{16_400, 61, 6}, {1, 1_000_000, 6}, {25, 2_000, 100}} {
		b.Run(fmt.Sprintf("%dx%dx%d", shape[0], shape[1], shape[2]), func(b *testing.B) {
			net := lattice(1, shape[0], shape[1], shape[2])
			var longest time.Duration
			for b.Loop() {
				for after, err := time.Millisecond, context.DeadlineExceeded; err != nil; after *= 2 {
					deadline := time.Now().Add(after)
					ctx, cancel := context.WithDeadline(b.Context(), deadline)
					_, err = Fit(ctx, net.x, net.neighborhood, net.weights, DefaultOptions())
					longest = max(longest, time.Since(deadline))
					if cancel(); !errors.Is(err, context.DeadlineExceeded) {
						must(b, err)
					}
				}
			}
			b.ReportMetric(longest.Seconds(), "s-late")
		})
	}
}
