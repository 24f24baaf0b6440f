package order

import "slices"

// Sort sorts x.
func Sort(x []float64) { slices.Sort(x) }
