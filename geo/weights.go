package geo

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
)

// Above denseCells cells, inverse-distance weights keep each row's sparseRow nearest.
const (
	denseCells = 200
	sparseRow  = 32
)

// InverseDistance weighs cells by the inverse distance between the centroids of
// their points. Above 200 cells, each row keeps its 32 nearest. A centroid that
// coincides with the row's own counts as much as the nearest that does not.
func (p Partition) InverseDistance(space Space, points []orb.Point) estimator.Weights {
	centroids := p.centroids(space, points)
	width := len(centroids) - 1
	index := NewIndex(space, centroids, nil)
	var nearest [][]int32
	if len(centroids) > denseCells {
		width = sparseRow
		nearest, _ = index.Nearest(context.Background(), width) // it is positive
	}
	weights := make(estimator.Weights, len(centroids))
	parallel.Each(len(weights), 64, func(cell int) {
		row := make([]estimator.Weight, width)
		for i := range row {
			other := i
			if nearest != nil {
				other = int(nearest[cell][i])
			} else if i >= cell {
				other++
			}
			row[i] = estimator.Weight{To: other, Value: index.Distance(cell, other)}
		}
		invert(row)
		weights[cell] = normalize(row)
	})
	return weights
}

// invert turns distances into weights of at most 1.
func invert(row []estimator.Weight) {
	least := math.Inf(1)
	for _, entry := range row {
		if entry.Value > 0 {
			least = min(least, entry.Value)
		}
	}
	for i, entry := range row {
		row[i].Value = 1
		if entry.Value > least {
			row[i].Value = least / entry.Value
		}
	}
}

// normalize sorts a row by cell, adds up repeated entries and scales the sum to 1.
func normalize(row []estimator.Weight) []estimator.Weight {
	slices.SortFunc(row, func(a, b estimator.Weight) int {
		if a.To != b.To {
			return a.To - b.To
		}
		return cmp.Compare(a.Value, b.Value)
	})
	merged, sum := row[:0], 0.0
	for _, entry := range row {
		sum += entry.Value
		if last := len(merged) - 1; last >= 0 && merged[last].To == entry.To {
			merged[last].Value += entry.Value
		} else {
			merged = append(merged, entry)
		}
	}
	for i := range merged {
		merged[i].Value /= sum
	}
	return merged
}

// Linked turns a user's links into weights whose rows sum to 1. Every cell
// needs a link from it. Links follow a cell into the one it was merged with.
//
// One list serves all periods, so links to neighborhoods that have no points
// now are skipped. A cell that loses all its links in this way, or by merging,
// weighs all others alike.
func (p Partition) Linked(links []Link) (estimator.Weights, error) {
	cellOf := map[string]int{}
	for i, cell := range p.Cells {
		cellOf[cell.ID] = i
		for _, id := range cell.Merged {
			cellOf[id] = i
		}
	}
	if err := p.checkLinks(links, cellOf); err != nil {
		return nil, err
	}
	weights := make(estimator.Weights, len(p.Cells))
	for _, link := range links {
		from, hasFrom := cellOf[link.From]
		to, hasTo := cellOf[link.To]
		if hasFrom && hasTo && from != to && link.Weight > 0 {
			weights[from] = append(weights[from], estimator.Weight{To: to, Value: link.Weight})
		}
	}
	for cell, row := range weights {
		for other := 0; len(weights[cell]) == 0 && other < len(weights); other++ {
			if other != cell {
				row = append(row, estimator.Weight{To: other, Value: 1})
			}
		}
		weights[cell] = normalize(row)
	}
	return weights, nil
}

func (p Partition) checkLinks(links []Link, cellOf map[string]int) error {
	listed, sum := map[string]bool{}, 0.0
	for _, link := range links {
		sum += link.Weight
		if link.Weight < 0 || !finite.Is(sum) {
			return fmt.Errorf("weights: the weight from %q to %q is %v, but must be finite and not negative", link.From, link.To, link.Weight)
		}
		listed[link.From] = listed[link.From] || link.Weight > 0 && link.To != link.From
	}
	for _, link := range links {
		_, present := cellOf[link.To]
		if _, named := listed[link.To]; !present && !named {
			return fmt.Errorf("weights: %q links to %q, which is no neighborhood%s", link.From, link.To, p.idHint())
		}
	}
	for _, cell := range p.Cells {
		if len(p.Cells) > 1 && !listed[cell.ID] && !slices.ContainsFunc(cell.Merged, func(id string) bool { return listed[id] }) {
			return fmt.Errorf("weights: neighborhood %q has no positive weight to another", cell.ID)
		}
	}
	return nil
}

func (p Partition) idHint() string {
	if len(p.Cells) == 0 {
		return ""
	}
	return fmt.Sprintf(" (their ids look like %q)", p.Cells[0].ID)
}
