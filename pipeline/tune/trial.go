package tune

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/pipeline"
)

// preparedPeriod holds all of a period that no swap changes. That includes the target,
// which ignores where a row lies.
type preparedPeriod struct {
	period    pipeline.Period
	x         *mat.Dense
	complete  []int                   // the stations that can be swapped
	scenes    map[int]*pipeline.Scene // by size
	neighbors map[int][][]int32       // by k
	fit       estimator.Options
}

func preparePeriod(ctx context.Context, batch *pipeline.Batch, g *grid) (*preparedPeriod, error) {
	base, err := pipeline.NewScene(ctx, batch, g.current)
	if err != nil {
		return nil, err
	}
	s := &preparedPeriod{
		period:    batch.Period,
		x:         base.X,
		scenes:    map[int]*pipeline.Scene{g.currentSize(): base},
		neighbors: map[int][][]int32{g.current.K: base.Neighbors, 0: base.Neighbors},
		fit:       g.current.FitOptions(),
	}
	for station, complete := range base.Complete {
		if complete {
			s.complete = append(s.complete, station)
		}
	}
	for _, size := range g.sizes {
		if s.scenes[size] == nil {
			s.scenes[size], err = pipeline.NewScene(ctx, batch, g.withSize(size))
			if err != nil {
				return nil, err
			}
		}
	}
	for _, k := range g.ks {
		if s.neighbors[k] == nil {
			s.neighbors[k], err = base.Nearest(ctx, k)
			if err != nil {
				return nil, err
			}
		}
	}
	model, err := estimator.Fit(ctx, base.X, base.Partition.Of, base.Weights, s.fit)
	if err != nil {
		return nil, err
	}
	s.fit.Target = model.Target
	return s, nil
}

// try swaps stations once and returns the outcome of each setting of the grid.
// The starts are found once per size, and a fit serves every k.
func (s *preparedPeriod) try(ctx context.Context, g *grid, share float64, trial int) ([]simulate.Confusion, error) {
	x, swapped := s.swap(share, g.current.Seed, trial)
	var outcomes []simulate.Confusion
	for _, size := range g.sizes {
		scene := s.scenes[size]
		problem, err := estimator.Prepare(ctx, x, scene.Partition.Of, s.fit)
		if err != nil {
			return nil, err
		}
		for _, lambda := range g.lambdas {
			model, err := problem.Solve(ctx, scene.Weights, lambda)
			if err != nil {
				return nil, err
			}
			scene.AllowForTies(model)
			for _, k := range g.ks {
				matches, err := model.NextDistances(ctx, x, scene.Partition.Of, s.neighbors[k])
				if err != nil {
					return nil, err
				}
				cutoff, _ := scene.Cutoff(matches)
				outcomes = append(outcomes, simulate.Tally(swapped, func(station int) bool { return matches[station].Distance > cutoff }))
			}
		}
	}
	return outcomes, nil
}

// swap returns the readings with random pairs of complete stations exchanged, and marks those.
func (s *preparedPeriod) swap(share float64, seed uint64, trial int) (x *mat.Dense, swapped []bool) {
	order := slices.Clone(s.complete)
	simulate.NewRandom(seed, uint64(trial)).Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	pairs := simulate.Contamination{Share: share}.Pairs(len(order))
	x = mat.DenseCopyOf(s.x)
	return x, simulate.Exchange(x, order[:2*pairs])
}
