package estimator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/internal/chisq"
	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/mcd"
	"github.com/geostray/geostray/estimator/internal/subset"
	"github.com/geostray/geostray/estimator/internal/sym"
	"github.com/geostray/geostray/internal/finite"
)

// maxDifference caps a difference, in standard deviations, so that its square is finite.
const maxDifference = 1e100

// mahalanobis measures Mahalanobis distances under one covariance, on the variables
// that a row has. The zero value is ready for use.
type mahalanobis struct {
	cov      *mat.SymDense
	present  []int     // the variables that limits and whitener are for
	limits   []float64 // the cap on each difference
	whitener []float64

	others                []int // the rows that nearest chooses from
	wanted                []int
	deltas                kernel.Panel
	squares, delta, terms []float64
}

func (m *mahalanobis) use(cov *mat.SymDense) {
	if m.cov != cov {
		m.cov, m.present = cov, m.present[:0]
	}
}

// adapt factors the block of the covariance for the variables that row has, and
// reports whether there are any.
func (m *mahalanobis) adapt(row []float64) bool {
	if len(m.present) == len(row) && mcd.Complete(row) {
		return true
	}
	m.wanted = m.wanted[:0]
	for j, v := range row {
		if finite.Is(v) {
			m.wanted = append(m.wanted, j)
		}
	}
	if !slices.Equal(m.wanted, m.present) {
		m.present, m.wanted = m.wanted, m.present
		m.whitener, m.limits = m.whitener[:0], m.limits[:0]
		for k, a := range m.present {
			for _, b := range m.present[:k+1] {
				m.whitener = append(m.whitener, m.cov.At(a, b))
			}
			m.limits = append(m.limits, maxDifference*math.Sqrt(m.cov.At(a, a)))
		}
		sym.Whitener(m.whitener, len(m.present))
	}
	return len(m.present) > 0
}

// nearest matches a row of x with the most similar of m.others.
func (m *mahalanobis) nearest(x *mat.Dense, row int) Match {
	own := x.RawRowView(row)
	if len(m.others) == 0 || !m.adapt(own) {
		return noMatch
	}
	raw := x.RawMatrix()
	m.deltas.Resize(len(m.others), len(m.present))
	for k, j := range m.present {
		subtractFrom(own[j], m.deltas.Col(k), raw.Data[j:], raw.Stride, m.others, m.limits[k])
	}
	m.squares = kernel.Grow(m.squares, m.deltas.Stride)
	kernel.Norms(m.squares, &m.deltas, m.whitener)
	best := 0
	for i, square := range m.squares[:len(m.others)] {
		if square < m.squares[best]*(1-subset.Tie) {
			best = i
		}
	}
	match := m.explain(own, x.RawRowView(m.others[best]))
	match.Neighbor = m.others[best]
	return match
}

// subtractFrom sets deltas to a value less those of a strided column at some rows, capped at ±limit.
func subtractFrom(value float64, deltas, column []float64, stride int, rows []int, limit float64) {
	deltas = deltas[:len(rows)]
	for i, row := range rows {
		deltas[i] = kernel.Clamp(value-column[row*stride], limit)
	}
}

// between measures row from a complete point.
func (m *mahalanobis) between(row, point []float64) Match {
	if !m.adapt(row) {
		return noMatch
	}
	return m.explain(row, point)
}

// explain is between once adapt has been called for row.
func (m *mahalanobis) explain(row, point []float64) Match {
	q := len(m.present)
	m.delta, m.terms = kernel.Grow(m.delta, q), kernel.Grow(m.terms, q)
	delta, terms, square := m.delta, m.terms, 0.0
	for k, j := range m.present {
		delta[k], terms[k] = kernel.Clamp(row[j]-point[j], m.limits[k]), 0
		weights, white := sym.Row(m.whitener, k), 0.0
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
	return Match{math.Sqrt(chisq.Convert(square, q, len(row))), -1, m.present[top]}
}
