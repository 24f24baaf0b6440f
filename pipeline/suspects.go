package pipeline

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/residual"
)

const (
	// predictors is the number of neighbors that are asked what a site should have reported.
	predictors = 15
	// floorLevel is the χ² tail that the cutoff never falls below: a distance of 4.9 for three variables.
	floorLevel = 2.5e-5
	// plainResidual is the least residual of a suspect's worst variable. Without
	// one, values that are each about right would be flagged for their mix.
	plainResidual = 3
	// residualAlpha trims less than the paper does, since faults are rarer than
	// outliers. It applies if that still trims a row of every neighborhood.
	residualAlpha = 0.85
)

// suspectCheck is the second verdict: is a site's value wrong in this period?
type suspectCheck struct {
	expected [][]residual.Expectation // by variable, then by site
	matches  []estimator.Match
	cutoff   float64
	repeats  map[int]float64
	breaches map[int]float64
	past     *past
}

func (s *Scene) checkSuspects(ctx context.Context, global *estimator.Model, history []*Batch, progress func(float64)) (check suspectCheck, err error) {
	neighbors, err := s.Nearest(ctx, predictors)
	if err != nil {
		return check, err
	}
	check.past = recall(s, history, neighbors)
	check.breaches = s.breaches(global, check.past)
	check.repeats = s.repeatScores(check.past)
	if check.expected, err = s.expect(ctx, neighbors, check.past); err != nil {
		return check, err
	}

	residuals := mat.NewDense(len(s.Rows), len(s.Variables), nil)
	s.eachSite(func(site, _ int) {
		for v, expected := range check.expected {
			residuals.Set(site, v, expected[site].Residual)
		}
	})
	options := estimator.DefaultOptions()
	options.Progress = progress
	if !slices.ContainsFunc(global.Neighborhoods, func(n estimator.Neighborhood) bool { return float64(n.Size)*(1-residualAlpha) < 1 }) {
		options.Alpha = residualAlpha
	}
	model, err := estimator.Fit(ctx, residuals, s.Partition.Of, s.Weights, options)
	if err != nil {
		return check, s.tolerate(ctx, "the check for suspects", err)
	}
	if check.matches, err = model.LocalDistances(ctx, residuals, s.Partition.Of); err != nil {
		return check, err
	}
	fence, _ := s.Cutoff(check.matches)
	check.cutoff = max(fence, s.chiQuantile(1-floorLevel))
	return check, nil
}

func (s *Scene) expect(ctx context.Context, neighbors [][]int32, p *past) ([][]residual.Expectation, error) {
	var altitude []float64
	if s.batch.Alt != nil {
		altitude = gather(s.batch.Alt, s.Rows)
	}
	reach := make([]float64, len(s.Rows))
	s.eachSite(func(site, _ int) {
		if near := neighbors[site]; len(near) > 0 {
			reach[site] = s.distance(site, near[min(len(near), 3)-1])
		}
	})
	expected := make([][]residual.Expectation, len(s.Variables))
	var tasks errgroup.Group
	tasks.SetLimit(runtime.GOMAXPROCS(0))
	for v := range s.Variables {
		tasks.Go(func() (err error) {
			expected[v], err = residual.Expect(ctx, residual.Series{
				Now: mat.Col(nil, v, s.X), Altitude: altitude, Neighbors: neighbors, Reach: reach, Grain: s.grains[v],
				Past: p.series(v), Depth: len(p.batches), Cycle: s.batch.Period.perYear(),
			})
			return err
		})
	}
	return expected, tasks.Wait()
}

// worstVariable returns the variable in which the site is farthest from what was expected.
func (c suspectCheck) worstVariable(site int) (worst int) {
	largest := -1.0
	for v, expected := range c.expected {
		if size := math.Abs(expected[site].Residual); size > largest {
			worst, largest = v, size
		}
	}
	return worst
}

// record writes the check into the layer, over the outlier check's status and note.
func (c suspectCheck) record(s *Scene, layer *Layer) {
	if c.matches != nil {
		s.eachSite(func(site, row int) { c.recordSite(s, layer, site, row) })
	}
	for site, move := range c.past.moves {
		verdict := &layer.Verdicts[s.Rows[site]]
		if verdict.Note != "" {
			move = verdict.Note + "; " + move
		}
		verdict.Note = move
	}
}

func (c suspectCheck) recordSite(s *Scene, layer *Layer, site, row int) {
	match := c.matches[site]
	if math.IsNaN(match.Distance) {
		return
	}
	for v, expected := range c.expected {
		layer.Expected[s.columns[v]][row] = expected[site].Value
	}
	verdict, worst := &layer.Verdicts[row], c.worstVariable(site)
	top := c.expected[worst][site]
	verdict.SuspectScore = max(min(match.Distance/c.cutoff, math.Abs(top.Residual)/plainResidual), c.repeats[site], c.breaches[site])
	verdict.Suspect, verdict.Basis = flagOf(verdict.SuspectScore > 1), top.Basis.String()
	if verdict.Suspect == Yes {
		verdict.Status, verdict.TopVariable = StatusSuspect, s.Variables[worst]
		verdict.Note = s.suspectNote(site, worst, top)
	}
	if c.repeats[site] > 0 {
		verdict.Basis = residual.History.String()
		verdict.Note = fmt.Sprintf("every value repeats %s: %s", c.past.batches[0].Period, verdict.Note)
	}
}
