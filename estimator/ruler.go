package estimator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/internal/chisq"
	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/internal/sym"
)

// farthest caps a difference, in standard deviations, so that its square is finite.
const farthest = 1e100

// ruler measures Mahalanobis distances under one covariance, on the variables
// that a row has. The zero value is ready for use.
type ruler struct {
	cov      *mat.SymDense
	present  []int     // the variables that limits and whitener are for
	limits   []float64 // the cap on each difference
	whitener []float64

	others                []int // the rows that nearest chooses from
	wanted                []int
	deltas                kernel.Panel
	squares, delta, terms []float64
}

func (r *ruler) use(cov *mat.SymDense) {
	if r.cov != cov {
		r.cov, r.present = cov, r.present[:0]
	}
}

// adapt factors the block of the covariance for the variables that row has, and
// reports whether there are any.
func (r *ruler) adapt(row []float64) bool {
	r.wanted = r.wanted[:0]
	for j, v := range row {
		if math.Abs(v) <= math.MaxFloat64 {
			r.wanted = append(r.wanted, j)
		}
	}
	if !slices.Equal(r.wanted, r.present) {
		r.present, r.wanted = r.wanted, r.present
		r.whitener, r.limits = r.whitener[:0], r.limits[:0]
		for k, a := range r.present {
			for _, b := range r.present[:k+1] {
				r.whitener = append(r.whitener, r.cov.At(a, b))
			}
			r.limits = append(r.limits, farthest*math.Sqrt(r.cov.At(a, a)))
		}
		sym.Whitener(r.whitener, len(r.present))
	}
	return len(r.present) > 0
}

func clamp(v, limit float64) float64 {
	if math.Abs(v) > limit {
		return math.Copysign(limit, v)
	}
	return v
}

// nearest matches a row of x with the most similar of r.others.
func (r *ruler) nearest(x *mat.Dense, row int) Match {
	own := x.RawRowView(row)
	if len(r.others) == 0 || !r.adapt(own) {
		return noMatch
	}
	raw := x.RawMatrix()
	r.deltas.Resize(len(r.others), len(r.present))
	for k, j := range r.present {
		deltas, value, limit := r.deltas.Col(k), own[j], r.limits[k]
		for i, other := range r.others {
			deltas[i] = clamp(value-raw.Data[other*raw.Stride+j], limit)
		}
	}
	r.squares = kernel.Grow(r.squares, r.deltas.Stride)
	kernel.Norms(r.squares, &r.deltas, r.whitener)
	best := 0
	for i, square := range r.squares[:len(r.others)] {
		if square < r.squares[best]*(1-subset.Tie) {
			best = i
		}
	}
	match := r.explain(own, x.RawRowView(r.others[best]))
	match.Neighbor = r.others[best]
	return match
}

// between measures row from a complete point.
func (r *ruler) between(row, point []float64) Match {
	if !r.adapt(row) {
		return noMatch
	}
	return r.explain(row, point)
}

// explain is between for a ruler that is adapted to row.
func (r *ruler) explain(row, point []float64) Match {
	q := len(r.present)
	r.delta, r.terms = kernel.Grow(r.delta, q), kernel.Grow(r.terms, q)
	delta, terms, square := r.delta, r.terms, 0.0
	for k, j := range r.present {
		delta[k], terms[k] = clamp(row[j]-point[j], r.limits[k]), 0
		weights, white := sym.Row(r.whitener, k), 0.0
		for i, w := range weights {
			white += w * delta[i]
		}
		for i, w := range weights {
			terms[i] += w * white // sums to Σ⁻¹δ = R′Rδ
		}
		square += white * white
	}
	top, largest := 0, math.Inf(-1)
	for k, v := range terms {
		if term := v * delta[k]; term > largest+subset.Tie*square {
			top, largest = k, term
		}
	}
	return Match{math.Sqrt(chisq.Convert(square, q, len(row))), -1, r.present[top]}
}
