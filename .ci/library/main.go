// Command library uses the estimator as another module would.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
)

func main() {
	const n = 100
	x, neighborhood := mat.NewDense(n, 2, nil), make([]int, n)
	for i := range n {
		x.SetRow(i, []float64{math.Sin(float64(i * i)), math.Cos(float64(7 * i))})
		neighborhood[i] = 2 * i / n
	}
	x.Set(42, 0, 50)
	weights := estimator.Weights{{{To: 1, Value: 1}}, {{To: 0, Value: 1}}}
	model, err := estimator.Fit(context.Background(), x, neighborhood, weights, estimator.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	for i, distance := range model.GlobalDistances(x) {
		if distance > 10 {
			fmt.Println("outlier:", i)
		}
	}
}
