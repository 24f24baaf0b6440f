package subset

import (
	"context"
	"math"
	"sync"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/order"
	"github.com/geostray/geostray/estimator/internal/sym"
)

// Workspace holds the scratch space for finding starts.
type Workspace struct {
	Stepper
	sorter order.Sorter
	eigens [Starts]sym.Eigen

	sample, u, all kernel.Panel // a sample, the same standardized, and all rows standardized
	views          kernel.Panel // u as each start sees it, side by side
	a, b           kernel.Panel
	mask           kernel.Mask
	normalScores   map[int][]float64

	shape, scatters, mean, medians, spreads, roots, radii []float64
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
// for all in these estimates. If h is all rows, there is just one subset.
// If ctx ends, the subsets mean nothing.
func (w *Workspace) SixStarts(ctx context.Context, x *kernel.Panel, h int) []kernel.Mask {
	if h == x.Rows {
		all := make([]kernel.Mask, 1)
		all[0].Reset(h, 1)
		return all
	}
	p := x.Cols
	w.shape, w.mean, w.roots = kernel.Grow(w.shape, sym.Len(p)), kernel.Grow(w.mean, p), kernel.Grow(w.roots, Starts*p*p)
	w.medians, w.spreads = kernel.Grow(w.medians, Starts*p), kernel.Grow(w.spreads, Starts*p)
	all := w.standardize(x)

	// The six go in step, so that their columns fill the lanes of the sorter.
	w.views.Resize(w.u.Rows, Starts*p)
	shapes := [Starts]func(){w.tanhShape, w.rankShape, w.normalScoreShape, w.signShape, w.innerHalfShape, func() { w.pairwiseShape(ctx) }}
	for k, setShape := range shapes {
		setShape()
		w.eigens[k].Decompose(w.shape, p, true)
		w.setView(k, w.eigens[k].Vectors)
	}
	w.summarize(&w.views)
	for k := range Starts {
		w.poolRepeatedAxes(k)
		w.setView(k, w.inverseRoot(k))
	}
	w.sorter.Summarize(w.medians, nil, &w.views)

	size := kernel.Pad(x.Rows)
	starts, masks := make([]kernel.Mask, Starts), make(kernel.Mask, Starts*size)
	for k := range starts {
		starts[k] = masks[k*size:][:size:size]
		if ctx.Err() != nil {
			continue
		}
		view := w.views.Columns(k*p, p)
		if all != &w.u {
			Project(&w.a, all, w.roots[k*p*p:])
			view = w.a
		}
		w.Nearest(starts[k], w.squaredRadii(&view, w.medians[k*p:]), h)
	}
	return starts
}

// Thinned returns x if it is short, and otherwise the evenly spaced rows that stand
// for it in the starts. They are valid until the workspace is used again.
func (w *Workspace) Thinned(x *kernel.Panel) *kernel.Panel {
	if rows := max(sampleRows, 4*x.Cols); x.Rows > 2*rows {
		w.sample.Thin(x, rows)
		return &w.sample
	}
	return x
}

// standardize sets u and returns all rows of x on the same scale.
func (w *Workspace) standardize(x *kernel.Panel) *kernel.Panel {
	sample := w.Thinned(x)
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
	for j, median := range w.medians[:x.Cols] {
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
	for j, median := range w.medians[:x.Cols] {
		to, scale := dst.Col(j), 1/w.spreads[j]
		for i, v := range x.Col(j) {
			to[i] = (v - median) * scale
		}
	}
}

// setView sets the view of a start to B times each row of u.
func (w *Workspace) setView(start int, b []float64) {
	p := w.u.Cols
	for j := range p {
		kernel.Combine(w.views.Padded(start*p+j), &w.u, b[j*p:])
	}
}

// inverseRoot returns the inverse square root of a start's scatter: Σₖ aₖaₖ′ / sₖ
// over its axes a and their spreads s.
func (w *Workspace) inverseRoot(start int) []float64 {
	p := w.u.Cols
	root := w.roots[start*p*p:][:p*p]
	clear(root)
	for k, spread := range w.spreads[start*p:][:p] {
		axis, scale := w.eigens[start].Vector(k), 1/spread
		for i, v := range axis {
			row := root[i*p:][:i+1]
			v *= scale
			for j, u := range axis[:i+1] {
				row[j] += v * u
			}
		}
	}
	for i := range p {
		for j := range i {
			root[j*p+i] = root[i*p+j]
		}
	}
	return root
}

// poolRepeatedAxes gives the axes of a repeated eigenvalue one spread. Any
// rotation of them is as good as another, so the spread must not depend on which
// came out: it is the root mean square per axis of the median radius.
func (w *Workspace) poolRepeatedAxes(start int) {
	values, first := w.eigens[start].Values, start*w.u.Cols
	tolerance := Tie * max(-values[0], values[len(values)-1])
	clear(w.mean)
	for from, to := 0, 1; from < len(values); from, to = to, to+1 {
		for to < len(values) && values[to]-values[to-1] <= tolerance {
			to++
		}
		if to-from == 1 {
			continue
		}
		axes := w.views.Columns(first+from, to-from)
		squares := w.squaredRadii(&axes, w.mean)
		square := order.Median(squares)
		if square <= leastSpread*leastSpread {
			square = order.MeanDeviation(squares, 0)
		}
		spread := math.Sqrt(square / float64(to-from))
		if spread <= leastSpread {
			spread = 1
		}
		for k := from; k < to; k++ {
			w.spreads[first+k] = spread
		}
	}
}

// squaredRadii returns each row's squared distance from origin.
func (w *Workspace) squaredRadii(x *kernel.Panel, origin []float64) []float64 {
	w.radii = kernel.Grow(w.radii, x.Rows)
	radii := w.radii
	clear(radii)
	for j, c := range origin[:x.Cols] {
		for i, v := range x.Col(j)[:len(radii)] {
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
