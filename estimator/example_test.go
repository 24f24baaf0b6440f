package estimator_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
)

// road returns the temperature and the rain at 60 stations along a road, which
// falls into three stretches. A station's neighbors are the three on either side.
func road() (x *mat.Dense, stretch []int, w estimator.Weights, neighbors [][]int32) {
	const n = 60
	x, stretch, neighbors = mat.NewDense(n, 2, nil), make([]int, n), make([][]int32, n)
	for i := range n {
		km := float64(i)
		x.SetRow(i, []float64{5 + km/4 + math.Sin(km*km), 120 - km + 4*math.Cos(7*km*km)})
		stretch[i] = i / 20
		for other := max(0, i-3); other <= min(n-1, i+3); other++ {
			if other != i {
				neighbors[i] = append(neighbors[i], int32(other))
			}
		}
	}
	w = estimator.Weights{
		{{To: 1, Value: 1}},
		{{To: 0, Value: 0.5}, {To: 2, Value: 0.5}},
		{{To: 1, Value: 1}},
	}
	return x, stretch, w, neighbors
}

// Station 8 reports what would be ordinary at the far end of the road. No global
// check could find it.
func Example() {
	ctx := context.Background()
	x, stretch, w, neighbors := road()
	x.SetRow(8, x.RawRowView(50))

	model, err := estimator.Fit(ctx, x, stretch, w, estimator.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	matches, err := model.NextDistances(ctx, x, stretch, neighbors)
	if err != nil {
		log.Fatal(err)
	}
	distances := make([]float64, len(matches))
	for i, match := range matches {
		distances[i] = match.Distance
	}
	cutoff, _ := estimator.Cutoff(distances)
	global := model.GlobalDistances(x)
	for i, match := range matches {
		if match.Distance > cutoff {
			fmt.Printf("station %d: %.1f from station %d, but %.1f from the center\n", i, match.Distance, match.Neighbor, global[i])
		}
	}
	// Output:
	// station 8: 5.5 from station 10, but 1.1 from the center
}

// Prepare does once what does not depend on λ.
func ExamplePrepare() {
	ctx := context.Background()
	x, stretch, w, _ := road()
	problem, err := estimator.Prepare(ctx, x, stretch, estimator.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	for _, lambda := range []float64{0, 0.25, 0.5} {
		model, err := problem.Solve(ctx, w, lambda)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("λ = %.2f: variance of the rain", lambda)
		for _, neighborhood := range model.Neighborhoods {
			fmt.Printf(" %.0f", neighborhood.Cov.At(1, 1))
		}
		fmt.Println()
	}
	// Output:
	// λ = 0.00: variance of the rain 52 53 76
	// λ = 0.25: variance of the rain 52 56 70
	// λ = 0.50: variance of the rain 53 58 64
}
