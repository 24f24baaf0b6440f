package subset

import (
	"context"
	"math"
	"sync"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/estimator/internal/sym"
)

const (
	// Starts is the number of deterministic starts.
	Starts = 6
	// sampleRows caps the rows that shape the starts, unless there are many variables.
	sampleRows = 256
	// leastSpread is the spread below which standardized values count as tied.
	leastSpread = 1e-12
)

// Workspace holds the scratch space for finding starts.
type Workspace struct {
	Stepper
	sorter order.Sorter
	eigen  sym.Eigen

	sample, u, all kernel.Panel // a sample, the same standardized, and all rows standardized
	a, b           kernel.Panel
	mask           kernel.Mask
	normalScores   map[int][]float64

	shape, mean, medians, spreads, root, radii []float64
}

var workspaces = sync.Pool{New: func() any { return &Workspace{normalScores: map[int][]float64{}} }}

// NewWorkspace returns a workspace, most often a used one.
func NewWorkspace() *Workspace {
	return workspaces.Get().(*Workspace)
}

// Release gives up the workspace for reuse.
func (w *Workspace) Release() {
	workspaces.Put(w)
}

// SixStarts returns the deterministic h-subsets of Hubert, Rousseeuw and Verdonck
// (2012). Each takes its axes from a cheap robust shape, its scale along each axis
// from Qn and its center from medians. Of a long panel, evenly spaced rows stand
// for all in these estimates. If ctx ends, the subsets are incomplete.
func (w *Workspace) SixStarts(ctx context.Context, x *kernel.Panel, h int) (starts [Starts]kernel.Mask) {
	p, size := x.Cols, kernel.Pad(x.Rows)
	w.shape, w.root = kernel.Grow(w.shape, sym.Len(p)), kernel.Grow(w.root, p*p)
	w.mean, w.medians, w.spreads = kernel.Grow(w.mean, p), kernel.Grow(w.medians, p), kernel.Grow(w.spreads, p)
	all := w.standardize(x)
	masks := make(kernel.Mask, Starts*size)
	for k, setShape := range shapes {
		starts[k] = masks[k*size:][:size:size]
		if ctx.Err() == nil {
			setShape(w)
			w.Nearest(starts[k], w.shapeDistances(all), h)
		}
	}
	return starts
}

// standardize sets u and returns all rows of x on the same scale.
func (w *Workspace) standardize(x *kernel.Panel) *kernel.Panel {
	sample := x
	if rows := max(sampleRows, 8*x.Cols); x.Rows > 2*rows {
		w.sample.Thin(x, rows)
		sample = &w.sample
	}
	w.summarize(sample)
	w.rescale(&w.u, sample)
	if sample == x {
		return &w.u
	}
	w.rescale(&w.all, x)
	return &w.all
}

// summarize sets the median and a positive spread of each column.
func (w *Workspace) summarize(x *kernel.Panel) {
	w.sorter.Summarize(w.medians, w.spreads, x)
	for j, median := range w.medians {
		floor := leastSpread * max(1, math.Abs(median))
		if w.spreads[j] <= floor {
			w.spreads[j] = order.MeanDeviation(x.Col(j), median)
		}
		if w.spreads[j] <= floor {
			w.spreads[j] = 1
		}
	}
}

func (w *Workspace) rescale(dst, x *kernel.Panel) {
	dst.Resize(x.Rows, x.Cols)
	for j, median := range w.medians {
		to, scale := dst.Col(j), 1/w.spreads[j]
		for i, v := range x.Col(j) {
			to[i] = (v - median) * scale
		}
	}
}

// shapeDistances returns the squared distances of all rows under the current shape.
func (w *Workspace) shapeDistances(all *kernel.Panel) []float64 {
	p := all.Cols
	w.eigen.Decompose(w.shape, p, true)
	Project(&w.a, &w.u, w.eigen.Vectors)
	w.summarize(&w.a)
	w.poolRepeatedAxes()

	// The inverse square root of the scatter, Σₖ aₖaₖ′ / sₖ.
	clear(w.root)
	for k, spread := range w.spreads {
		axis, scale := w.eigen.Vector(k), 1/spread
		for i, v := range axis {
			row := w.root[i*p:][:len(axis)]
			v *= scale
			for j, u := range axis {
				row[j] += v * u
			}
		}
	}
	Project(&w.a, &w.u, w.root)
	w.sorter.Summarize(w.medians, nil, &w.a)
	if all != &w.u {
		Project(&w.a, all, w.root)
	}
	return w.squaredRadii(&w.a, w.medians, 0)
}

// poolRepeatedAxes gives the axes of a repeated eigenvalue one spread. Any
// rotation of them is as good as another, so the spread must not depend on which
// came out: it is the root mean square per axis of the median radius.
func (w *Workspace) poolRepeatedAxes() {
	values := w.eigen.Values
	tolerance := Tie * max(-values[0], values[len(values)-1])
	clear(w.mean)
	for from, to := 0, 1; from < len(values); from, to = to, to+1 {
		for to < len(values) && values[to]-values[to-1] <= tolerance {
			to++
		}
		if to-from == 1 {
			continue
		}
		squares := w.squaredRadii(&w.a, w.mean[from:to], from)
		square := order.Median(squares)
		if square <= leastSpread*leastSpread {
			square = order.MeanDeviation(squares, 0)
		}
		spread := math.Sqrt(square / float64(to-from))
		if spread <= leastSpread {
			spread = 1
		}
		for k := from; k < to; k++ {
			w.spreads[k] = spread
		}
	}
}

// squaredRadii returns each row's squared distance from origin, whose coordinates
// belong to the columns that start at first.
func (w *Workspace) squaredRadii(x *kernel.Panel, origin []float64, first int) []float64 {
	w.radii = kernel.Grow(w.radii, x.Rows)
	radii := w.radii
	clear(radii)
	for j, c := range origin {
		for i, v := range x.Col(first + j)[:len(radii)] {
			radii[i] += (v - c) * (v - c)
		}
	}
	return radii
}

// Project sets each row of dst to B times that row of x, for a row-major square B.
func Project(dst, x *kernel.Panel, b []float64) {
	dst.Resize(x.Rows, x.Cols)
	for j := range x.Cols {
		kernel.Combine(dst.Padded(j), x, b[j*x.Cols:])
	}
}

// Summarize sets the median and the Qn of each column of x.
func (w *Workspace) Summarize(medians, qns []float64, x *kernel.Panel) {
	w.sorter.Summarize(medians, qns, x)
}
