// Package kernel holds the few dense loops that a fit spends its time in.
//
// Each has a portable form and, on amd64, an AVX2 form that is chosen at run
// time unless the purego build tag is set. Both give the same bits: they add in
// the same order, and neither fuses a multiplication with an addition.
package kernel

// Pad rounds n up to the number of values that the kernels take at a time.
func Pad(n int) int {
	return (n + 7) &^ 7
}

// Grow returns a slice of length n, in the memory of s if that is large enough.
// Its contents are unspecified.
func Grow[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// Panel is a column-major matrix. Each column has room for Pad(Rows) values, and
// the padding is finite.
type Panel struct {
	Data               []float64
	Rows, Cols, Stride int
}

// NewPanel returns a panel of zeros.
func NewPanel(rows, cols int) Panel {
	return Panel{make([]float64, Pad(rows)*cols), rows, cols, Pad(rows)}
}

// Resize reshapes a scratch panel. The padding is zero and all else unspecified.
func (x *Panel) Resize(rows, cols int) {
	stride := Pad(rows)
	x.Data, x.Rows, x.Cols, x.Stride = Grow(x.Data, stride*cols), rows, cols, stride
	for end := stride; end <= len(x.Data) && rows < stride; end += stride {
		*(*[8]float64)(x.Data[end-8:]) = [8]float64{}
	}
}

// Col returns column j.
func (x *Panel) Col(j int) []float64 {
	return x.Data[j*x.Stride:][:x.Rows]
}

// Padded returns column j with its padding.
func (x *Panel) Padded(j int) []float64 {
	return x.Data[j*x.Stride:][:Pad(x.Rows)]
}

// Slice returns a view of the rows from, ..., to−1. Both bounds are multiples of
// 8, unless the view runs to the last row.
func (x *Panel) Slice(from, to int) Panel {
	return Panel{x.Data[from:], to - from, x.Cols, x.Stride}
}

// Columns returns a view of count columns from first on.
func (x *Panel) Columns(first, count int) Panel {
	return Panel{x.Data[first*x.Stride:], x.Rows, count, x.Stride}
}

// Thin fills x with the given number of evenly spaced rows of all.
func (x *Panel) Thin(all *Panel, rows int) {
	x.Resize(rows, all.Cols)
	for j := range all.Cols {
		from, to := all.Col(j), x.Col(j)
		for i := range to {
			to[i] = from[int64(2*i+1)*int64(all.Rows)/int64(2*rows)]
		}
	}
}

// Mask marks rows of a panel with 1 and the others with 0. It covers the padding,
// which is never marked.
type Mask []uint8

// NewMask returns a mask with none of its rows marked.
func NewMask(rows int) Mask {
	return make(Mask, Pad(rows))
}

// Reset makes m a mask of so many rows and gives all of them the same mark.
func (m *Mask) Reset(rows int, mark uint8) {
	*m = Grow(*m, Pad(rows))
	clear(*m)
	if mark != 0 {
		for i := range (*m)[:rows] {
			(*m)[i] = mark
		}
	}
}
