package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/robust"
)

// Shielded is how many of a swapped station's closest neighbors stay in place,
// so that swapped stations do not hide each other.
const Shielded = 15

// Swap is a rule for choosing the stations that exchange their values.
type Swap string

const (
	// Random swaps pairs chosen at random, as in Filzmoser, Ruiz-Gazen and Thomas-Agnan.
	Random Swap = "random"
	// Extreme swaps the lowest with the highest scores on the first robust
	// principal component, as in Ernst and Haesbroeck.
	Extreme Swap = "extreme"
)

// Contamination says how to plant local outliers.
type Contamination struct {
	Swap  Swap
	Share float64 // of the stations
}

// Validate reports an unknown rule or a share out of range.
func (c Contamination) Validate() error {
	if c.Swap != Random && c.Swap != Extreme {
		return fmt.Errorf("swap %q is unknown: choose from %s, %s", c.Swap, Random, Extreme)
	}
	if !(c.Share >= 0 && c.Share <= 0.5) {
		return fmt.Errorf("the share of swapped stations must be from 0 to 0.5; it is %v", c.Share)
	}
	return nil
}

// Pairs returns how many pairs to swap among the stations: at least one, unless the share is 0.
func (c Contamination) Pairs(stations int) int {
	if c.Share == 0 {
		return 0
	}
	return min(max(1, int(math.Round(c.Share*float64(stations)/2))), stations/2)
}

// Apply swaps rows of x, which has no gaps, in place and marks them. closest
// lists the stations that a swapped one shields. Extreme swaps stop short of
// the share once all others are shielded, at about 12%; random ones shield nothing.
func (c Contamination) Apply(ctx context.Context, x *mat.Dense, closest func(station int) []int32, random *rand.Rand) ([]bool, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	stations, _ := x.Dims()
	pairs := c.Pairs(stations)
	var chosen []int
	if c.Swap == Random || pairs == 0 {
		chosen = random.Perm(stations)[:2*pairs]
	} else {
		order, err := orderByFirstComponent(ctx, x)
		if err != nil {
			return nil, fmt.Errorf("rank stations for extreme swaps: %w", err)
		}
		chosen = pairEnds(order, pairs, closest)
	}
	return Exchange(x, chosen), nil
}

// Exchange swaps the first chosen row of x with the second, the third with the
// fourth and so on, and marks them.
func Exchange(x *mat.Dense, chosen []int) []bool {
	swapped := make([]bool, x.RawMatrix().Rows)
	for pair := range slices.Chunk(chosen, 2) {
		a, b := x.RawRowView(pair[0]), x.RawRowView(pair[1])
		for v := range a {
			a[v], b[v] = b[v], a[v]
		}
		swapped[pair[0]], swapped[pair[1]] = true, true
	}
	return swapped
}

// pairEnds takes stations from both ends of order in turn, and passes over the shielded ones.
func pairEnds(order []int, pairs int, closest func(int) []int32) []int {
	shielded := make([]bool, len(order))
	var chosen []int
	for len(order) > 0 && len(chosen) < 2*pairs {
		var station int
		if last := len(order) - 1; len(chosen)%2 == 0 {
			station, order = order[0], order[1:]
		} else {
			station, order = order[last], order[:last]
		}
		if shielded[station] {
			continue
		}
		chosen = append(chosen, station)
		for _, neighbor := range closest(station) {
			shielded[neighbor] = true
		}
	}
	return chosen[:len(chosen)-len(chosen)%2]
}

// orderByFirstComponent sorts the rows by their score on the leading
// eigenvector of the MCD's correlation matrix, which no change of units moves.
func orderByFirstComponent(ctx context.Context, x *mat.Dense) ([]int, error) {
	const alpha = 0.75
	estimate, err := robust.MCD(ctx, x, alpha)
	if errors.Is(err, robust.ErrSingular) {
		estimate, err = robust.MRCD(ctx, x, alpha, robust.Identity)
	}
	if err != nil {
		return nil, err
	}
	stations, variables := x.Dims()
	spread := make([]float64, variables)
	correlation := mat.NewSymDense(variables, nil)
	for j := range variables {
		spread[j] = math.Sqrt(estimate.Cov.At(j, j))
		for k := range j + 1 {
			correlation.SetSym(j, k, estimate.Cov.At(j, k)/(spread[j]*spread[k]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, true) {
		return nil, errors.New("the correlation matrix has no eigenvectors")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	loadings := mat.Col(nil, variables-1, &vectors)
	floats.Scale(math.Copysign(1, loadings[0]), loadings)
	floats.Div(loadings, spread)

	order, scores := make([]int, stations), make([]float64, stations)
	for station := range stations {
		order[station], scores[station] = station, floats.Dot(loadings, x.RawRowView(station))
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(scores[a], scores[b]), cmp.Compare(a, b)) })
	return order, nil
}
