// Package sym does linear algebra on small symmetric matrices without
// allocating. A matrix is packed: its lower triangle, row after row.
package sym

import "math"

// Len returns the length of a packed p×p matrix, which is also where row p starts.
func Len(p int) int {
	return p * (p + 1) >> 1
}

// Diag returns the index of the i-th diagonal entry.
func Diag(i int) int {
	return Len(i) + i
}

// Row returns row i up to the diagonal.
func Row(a []float64, i int) []float64 {
	return a[Len(i):][:i+1]
}

// Shrink sets a to ridge·I + scale·a.
func Shrink(a []float64, p int, ridge, scale float64) {
	for k := range a[:Len(p)] {
		a[k] *= scale
	}
	for i := range p {
		a[Diag(i)] += ridge
	}
}

// Trace returns the trace of the product of a and b.
func Trace(a, b []float64, p int) float64 {
	var all, diagonal float64
	for k, v := range a[:Len(p)] {
		all += v * b[k]
	}
	for i := range p {
		diagonal += a[Diag(i)] * b[Diag(i)]
	}
	return 2*all - diagonal
}

// leastPivot is the share of a diagonal entry below which a pivot is only rounding.
const leastPivot = 1e-15

// Cholesky replaces a by the lower triangular L with LL′ = a, but stores the
// reciprocals of L's diagonal. It returns log det a and the least share of a
// variable's variance that the earlier variables leave unexplained. That share is
// about 0 for a singular matrix, which is factored as a regular one close to it.
func Cholesky(a []float64, p int) (logDet, unexplained float64) {
	det, unexplained := 1.0, 1.0
	for i := range p {
		row := Row(a, i)
		variance := row[i]
		pivot := variance
		for j, start := 0, 0; j < i; j++ {
			above, v := a[start:][:j+1], row[j]
			for k, l := range row[:j] {
				v -= l * above[k]
			}
			v *= above[j]
			row[j] = v
			pivot -= v * v
			start += j + 1
		}
		if floor := leastPivot*math.Abs(variance) + 0x1p-1000; !(pivot > floor) {
			pivot, unexplained = floor, 0
		} else if pivot < unexplained*variance {
			unexplained = pivot / variance
		}
		row[i] = 1 / math.Sqrt(pivot)
		if next := det * pivot; next > 1e-100 && next < 1e100 {
			det = next
		} else {
			logDet += math.Log(pivot)
		}
	}
	return logDet + math.Log(det), unexplained
}

// Solve replaces x by a⁻¹x, given the result of [Cholesky].
func Solve(x, l []float64) {
	for i := range x {
		row := Row(l, i)
		x[i] = (x[i] - dot(row[:i], x)) * row[i]
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := Row(l, i)
		x[i] *= row[i]
		for j, v := range row[:i] {
			x[j] -= v * x[i]
		}
	}
}

// InvertFactor replaces the result of [Cholesky] by R = L⁻¹, so that
// ‖Rx‖² = x′a⁻¹x.
func InvertFactor(l []float64, p int) {
	for i := range p {
		row := Row(l, i)
		for k, start := 0, 0; k < i; k++ {
			above, v := l[start:][:k+1], -row[k]*row[i]
			for j, r := range above[:k] {
				row[j] += v * r
			}
			row[k] = v * above[k]
			start += k + 1
		}
	}
}

// Whitener replaces a by the lower triangular R with R′R = a⁻¹. Its results are
// those of [Cholesky].
func Whitener(a []float64, p int) (logDet, unexplained float64) {
	logDet, unexplained = Cholesky(a, p)
	InvertFactor(a, p)
	return logDet, unexplained
}

// MultiplyLower replaces x by Rx, for a lower triangular R.
func MultiplyLower(x, r []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = dot(Row(r, i), x)
	}
}

// AddSquare adds weight·R′R to dst, for a lower triangular R.
func AddSquare(dst, r []float64, p int, weight float64) {
	for k := range p {
		row, start := Row(r, k), 0
		for i, v := range row {
			v *= weight
			to := dst[start:][:i+1]
			for j, u := range row[:i+1] {
				to[j] += v * u
			}
			start += i + 1
		}
	}
}

// Root replaces a, which is positive semidefinite, by the lower triangular R
// with R′R = a, so that ‖Rx‖² = x′ax.
func Root(a []float64, p int) {
	for k := p - 1; k >= 0; k-- {
		row := Row(a, k)
		if !(row[k] > 0) {
			clear(row)
			continue
		}
		scale := 1 / math.Sqrt(row[k])
		for j := range row {
			row[j] *= scale
		}
		start := 0
		for i, v := range row[:k] {
			to := a[start:][:i+1]
			for j, u := range row[:i+1] {
				to[j] -= v * u
			}
			start += i + 1
		}
	}
}

// Transform sets dst to B a B′, for a row-major p×p matrix B. It needs p values of work.
func Transform(dst, b, a, work []float64, p int) {
	work = work[:p]
	for i := range p {
		left := b[i*p:][:p]
		for k, v := range left {
			row := Row(a, k)
			sum := row[k] * v
			for j, entry := range row[:k] {
				sum += entry * left[j]
				work[j] += entry * v
			}
			work[k] = sum
		}
		for j := range i + 1 {
			dst[Len(i)+j] = dot(work, b[j*p:])
		}
	}
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for k, v := range a {
		sum += v * b[k]
	}
	return sum
}
