package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/compare"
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

// compareMethods runs the further methods that the settings name, all on the scene's neighbors.
func (s *Scene) compareMethods(ctx context.Context) ([]Comparison, error) {
	var comparisons []Comparison
	for _, method := range []string{MethodErnst, MethodFilzmoser, MethodLOF} {
		if !slices.Contains(s.settings.Methods, method) {
			continue
		}
		scores := slices.Repeat([]float64{math.NaN()}, s.batch.Len())
		comparisons = append(comparisons, Comparison{method, scores})
		result, err := s.runMethod(ctx, method)
		if err != nil {
			if err := s.tolerate(ctx, "method "+method, err); err != nil {
				return nil, err
			}
			continue
		}
		for site, row := range s.Rows {
			scores[row] = result.Scores[site] / result.Cutoff
		}
	}
	return comparisons, nil
}

func (s *Scene) runMethod(ctx context.Context, method string) (compare.Result, error) {
	switch {
	case method == MethodErnst:
		return compare.Ernst(ctx, s.X, s.Neighbors)
	case method == MethodLOF:
		return compare.LOF(ctx, s.X, s.Neighbors)
	case s.settings.Radius > 0:
		return compare.Filzmoser(ctx, s.X, s.Neighbors, 0)
	}
	return compare.Filzmoser(ctx, s.X, s.Neighbors, s.settings.K)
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
		count := countFunc(l.Comparisons, func(c Comparison) bool { return c.verdict(row) == Yes })
		if l.Verdicts[row].Outlier == Yes {
			count++
		}
		return float64(count)
	}})
}
