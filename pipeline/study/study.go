// Package study reruns the simulation study of Puchhammer and Filzmoser
// (section 4) through the same pipeline that makes layers.
package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/geostray/geostray/internal/parallel"
)

// Experiment names a part of the study.
type Experiment string

// The experiments.
const (
	Methods     Experiment = "methods"     // five methods on each scenario and swap
	Variants    Experiment = "variants"    // the same with other shares of swaps and more variables
	Sensitivity Experiment = "sensitivity" // ssMRCD over λ, N and p
	Convergence Experiment = "convergence" // the objective along both searches
	Runtime     Experiment = "runtime"     // seconds over n, p, N and λ
)

// Experiments lists all experiments in the order in which they are reported.
func Experiments() []Experiment {
	return []Experiment{Methods, Variants, Sensitivity, Convergence, Runtime}
}

// Options size and seed a study.
type Options struct {
	// Repetitions is the number of data sets behind each mean of methods and
	// sensitivity. Variants takes a quarter as many, and runtime a tenth.
	Repetitions int
	Seed        uint64
	Progress    func(share float64) // optional; called from many goroutines
}

// Validate reports an unknown experiment or a number of repetitions out of range.
func (o Options) Validate(experiments ...Experiment) error {
	for _, experiment := range experiments {
		if !slices.Contains(Experiments(), experiment) {
			return fmt.Errorf("experiment %q is unknown: choose from %s", experiment, Experiments())
		}
	}
	if o.Repetitions < 1 || o.Repetitions > 100_000 {
		return errors.New("repetitions must be from 1 to 100000")
	}
	return nil
}

// Run carries out one experiment. Apart from seconds, the result depends only on the options.
func Run(ctx context.Context, experiment Experiment, opt Options) (Result, error) {
	result := Result{Experiment: experiment}
	err := opt.Validate(experiment)
	if err != nil {
		return result, err
	}
	switch experiment {
	case Methods:
		result.Rows, err = opt.rate(ctx, acrossScenarios(standard), opt.Repetitions, allMethods)
	case Variants:
		result.Rows, err = opt.rate(ctx, variantCases(), max(1, opt.Repetitions/4), allMethods)
	case Sensitivity:
		result.Rows, err = opt.rate(ctx, sensitivityCases(), opt.Repetitions, ssmrcdAlone)
	case Convergence:
		result.Paths, err = opt.trace(ctx)
	case Runtime:
		result.Rows, err = opt.time(ctx, runtimeCases(), max(1, opt.Repetitions/10))
	}
	if err != nil {
		return result, fmt.Errorf("%s: %w", experiment, err)
	}
	return result, nil
}

// each runs tasks 0 to count−1 on all cores, and reports their progress.
func (o Options) each(ctx context.Context, count int, task func(index int) error) error {
	var done atomic.Int64
	return parallel.Tasks(ctx, count, func(index int) error {
		err := task(index)
		o.report(int(done.Add(1)), count)
		return err
	})
}

func (o Options) report(done, count int) {
	if o.Progress != nil {
		o.Progress(float64(done) / float64(count))
	}
}
