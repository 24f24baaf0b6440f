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

// Regularize finds the starts of x and the ρ that they need (Algorithm 1, step 2,
// after Boudt et al. 2020), for subsets of h rows with consistency factor c.
// Starts that need an unusually large ρ hold outliers and are dropped. Fewer than
// two rows have no scatter of their own: ρ is 1.
func (w *Workspace) Regularize(ctx context.Context, x *kernel.Panel, h int, c float64) Group {
	g := Group{X: *x, H: h, Rho: 1}
	if h == x.Rows {
		g.Starts = make([]kernel.Mask, 1)
		g.Starts[0].Reset(h, 1)
	}
	if h < 2 {
		return g
	}
	var starts [Starts]kernel.Mask
	if h < x.Rows {
		starts = w.SixStarts(ctx, x, h)
	} else {
		copy(starts[:], slices.Repeat(g.Starts, Starts))
	}

	var odds [Starts]float64 // ρ/(1−ρ)
	p := x.Cols
	w.shape, w.mean = kernel.Grow(w.shape, sym.Len(p)), kernel.Grow(w.mean, p)
	for k, start := range starts {
		if same := Index(starts[:k], start); same >= 0 {
			odds[k] = odds[same]
			continue
		}
		w.Moments(w.mean, w.shape, x, start, h)
		sym.Shrink(w.shape, p, 0, c/float64(h-1))
		w.eigens[k].Decompose(w.shape, p, false)
		odds[k] = leastOdds(w.eigens[k].Values)
	}
	chosen := chooseOdds(odds)
	g.Rho, g.Weight = chosen/(1+chosen), c/(1+chosen)

	g.Starts = make([]kernel.Mask, 0, Starts)
	least := math.Inf(1)
	for k, start := range starts {
		if odds[k] > chosen || Index(g.Starts, start) >= 0 {
			continue
		}
		g.Starts = append(g.Starts, start)
		if logDet := logProduct(w.eigens[k].Values, chosen); logDet < least-Tie {
			least = logDet
			g.Starts[0], g.Starts[len(g.Starts)-1] = start, g.Starts[0]
		}
	}
	return g
}

// leastOdds returns ρ/(1−ρ) for the least ρ that brings a scatter with the given
// ascending eigenvalues down to maxCondition.
func leastOdds(values []float64) float64 {
	excess := values[len(values)-1] - maxCondition*max(values[0], 0)
	return max(excess/(maxCondition-1), leastRho/(1-leastRho))
}

// chooseOdds returns the largest odds that are harmless or at most the median.
func chooseOdds(odds [Starts]float64) (chosen float64) {
	slices.Sort(odds[:])
	limit := max(harmlessRho/(1-harmlessRho), odds[Starts/2-1]*(1+Tie))
	for _, v := range odds {
		if v <= limit {
			chosen = v
		}
	}
	return chosen
}

// logProduct returns Σ log(shift + value).
func logProduct(values []float64, shift float64) (sum float64) {
	product := 1.0
	for _, v := range values {
		product *= shift + max(v, 0)
		if product < 1e-100 || product > 1e100 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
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
