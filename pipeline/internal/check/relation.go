package check

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/estimator/robust"
)

const (
	// It takes leastRelationRows to tell a relation from chance, and no more than mostRelationRows to fit it.
	leastRelationRows, mostRelationRows = 40, 400
	// relatedResiduals is the least correlation of a variable's residuals with those of one that it follows from.
	relatedResiduals = 0.5
	// A relation that more than this share of the rows break is not linear.
	mostViolations = 0.05
	// A violation counts from leastViolation × 10 standard deviations, which are often mere rounding, and if a residual of confirming bears it out.
	leastViolation, confirming = 1.7, 4
)

// brokenRelation finds the values that break a nearly exact linear relation, such as a mean temperature's
// to the minimum and maximum. It blames the value of the largest residual, if that confirms it.
func brokenRelation(ctx context.Context, e *evidence) (findings []Finding, _ error) {
	var tried [][]int
	for _, v := range e.scoring.columns {
		partners := e.scoring.calibrations[v].partners
		if len(partners) == 0 || math.Abs(partners[0].correlation) < relatedResiduals {
			continue
		}
		related := []int{v}
		for _, p := range partners[:min(len(partners), 2)] {
			related = append(related, p.variable)
		}
		related = slices.DeleteFunc(slices.Clone(e.scoring.columns), func(v int) bool { return !slices.Contains(related, v) })
		if !slices.ContainsFunc(tried, func(earlier []int) bool { return slices.Equal(earlier, related) }) {
			tried = append(tried, related)
			findings = append(findings, violations(ctx, e, related)...)
		}
	}
	return findings, ctx.Err()
}

func violations(ctx context.Context, e *evidence, related []int) (findings []Finding) {
	rows := slices.DeleteFunc(slices.Clone(e.Rows), func(row int) bool {
		return slices.ContainsFunc(related, func(v int) bool { return math.IsNaN(e.residual(v, row)) })
	})
	if len(rows) < leastRelationRows {
		return nil
	}
	valuesOf := func(values []float64, row int) []float64 {
		for _, v := range related {
			values = append(values, e.value(v, row))
		}
		return values
	}
	var sample []float64
	for i := 0; i < len(rows); i += len(rows)/mostRelationRows + 1 {
		sample = valuesOf(sample, rows[i])
	}
	estimate, err := robust.MCD(ctx, mat.NewDense(len(sample)/len(related), len(related), sample), 0.75)
	if err != nil {
		return nil // the residuals alone must do
	}
	relations, violated := residual.FindLaws(estimate.Center, estimate.Cov), 0
	for _, row := range rows {
		score := relations.Breach(valuesOf(sample[:0], row)) / (e.CutoffFactor * leastViolation)
		if score <= 1 {
			continue
		}
		violated++
		worst := 0
		for i, v := range related {
			if math.Abs(e.residual(v, row)) > math.Abs(e.residual(related[worst], row)) {
				worst = i
			}
		}
		if v := related[worst]; math.Abs(e.residual(v, row)) > confirming {
			findings = append(findings, Finding{Row: row, Variable: v, Reason: Inconsistent, Score: score, Others: slices.Delete(slices.Clone(related), worst, worst+1), Linear: true})
		}
	}
	if float64(violated) > max(2, mostViolations*float64(len(rows))) {
		return nil
	}
	return findings
}
