// Package tune chooses settings for a network as the paper proposes: it swaps
// the values of random stations, and weighs how many of the swaps each setting
// misses against how many stations it flags.
package tune

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// mostPeriods is how many of the latest periods the trials rotate through: a year of months.
const mostPeriods = 12

// Options give the grid and the trials. The current settings always join the grid.
type Options struct {
	Lambdas []float64
	Ks      []int // ignored if the settings have a radius
	// Sizes are values of cell-size on the adaptive grid, and otherwise of min-size.
	Sizes []int

	Trials int
	Share  float64 // of the complete stations, swapped in each trial

	Progress func(share float64) // optional; called from many goroutines
}

// DefaultOptions returns a grid around the default settings.
func DefaultOptions() Options {
	return Options{
		Lambdas: []float64{0, 0.25, 0.5, 0.75, 0.9},
		Ks:      []int{5, 10, 20},
		Sizes:   []int{16, 32, 64},
		Trials:  48,
		Share:   0.05,
	}
}

// Validate reports the options that are out of range, by their flags' names.
func (o Options) Validate() error {
	var problems []error
	require := func(holds bool, problem string) {
		if !holds {
			problems = append(problems, errors.New(problem))
		}
	}
	require(!slices.ContainsFunc(o.Lambdas, func(l float64) bool { return !(l >= 0 && l <= 1) }), "lambdas must be from 0 to 1")
	require(!slices.ContainsFunc(o.Ks, func(k int) bool { return k < 1 || k > 1000 }), "ks must be from 1 to 1000")
	require(!slices.ContainsFunc(o.Sizes, func(size int) bool { return size < 3 }), "sizes must be at least 3")
	require(o.Trials >= 2 && o.Trials <= 100_000, "trials must be from 2 to 100000")
	require(o.Share > 0 && o.Share <= 0.5, "share must be above 0 and at most 0.5")
	return errors.Join(problems...)
}

// Run tries every setting of the grid on the same swaps. Batches come oldest
// first; the trials rotate through the latest twelve that can be fitted. The
// swaps follow the settings' seed.
func Run(ctx context.Context, batches []*pipeline.Batch, current pipeline.Settings, opt Options) (*Result, error) {
	if err := errors.Join(current.Validate(), opt.Validate()); err != nil {
		return nil, err
	}
	if len(batches) == 0 {
		return nil, errors.New("there are no readings to tune on")
	}
	g := newGrid(current, batches[0].Group != nil, opt)
	periods, warnings, err := g.preparePeriods(ctx, batches, min(opt.Trials, mostPeriods))
	if err != nil {
		return nil, err
	}
	g.dropRepeatedSizes(periods)

	outcomes := make([][]simulate.Confusion, opt.Trials) // by trial and setting
	var done atomic.Int64
	err = parallel.Tasks(ctx, len(outcomes), func(trial int) (err error) {
		outcomes[trial], err = periods[trial%len(periods)].try(ctx, g, opt.Share, trial)
		if opt.Progress != nil {
			opt.Progress(float64(done.Add(1)) / float64(opt.Trials))
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	result := &Result{SizeSetting: g.sizeSetting, Trials: opt.Trials, Warnings: warnings, Rows: g.rows(periods[0]), Rule: rule}
	for _, prepared := range slices.Backward(periods) {
		if prepared.period != pipeline.Undated {
			result.Periods = append(result.Periods, prepared.period)
		}
	}
	result.rate(outcomes)
	return result, nil
}

// preparePeriods prepares up to limit batches, latest first. It passes over those that
// cannot be fitted, unless none can.
func (g *grid) preparePeriods(ctx context.Context, batches []*pipeline.Batch, limit int) (periods []*preparedPeriod, warnings []string, err error) {
	var failure error
	for _, batch := range slices.Backward(batches) {
		prepared, err := preparePeriod(ctx, batch, g)
		switch {
		case ctx.Err() != nil:
			return nil, nil, ctx.Err()
		case err != nil:
			failure = err
			warnings = append(warnings, fmt.Sprintf("left out %s: %v", batch.Period, err))
		default:
			periods = append(periods, prepared)
		}
		if len(periods) == limit {
			break
		}
	}
	if len(periods) == 0 {
		return nil, nil, failure
	}
	return periods, warnings, nil
}
