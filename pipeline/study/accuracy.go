package study

import (
	"context"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/pipeline"
)

// methodSuspect names the layer's second verdict among the methods.
const methodSuspect = "suspect"

// outcome is how one method did on one data set.
type outcome struct {
	method string
	simulate.Confusion
}

// detector runs methods on a data set, always the same ones in the same order.
type detector func(context.Context, Sample, pipeline.Settings) ([]outcome, error)

// rate returns a row per case and method.
func (o Options) rate(ctx context.Context, cases []Case, repetitions int, check detector) ([]Row, error) {
	samplers, err := o.samplers(cases)
	if err != nil {
		return nil, err
	}
	outcomes := make([][]outcome, len(cases)*repetitions)
	err = o.each(ctx, len(outcomes), func(task int) error {
		sample, err := samplers[task/repetitions](ctx, task%repetitions)
		if err == nil {
			outcomes[task], err = check(ctx, sample, cases[task/repetitions].settings())
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	var rows []Row
	for i, c := range cases {
		repeated := outcomes[i*repetitions : (i+1)*repetitions]
		for m, first := range repeated[0] {
			var fpr, fnr, f1 []float64
			for _, methods := range repeated {
				fpr, fnr, f1 = append(fpr, methods[m].FalsePositiveRate()), append(fnr, methods[m].FalseNegativeRate()), append(f1, methods[m].F1())
			}
			rows = append(rows, Row{Case: c, Method: first.method, Repetitions: repetitions, FPR: summarize(fpr), FNR: summarize(fnr), F1: summarize(f1)})
		}
	}
	return rows, nil
}

// allMethods reads every verdict off the layer that a user would get.
func allMethods(ctx context.Context, sample Sample, settings pipeline.Settings) ([]outcome, error) {
	settings.Methods = []string{pipeline.MethodSSMRCD, pipeline.MethodErnst, pipeline.MethodFilzmoser, pipeline.MethodLOF}
	layer, err := pipeline.Run(ctx, sample.Batch, nil, settings)
	if err != nil {
		return nil, err
	}
	var outcomes []outcome
	add := func(method string, flagged func(row int) bool) {
		outcomes = append(outcomes, outcome{method, simulate.Tally(sample.Swapped, flagged)})
	}
	add(pipeline.MethodSSMRCD, func(row int) bool { return layer.Verdicts[row].Outlier == pipeline.Yes })
	for _, comparison := range layer.Comparisons {
		add(comparison.Method, func(row int) bool { return comparison.Scores[row] > 1 })
	}
	add(methodSuspect, func(row int) bool { return layer.Verdicts[row].Suspect == pipeline.Yes })
	return outcomes, nil
}

// ssmrcdAlone finds the layer's outliers and spares the rest of it.
func ssmrcdAlone(ctx context.Context, sample Sample, settings pipeline.Settings) ([]outcome, error) {
	scene, err := pipeline.NewScene(ctx, sample.Batch, settings)
	if err != nil {
		return nil, err
	}
	model, err := estimator.Fit(ctx, scene.X, scene.Partition.Of, scene.Weights, settings.FitOptions())
	if err != nil {
		return nil, err
	}
	matches, err := model.NextDistances(ctx, scene.X, scene.Partition.Of, scene.Neighbors)
	if err != nil {
		return nil, err
	}
	cutoff, _ := scene.Cutoff(matches)
	flagged := make([]bool, sample.Batch.Len())
	for site, match := range matches {
		flagged[scene.Rows[site]] = match.Distance > cutoff
	}
	return []outcome{{pipeline.MethodSSMRCD, simulate.Tally(sample.Swapped, func(row int) bool { return flagged[row] })}}, nil
}
