// Package finite tells usable numbers from NaN and the infinities.
package finite

import "math"

// Is reports whether value is neither NaN nor infinite.
func Is(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }
