package subset

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/sym"
	"github.com/geostray/geostray/internal/parallel"
)

// Each method named for a shape sets w.shape from the standardized rows w.u. Only
// the eigenvectors of a shape matter.

// tanhShape is the correlation of the hyperbolic tangents.
func (w *Workspace) tanhShape() {
	w.a.Resize(w.u.Rows, w.u.Cols)
	for k, v := range w.u.Data {
		w.a.Data[k] = math.Tanh(v)
	}
	w.correlate(&w.a)
}

// rankShape is Spearman's correlation. It leaves the ranks in w.b.
func (w *Workspace) rankShape() {
	w.b.Resize(w.u.Rows, w.u.Cols)
	w.sorter.Rank(&w.b, &w.u)
	w.correlate(&w.b)
}

// RankCorrelation returns Spearman's correlation of the columns of x, packed. It
// is valid until the workspace is used again.
func (w *Workspace) RankCorrelation(x *kernel.Panel) []float64 {
	w.shape, w.mean = kernel.Grow(w.shape, sym.Len(x.Cols)), kernel.Grow(w.mean, x.Cols)
	w.u.Thin(x, x.Rows)
	w.rankShape()
	return w.shape
}

// normalScoreShape is the correlation of the normal scores of the ranks in w.b.
func (w *Workspace) normalScoreShape() {
	n := w.b.Rows
	scores := w.normalScores[n]
	if scores == nil {
		scores = make([]float64, 2*n-1) // ties make ranks go by halves
		for k := range scores {
			scores[k] = mathext.NormalQuantile((float64(k)/2 + 2.0/3) / (float64(n) + 1.0/3))
		}
		w.normalScores[n] = scores
	}
	for k, rank := range w.b.Data {
		w.b.Data[k] = scores[int(2*rank)]
	}
	w.correlate(&w.b)
}

// correlate sets the shape to the correlation of x. A constant column is uncorrelated.
func (w *Workspace) correlate(x *kernel.Panel) {
	w.mask.Reset(x.Rows, 1)
	w.Moments(w.mean, w.shape, x, w.mask, x.Rows)
	scales := w.mean
	for i := range scales {
		row := sym.Row(w.shape, i)
		scales[i] = 0
		if row[i] > leastSpread*leastSpread {
			scales[i] = 1 / math.Sqrt(row[i])
		}
		for j := range row {
			row[j] *= scales[i] * scales[j]
		}
		row[i] = 1
	}
}

// signShape is the scatter of the rows' directions from the median.
func (w *Workspace) signShape() {
	clear(w.mean)
	scales := w.squaredRadii(&w.u, w.mean)
	for i, square := range scales {
		scales[i] = 1 / max(math.Sqrt(square), leastSpread)
	}
	w.a.Resize(w.u.Rows, w.u.Cols)
	for j := range w.u.Cols {
		to := w.a.Col(j)
		for i, v := range w.u.Col(j) {
			to[i] = v * scales[i]
		}
	}
	clear(w.shape)
	kernel.Gram(w.shape, &w.a)
}

// innerHalfShape is the scatter of the half of the rows nearest the median.
func (w *Workspace) innerHalfShape() {
	half := max(2, (w.u.Rows+1)/2)
	clear(w.mean)
	w.mask.Reset(w.u.Rows, 0)
	w.Nearest(w.mask, w.squaredRadii(&w.u, w.mean), half)
	w.Moments(w.mean, w.shape, &w.u, w.mask, half)
}

// pairwiseShape is the estimate of Gnanadesikan and Kettenring: the covariance of
// a and b is (Qn(a+b)² − Qn(a−b)²) / 4.
func (w *Workspace) pairwiseShape(ctx context.Context) {
	p := w.u.Cols
	pairs, grain := sym.Len(p-1), pairBatch*parallel.Grain(pairBatch*w.u.Rows*5)
	for i := range p {
		w.shape[sym.Diag(i)] = 1
	}
	if pairs <= grain {
		w.covaryPairs(w.shape, &w.u, 0, pairs)
		return
	}
	_ = parallel.For(ctx, pairs, grain, func(from, to int) { // the callers of SixStarts check ctx
		own := NewWorkspace()
		defer own.Release()
		own.covaryPairs(w.shape, &w.u, from, to)
	})
}

// covaryPairs sets a range of the entries below the diagonal of shape.
func (w *Workspace) covaryPairs(shape []float64, u *kernel.Panel, from, to int) {
	var (
		entries [pairBatch]int
		qns     [2 * pairBatch]float64
	)
	for i := 1; from < to; from += pairBatch {
		count := min(pairBatch, to-from)
		w.a.Resize(u.Rows, 2*count)
		for k := range count {
			for sym.Len(i) <= from+k {
				i++
			}
			j := from + k - sym.Len(i-1)
			sumAndDifference(w.a.Col(2*k), w.a.Col(2*k+1), u.Col(i), u.Col(j))
			entries[k] = sym.Len(i) + j
		}
		w.sorter.Summarize(nil, qns[:], &w.a)
		for k, entry := range entries[:count] {
			shape[entry] = (qns[2*k]*qns[2*k] - qns[2*k+1]*qns[2*k+1]) / 4
		}
	}
}

func sumAndDifference(sum, difference, a, b []float64) {
	sum, difference, b = sum[:len(a)], difference[:len(a)], b[:len(a)]
	for i, v := range a {
		sum[i], difference[i] = v+b[i], v-b[i]
	}
}
