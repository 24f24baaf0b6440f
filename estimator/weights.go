package estimator

// Weights is the sparse matrix W that smooths across neighborhoods: row i lists
// the neighborhoods that i borrows from. The diagonal is zero and each row sums
// to 1. A lone neighborhood has an empty row.
type Weights [][]Weight

// Weight is one non-zero entry in a row of [Weights].
type Weight struct {
	To    int
	Value float64
}
