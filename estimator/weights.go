package estimator

import (
	"fmt"
	"math"
)

// Weights is the sparse matrix W that smooths across neighborhoods: row i lists
// the neighborhoods that i borrows from. The diagonal is zero and each row sums
// to 1. A lone neighborhood has an empty row.
type Weights [][]Weight

// Weight is one non-zero entry in a row of [Weights].
type Weight struct {
	To    int
	Value float64
}

// mixing is the matrix M = (1−λ)I + λW.
type mixing struct {
	w      Weights
	lambda float64
}

// newMixing checks λ and the weights among count neighborhoods.
func newMixing(w Weights, lambda float64, count int) (mixing, error) {
	if !(lambda >= 0 && lambda <= 1) {
		return mixing{}, fmt.Errorf("lambda is %v, not between 0 and 1", lambda)
	}
	if len(w) == 0 && (count == 1 || lambda == 0) {
		w = make(Weights, count)
	}
	if len(w) != count {
		return mixing{}, fmt.Errorf("%d neighborhoods, but weights for %d", count, len(w))
	}
	for i, row := range w {
		sum := 0.0
		for _, weight := range row {
			if weight.To < 0 || weight.To >= count || weight.To == i || !(weight.Value >= 0) {
				return mixing{}, fmt.Errorf("neighborhood %d cannot give weight %v to neighborhood %d", i, weight.Value, weight.To)
			}
			sum += weight.Value
		}
		if len(row) > 0 && math.Abs(sum-1) > 1e-6 {
			return mixing{}, fmt.Errorf("the weights of neighborhood %d sum to %v, not 1", i, sum)
		}
	}
	return mixing{w, lambda}, nil
}

// own returns Mᵢᵢ. A neighborhood with none to borrow from keeps all of its own.
func (m mixing) own(i int) float64 {
	if len(m.w[i]) == 0 {
		return 1
	}
	return 1 - m.lambda
}

// transposed returns W′: row i lists the neighborhoods that borrow from i.
func (w Weights) transposed() Weights {
	sizes, total := make([]int, len(w)), 0
	for _, row := range w {
		total += len(row)
		for _, weight := range row {
			sizes[weight.To]++
		}
	}
	all, columns := make([]Weight, total), make(Weights, len(w))
	for i, size := range sizes {
		columns[i], all = all[:0:size], all[size:]
	}
	for i, row := range w {
		for _, weight := range row {
			columns[weight.To] = append(columns[weight.To], Weight{i, weight.Value})
		}
	}
	return columns
}
