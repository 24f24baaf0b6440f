package sym

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

// Eigen is a spectral decomposition, by Householder reflections and implicit QR
// steps (Golub and Van Loan, Matrix Computations, section 8.3). The zero value is
// ready for use, and reuses its memory.
type Eigen struct {
	Values  []float64 // ascending
	Vectors []float64 // p×p; row k belongs to Values[k]

	packed, off, work []float64
}

// Vector returns the k-th eigenvector.
func (e *Eigen) Vector(k int) []float64 {
	p := len(e.Values)
	return e.Vectors[k*p:][:p]
}

// Decompose finds the eigenvalues of a, and its eigenvectors if asked to.
func (e *Eigen) Decompose(a []float64, p int, vectors bool) {
	e.Values, e.off, e.work = kernel.Grow(e.Values, p), kernel.Grow(e.off, p), kernel.Grow(e.work, p)
	e.packed = append(e.packed[:0], a[:Len(p)]...)
	size := 0x1p-1000
	for _, v := range e.packed {
		if v := math.Abs(v); v > size {
			size = v
		}
	}
	Shrink(e.packed, p, 0, 1/size)
	e.tridiagonalize(p)
	e.Vectors = e.Vectors[:0]
	if vectors {
		e.multiplyReflections(p)
	}
	e.diagonalize(p)
	for k := range e.Values {
		e.Values[k] *= size
	}
	e.sort()
}

// negligible is an off-diagonal entry that counts as zero in a matrix whose largest entry is 1.
const negligible = 0x1p-53

// tridiagonalize leaves the diagonal in Values, entry (i, i−1) in off[i], and in
// row i of packed the v of the reflection I − vv′ that cleared that row.
func (e *Eigen) tridiagonalize(p int) {
	a := e.packed
	for i := p - 1; i > 0; i-- {
		e.Values[i] = a[Diag(i)]
		v, w := a[Len(i):][:i], e.work[:i]
		last, rest := v[i-1], dot(v[:i-1], v)
		if rest < negligible*negligible {
			e.off[i] = last
			clear(v)
			continue
		}
		norm := math.Copysign(math.Sqrt(rest+last*last), last)
		e.off[i], v[i-1] = -norm, last+norm
		scale := 1 / math.Sqrt(norm*(last+norm))
		for k := range v {
			v[k] *= scale
			row := Row(a, k)
			sum := row[k] * v[k]
			for j, entry := range row[:k] {
				sum += entry * v[j]
				w[j] += entry * v[k]
			}
			w[k] = sum
		}
		half := dot(v, w) / 2
		for k := range w {
			w[k] -= half * v[k]
			row, vk, wk := Row(a, k), v[k], w[k]
			for j := range row {
				row[j] -= vk*w[j] + wk*v[j]
			}
		}
	}
	e.Values[0] = a[0]
}

func (e *Eigen) multiplyReflections(p int) {
	e.Vectors = kernel.Grow(e.Vectors, p*p)
	clear(e.Vectors)
	for i := range p {
		e.Vectors[i*p+i] = 1
		v := e.packed[Len(i):][:i]
		for k := range i {
			row := e.Vectors[k*p:][:i]
			along := dot(row, v)
			for j := range row {
				row[j] -= along * v[j]
			}
		}
	}
}

func (e *Eigen) diagonalize(p int) {
	for last, budget := p-1, 60*p; last > 0 && budget > 0; budget-- {
		first := last
		for first > 0 && math.Abs(e.off[first]) > negligible {
			first--
		}
		if first == last {
			last--
		} else {
			e.step(first, last)
		}
	}
}

// step chases the bulge of one QR step, with Wilkinson's shift, from first to last.
func (e *Eigen) step(first, last int) {
	d, off := e.Values, e.off
	half, square := (d[last-1]-d[last])/2, off[last]*off[last]
	shift := d[last] - square/(half+math.Copysign(math.Sqrt(half*half+square), half))
	x, bulge := d[first]-shift, off[first+1]
	for k := first; k < last; k++ {
		c, s, r := 1.0, 0.0, x
		if square := x*x + bulge*bulge; square > 0x1p-1000 {
			r = math.Sqrt(square)
			inverse := r * (1 / square)
			c, s = x*inverse, bulge*inverse
		}
		if k > first {
			off[k] = r
		}
		t := (d[k+1]-d[k])*s + 2*c*off[k+1]
		d[k] += s * t
		d[k+1] -= s * t
		x = c*t - off[k+1]
		off[k+1] = x
		if k+1 < last {
			bulge = s * off[k+2]
			off[k+2] *= c
		}
		if len(e.Vectors) > 0 {
			rotate(e.Vector(k), e.Vector(k+1), c, s)
		}
	}
}

func rotate(a, b []float64, c, s float64) {
	b = b[:len(a)]
	for j, u := range a {
		a[j], b[j] = c*u+s*b[j], c*b[j]-s*u
	}
}

func (e *Eigen) sort() {
	for i := range e.Values {
		least := i
		for k := i + 1; k < len(e.Values); k++ {
			if e.Values[k] < e.Values[least] {
				least = k
			}
		}
		e.Values[i], e.Values[least] = e.Values[least], e.Values[i]
		if len(e.Vectors) > 0 && least != i {
			a, b := e.Vector(i), e.Vector(least)
			for j := range a {
				a[j], b[j] = b[j], a[j]
			}
		}
	}
}
