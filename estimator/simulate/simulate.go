// Package simulate draws the spatial data sets of Puchhammer and Filzmoser's
// study of the ssMRCD (section 4), and plants local outliers in any data set by
// swapping stations.
//
// In both setups the variables correlate as Σ(δ), whose entries are δ^|j−k|.
package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// PaperStations is the size of the paper's data sets, 41 × 41.
const PaperStations = 41 * 41

// Setup is a distribution of data sets. It is safe for concurrent use.
type Setup interface {
	// Lattice tells where the stations are.
	Lattice() Lattice
	// Draw returns a data set with a row per station.
	Draw(random *rand.Rand) *mat.Dense
}

// NewRandom returns the generator of one stream of a seed. Different streams
// are independent, so repetitions can run in any order.
func NewRandom(seed, stream uint64) *rand.Rand {
	// Scrambled, because PCG's neighboring states start out alike.
	scramble := func(word uint64) uint64 { return rand.NewPCG(word, ^word).Uint64() }
	return rand.New(rand.NewPCG(scramble(seed), scramble(stream)))
}

// correlate turns independent standard normal values into a draw from N(0, Σ(δ)).
// The recursion is the product with the Cholesky factor of Σ(δ).
func correlate(values []float64, delta float64) {
	innovation := math.Sqrt(1 - delta*delta)
	for v := 1; v < len(values); v++ {
		values[v] = delta*values[v-1] + innovation*values[v]
	}
}
