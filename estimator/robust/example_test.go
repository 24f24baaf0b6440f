package robust_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/robust"
)

// One misplaced decimal point moves neither the scale nor the fence far.
func Example() {
	temperatures := []float64{11.2, 12.0, 11.7, 10.9, 12.4, 11.5, 118, 11.1, 12.2}
	fmt.Printf("median %.1f, Qn %.2f, fence %.1f\n",
		robust.Median(temperatures), robust.Qn(temperatures), robust.UpperFence(temperatures))
	// Output:
	// median 11.7, Qn 0.78, fence 14.1
}

// The last row is ordinary in each variable, but breaks their correlation.
func ExampleMCD() {
	x := mat.NewDense(10, 2, []float64{
		1, 1.2, 2, 1.9, 3, 3.1, 4, 3.8, 5, 5.2, 6, 6.1, 7, 6.8, 8, 8.2, 9, 8.9, 2, 8,
	})
	estimate, err := robust.MCD(context.Background(), x, 0.75)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("center %.2f\n%.2f\n", estimate.Center, mat.Formatted(estimate.Cov))
	// Output:
	// center [5.00 5.02]
	// ⎡8.28  8.20⎤
	// ⎣8.20  8.15⎦
}
