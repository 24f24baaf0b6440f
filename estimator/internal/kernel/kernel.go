package kernel

// Sums adds the sum of each column's marked rows to dst.
func Sums(dst []float64, x *Panel, mask Mask) { sums(dst, x, mask) }

// Center sets the marked rows of dst to those of x less origin, and the others to zero.
func Center(dst, x *Panel, origin []float64, mask Mask) { center(dst, x, origin, mask) }

// Gram adds X′X, a packed lower triangle, to dst.
func Gram(dst []float64, x *Panel) { gram(dst, x) }

// Norms sets dst[i] to ‖L xᵢ‖² for each row.
func Norms(dst []float64, x *Panel, lower []float64) { norms(dst, x, lower) }

// Combine sets dst to the weighted sum of all columns.
func Combine(dst []float64, x *Panel, weights []float64) { combine(dst, x, weights) }

// Mix sets dst to the weighted sum of some columns.
func Mix[T ~Term](dst []float64, x *Panel, terms []T) { mix(dst, x, terms) }
