package subset

import (
	"bytes"
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/kernel"
	"github.com/geostray/geostray/estimator/internal/sym"
)

// Size returns h = ⌈αn⌉, and at least two rows if there are two.
func Size(n int, alpha float64) int {
	return min(n, max(2, int(math.Ceil(alpha*float64(n)-Tie))))
}

// Group is a set of rows whose h-subsets H have the regularized scatter
// K(H) = ρI + (1−ρ)·c·Cov(H), equation (2).
type Group struct {
	X      kernel.Panel
	H      int
	Rho    float64
	Weight float64       // (1−ρ)·c, which stays exact where ρ rounds to 1
	Starts []kernel.Mask // distinct; that of the least det K comes first
}

// Scatter sets the mean and K of a subset.
func (g *Group) Scatter(s *Stepper, mean, k []float64, mask kernel.Mask) {
	if g.H == 0 {
		clear(mean)
		clear(k)
	} else {
		s.Moments(mean, k, &g.X, mask, g.H)
	}
	sym.Shrink(k, g.X.Cols, g.Rho, g.Weight/float64(max(1, g.H-1)))
}

// Regularize finds the starts of x and the ρ that they need (Algorithm 1, step 2, after
// Boudt et al. 2020), for subsets of h rows with consistency factor c. Starts that
// need an unusually large ρ hold outliers and are dropped. Fewer than two rows have
// no scatter of their own: ρ is 1.
func (w *Workspace) Regularize(ctx context.Context, x *kernel.Panel, h int, c float64) Group {
	starts := w.SixStarts(ctx, x, h)
	if h < 2 {
		return Group{X: *x, H: h, Rho: 1, Starts: starts}
	}
	var odds [Starts]float64 // ρ/(1−ρ)
	p, size := x.Cols, sym.Len(x.Cols)
	w.scatters, w.shape, w.mean = kernel.Grow(w.scatters, Starts*size), kernel.Grow(w.shape, size), kernel.Grow(w.mean, p)
	for k, start := range starts {
		if same := Index(starts[:k], start); same >= 0 {
			odds[k] = odds[same]
			continue
		}
		scatter := w.scatters[k*size:][:size]
		w.Moments(w.mean, scatter, x, start, h)
		sym.Shrink(scatter, p, 0, c/float64(h-1))
		odds[k] = w.leastOdds(scatter, p)
	}
	chosen := chooseOdds(odds, len(starts))
	g := Group{X: *x, H: h, Rho: chosen / (1 + chosen), Weight: c / (1 + chosen), Starts: starts[:0]}
	least := math.Inf(1)
	for k, start := range starts {
		if odds[k] > chosen || Index(g.Starts, start) >= 0 {
			continue
		}
		g.Starts = append(g.Starts, start)
		scatter := w.scatters[k*size:][:size]
		sym.Shrink(scatter, p, chosen, 1)
		if logDet, _ := sym.Cholesky(scatter, p); logDet < least-Tie {
			least = logDet
			g.Starts[0], g.Starts[len(g.Starts)-1] = start, g.Starts[0]
		}
	}
	return g
}

// leastOdds returns ρ/(1−ρ) for the least ρ that brings a scatter's condition number down to maxCondition.
func (w *Workspace) leastOdds(scatter []float64, p int) float64 {
	const floor = leastRho / (1 - leastRho)
	// No eigenvalue exceeds the Frobenius norm. If all exceed its 50th part too, which
	// a Cholesky factor shows at a fraction of their cost, the scatter needs no ρ.
	copy(w.shape, scatter)
	sym.Shrink(w.shape, p, -math.Sqrt(sym.Trace(scatter, scatter, p))/maxCondition, 1)
	if _, unexplained := sym.Cholesky(w.shape, p); unexplained > Tie {
		return floor
	}
	w.eigens[0].Decompose(scatter, p, false)
	values := w.eigens[0].Values
	excess := values[p-1] - maxCondition*max(values[0], 0)
	return max(excess/(maxCondition-1), floor)
}

// chooseOdds returns the largest of the first count odds that is harmless or at most their median.
func chooseOdds(odds [Starts]float64, count int) (chosen float64) {
	slices.Sort(odds[:count])
	limit := max(harmlessRho/(1-harmlessRho), odds[(count-1)/2]*(1+Tie))
	for _, v := range odds[:count] {
		if v <= limit {
			chosen = v
		}
	}
	return chosen
}

// Index returns the place of mask among masks, or −1.
func Index(masks []kernel.Mask, mask kernel.Mask) int {
	for k, other := range masks {
		if bytes.Equal(other, mask) {
			return k
		}
	}
	return -1
}
