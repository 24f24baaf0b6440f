package estimator

import (
	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/internal/sym"
)

// exchange swaps the one row in w.next and the one outside it that lower φᵢ most,
// and reports whether any pair does. w holds the mean, whitener and metric of that
// subset, and det is its own term of φᵢ.
//
// With u and v the two rows less the mean, the swap adds [u v] C [u v]′ to the sum
// of squares, where C = [−1−1/h 1/h; 1/h 1−1/h]. If Q holds the inner products of u
// and v under S⁻¹, then det S grows by the factor 1 + γ tr(CQ) − γ² det Q, where γ
// is the weight of the sum of squares in S. The metric gathers all linear terms.
func (d *descent) exchange(w *scratch, i int, det, cost float64) bool {
	g := &d.groups[i]
	n, share := g.X.Rows, 1/float64(g.H)
	weight := g.Weight / float64(g.H-1)
	gamma := d.mix.own(i) * weight
	w.white = innerProducts(w, w.white, &g.X, w.smoothed)
	w.linear = innerProducts(w, w.linear, &g.X, w.metric)

	least, out, in := -subset.Tie*cost, -1, -1
	for v := range n {
		if w.next[v] == 1 {
			continue
		}
		for u := range n {
			if w.next[u] == 0 {
				continue
			}
			uu, vv, uv := sym.Diag(u), sym.Diag(v), sym.Len(max(u, v))+min(u, v)
			trace := (1-share)*w.linear[vv] - (1+share)*w.linear[uu] + 2*share*w.linear[uv]
			change := weight*trace - det*gamma*gamma*(w.white[uu]*w.white[vv]-w.white[uv]*w.white[uv])
			if change < least-subset.Tie*cost {
				least, out, in = change, u, v
			}
		}
	}
	if out >= 0 {
		w.next[out], w.next[in] = 0, 1
	}
	return out >= 0
}

// innerProducts returns, packed and in the memory of dst, the inner products of
// the R(xᵢ − w.mean) for all pairs of rows.
func innerProducts(w *scratch, dst []float64, x *kernel.Panel, r []float64) []float64 {
	w.rows.Resize(x.Cols, x.Rows)
	for i := range x.Rows {
		row := w.rows.Col(i)
		for j := range row {
			row[j] = x.Data[j*x.Stride+i] - w.mean[j]
		}
		sym.MultiplyLower(row, r)
	}
	dst = kernel.Grow(dst, sym.Len(x.Rows))
	clear(dst)
	kernel.Gram(dst, &w.rows)
	return dst
}
