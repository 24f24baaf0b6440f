// Package mcd estimates the scatter of one whole sample: the minimum covariance
// determinant, and its regularized form.
package mcd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/internal/sym"
	"github.com/geostray/geostray/internal/parallel"
)

// Sample is the complete rows of a table, standardized, with rows and columns in
// an order that depends on their values alone and not on their units.
type Sample struct {
	U             kernel.Panel // (x − Median) / Scale
	Rows, Cols    []int        // where each row and column of U is in the table
	Median, Scale []float64    // for each column of U
}

// Complete reports whether all values are finite.
func Complete(row []float64) bool {
	var zero float64
	for _, v := range row {
		zero += v - v
	}
	return zero == 0
}

// Scaling says how many rows the scales of a sample come from.
type Scaling int

const (
	// Rough scales come from a few hundred rows. That is all an MCD needs.
	Rough Scaling = iota
	// Precise scales come from thousands. They shape the target of an MRCD.
	Precise
)

// NewSample takes the complete rows of x for which use, if not nil, is true.
func NewSample(ctx context.Context, x *mat.Dense, use func(row int) bool, scaling Scaling) (*Sample, error) {
	if x == nil || x.IsEmpty() {
		return nil, errors.New("no data")
	}
	n, p := x.Dims()
	rows := make([]int, 0, n)
	for i := range n {
		if Complete(x.RawRowView(i)) && (use == nil || use(i)) {
			rows = append(rows, i)
		}
	}
	if len(rows) < 2 {
		return nil, fmt.Errorf("%d of %d rows are complete, and a covariance needs at least 2", len(rows), n)
	}
	s := &Sample{Rows: rows, Cols: orderColumns(x, rows), Median: make([]float64, p), Scale: make([]float64, p)}
	sortRows(x, s.Rows, s.Cols)
	s.U = kernel.NewPanel(len(rows), p)
	err := parallel.For(ctx, len(rows), gatherRows, func(from, to int) { s.gather(s.U.Data[from:], s.U.Stride, x, rows[from:to]) })
	if err != nil {
		return nil, err
	}
	if err := s.standardize(ctx, scaling); err != nil {
		return nil, err
	}
	return s, nil
}

// gather copies rows of x into the columns of dst. Going column by column keeps the
// loop so short that the processor waits for many rows at once.
func (s *Sample) gather(dst []float64, stride int, x *mat.Dense, rows []int) {
	raw := x.RawMatrix()
	for j, col := range s.Cols {
		from, to := raw.Data[col:], dst[j*stride:][:len(rows)]
		for i, row := range rows {
			to[i] = from[row*raw.Stride]
		}
		for i, v := range to {
			to[i] = kernel.Clamp(v, math.MaxFloat64/8)
		}
	}
}

// Standardize sets dst to any complete rows of x, in the columns and on the scale of U.
func (s *Sample) Standardize(dst *kernel.Panel, x *mat.Dense, rows []int) {
	dst.Resize(len(rows), len(s.Cols))
	if len(rows) == 0 {
		return
	}
	s.gather(dst.Data, dst.Stride, x, rows)
	for j := range s.Cols {
		s.rescale(dst.Col(j), j)
	}
}

func (s *Sample) rescale(col []float64, j int) {
	median, scale := s.Median[j], s.Scale[j]
	for i, v := range col {
		col[i] = kernel.Clamp((v-median)/scale, maxStandardized)
	}
}

// short returns x, or longSample of its rows if it has more.
func short(x *kernel.Panel) *kernel.Panel {
	if x.Rows <= longSample {
		return x
	}
	thinned := new(kernel.Panel)
	thinned.Thin(x, longSample)
	return thinned
}

func (s *Sample) standardize(ctx context.Context, scaling Scaling) error {
	w := subset.NewWorkspace()
	if scaling == Rough {
		w.Summarize(s.Median, s.Scale, w.Thinned(&s.U))
	} else {
		w.Summarize(s.Median, s.Scale, short(&s.U))
	}
	w.Release()
	err := parallel.For(ctx, s.U.Cols, parallel.Grain(s.U.Rows), func(from, to int) {
		for j := from; j < to; j++ {
			col, median := s.U.Col(j), s.Median[j]
			if s.Scale[j] <= 1e-13*math.Abs(median) {
				s.Scale[j] = tiedScale(col, median)
			}
			s.rescale(col, j)
		}
	})
	for j, scale := range s.Scale {
		if scale > maxScale || scale < 1/maxScale {
			return fmt.Errorf("variable %d spreads by %.3g, too extreme for a covariance: change its unit", s.Cols[j]+1, scale)
		}
	}
	return err
}

// tiedScale stands in for a Qn that ties have made zero. It is the mean deviation,
// with each deviation capped so that one absurd value cannot hide the merely wrong.
func tiedScale(x []float64, median float64) float64 {
	const grossDeviation = 1e4 // times the typical one
	var deviations []float64
	for _, v := range x {
		if d := math.Abs(v - median); d > 1e-13*math.Abs(median) {
			deviations = append(deviations, d)
		}
	}
	n, others := len(x), len(deviations)
	if others == 0 {
		return 1
	}
	limit := min(maxScale/2, grossDeviation*order.Select(deviations, (others-1)/2))
	for i, d := range deviations {
		deviations[i] = min(d, limit)
	}
	return order.MeanDeviation(deviations, 0) * float64(others) / float64(n)
}

// Location returns a point of the standardized space in the table's terms.
func (s *Sample) Location(u []float64) []float64 {
	x := make([]float64, len(s.Cols))
	for j, col := range s.Cols {
		x[col] = s.Median[j] + s.Scale[j]*u[j]
	}
	return x
}

// Covariance returns a packed covariance of the standardized space in the table's terms.
func (s *Sample) Covariance(packed []float64) *mat.SymDense {
	p := len(s.Cols)
	data := make([]float64, p*p)
	for i, a := range s.Cols {
		for j, v := range sym.Row(packed, i) {
			v *= s.Scale[i] * s.Scale[j]
			data[a*p+s.Cols[j]], data[s.Cols[j]*p+a] = v, v
		}
	}
	return mat.NewSymDense(p, data)
}

// Standardized is the inverse of Covariance.
func (s *Sample) Standardized(cov *mat.SymDense) []float64 {
	packed := make([]float64, 0, sym.Len(len(s.Cols)))
	for i, a := range s.Cols {
		for j, b := range s.Cols[:i+1] {
			packed = append(packed, cov.At(a, b)/(s.Scale[i]*s.Scale[j]))
		}
	}
	return packed
}

// Marked returns the table's rows that a mask marks, ascending. rows holds the
// table's row for each entry of the mask.
func Marked(mask kernel.Mask, rows []int, count int) []int {
	marked := make([]int, 0, count)
	for i, row := range rows {
		if mask[i] == 1 {
			marked = append(marked, row)
		}
	}
	slices.Sort(marked)
	return marked
}
