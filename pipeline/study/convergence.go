package study

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/pipeline"
)

// Path is the objective after each step from one start.
type Path struct {
	Case
	Search string
	Start  int
	// Relative is the objective as a multiple of the least that the paper's
	// search ended at on the same data.
	Relative []float64
}

// trace follows both searches on one data set per scenario and λ.
func (o Options) trace(ctx context.Context) ([]Path, error) {
	var cases []Case
	for _, c := range standard.varying(Lambda, 0.5, 0.9) {
		for _, c.Scenario = range []Scenario{{Areas: 25}, {Smoothness: 0.5}, {Smoothness: 1.5}, {Smoothness: 3}} {
			cases = append(cases, c)
		}
	}
	samplers, err := o.samplers(cases)
	if err != nil {
		return nil, err
	}
	paths := make([][]Path, len(cases))
	err = o.each(ctx, len(cases), func(i int) error {
		sample, err := samplers[i](ctx, 0)
		if err == nil {
			paths[i], err = cases[i].paths(ctx, sample)
		}
		return err
	})
	return slices.Concat(paths...), err
}

func (c Case) paths(ctx context.Context, sample Sample) ([]Path, error) {
	settings := c.settings()
	scene, err := pipeline.NewScene(ctx, sample.Batch, settings)
	if err != nil {
		return nil, err
	}
	var paths []Path
	var reference float64
	for _, settings.Search = range []string{pipeline.SearchPaper, pipeline.SearchDescent} {
		var mu sync.Mutex
		steps := map[int][]float64{}
		options := settings.FitOptions()
		options.Trace = func(start, _ int, logObjective float64) {
			mu.Lock()
			defer mu.Unlock()
			steps[start] = append(steps[start], logObjective)
		}
		model, err := estimator.Fit(ctx, scene.X, scene.Partition.Of, scene.Weights, options)
		if err != nil {
			return nil, err
		}
		if settings.Search == pipeline.SearchPaper {
			reference = model.LogObjective
		}
		for _, start := range slices.Sorted(maps.Keys(steps)) {
			path := Path{Case: c, Search: settings.Search, Start: start}
			for _, logObjective := range steps[start] {
				path.Relative = append(path.Relative, math.Exp(logObjective-reference))
			}
			paths = append(paths, path)
		}
	}
	return paths, nil
}
