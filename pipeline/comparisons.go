package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/compare"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// Comparison is the result of one of the paper's other methods.
type Comparison struct {
	Method string
	Scores []float64 // score ÷ cutoff by row: above 1 for an outlier, NaN if unknown
}

func (c Comparison) verdict(row int) Flag {
	if math.IsNaN(c.Scores[row]) {
		return Unknown
	}
	return flagOf(c.Scores[row] > 1)
}

// compareMethods runs the further methods that the settings name. One that
// fails gives a warning, since the layer stands without it.
func compareMethods(ctx context.Context, n *prepare.Network, s Settings) (comparisons []Comparison, warnings []string, _ error) {
	for _, method := range []string{MethodErnst, MethodFilzmoser, MethodLOF} {
		if !slices.Contains(s.Methods, method) {
			continue
		}
		scores := slices.Repeat([]float64{math.NaN()}, len(n.Readings.ID))
		comparisons = append(comparisons, Comparison{method, scores})
		result, err := runMethod(ctx, n, method)
		if err != nil {
			warnings = append(warnings, fmt.Sprintf("method %s could not run: %v", method, err))
			continue
		}
		for station, row := range n.Rows {
			scores[n.InputRows[row]] = result.Scores[station] / result.Cutoff
		}
		for _, twin := range n.Twins {
			scores[n.InputRows[twin.Row]] = result.Scores[twin.Station] / result.Cutoff
		}
	}
	return comparisons, warnings, ctx.Err()
}

func runMethod(ctx context.Context, n *prepare.Network, method string) (compare.Result, error) {
	switch {
	case method == MethodErnst:
		return compare.Ernst(ctx, n.X, n.Neighbors)
	case method == MethodLOF:
		return compare.LOF(ctx, n.X, n.Neighbors)
	case n.Options.Radius > 0:
		return compare.Filzmoser(ctx, n.X, n.Neighbors, 0)
	}
	return compare.Filzmoser(ctx, n.X, n.Neighbors, n.Options.K)
}

// comparisonColumns gives each further method's score and verdict, and the
// number of all methods, ssMRCD included, that call the station an outlier.
func (l *Layer) comparisonColumns() []Column {
	if len(l.Comparisons) == 0 {
		return nil
	}
	var columns []Column
	for _, c := range l.Comparisons {
		columns = append(columns, Column{Name: c.Method + "_score", Number: numbersOf(c.Scores)}, Column{Name: c.Method + "_outlier", Flag: c.verdict})
	}
	return append(columns, Column{Name: "methods_agreeing", Number: func(row int) float64 {
		if l.Verdicts[row].Outlier == Unknown {
			return math.NaN()
		}
		count := 0
		for _, c := range l.Comparisons {
			if c.verdict(row) == Yes {
				count++
			}
		}
		if l.Verdicts[row].Outlier == Yes {
			count++
		}
		return float64(count)
	}})
}
