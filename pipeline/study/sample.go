package study

import (
	"context"
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/pipeline"
)

// Sample is a simulated batch with the truth about each station.
type Sample struct {
	Batch   *pipeline.Batch
	Swapped []bool
}

// Draw simulates a batch with the ids s0001, s0002, … and the variables v1, v2, …
func Draw(ctx context.Context, setup simulate.Setup, contamination simulate.Contamination, seed uint64) (Sample, error) {
	random, lattice := simulate.NewRandom(seed, 0), setup.Lattice()
	x := setup.Draw(random)
	swapped, err := contamination.Apply(ctx, x, lattice.Closest, random)
	if err != nil {
		return Sample{}, err
	}
	batch := &pipeline.Batch{ID: make([]string, lattice.Stations), Projected: true}
	batch.X, batch.Y = lattice.Positions()
	digits := len(strconv.Itoa(lattice.Stations))
	for row := range batch.ID {
		batch.ID[row] = fmt.Sprintf("s%0*d", digits, row+1)
	}
	for v := range x.RawMatrix().Cols {
		batch.Variables = append(batch.Variables, "v"+strconv.Itoa(v+1))
		batch.Values = append(batch.Values, mat.Col(nil, v, x))
	}
	return Sample{batch, swapped}, nil
}

// Columns returns the id, the variables and the truth, which is clean or swapped.
func (s Sample) Columns() []pipeline.Column {
	columns := []pipeline.Column{{Name: "id", Text: func(row int) string { return s.Batch.ID[row] }}}
	for v, values := range s.Batch.Values {
		columns = append(columns, pipeline.Column{Name: s.Batch.Variables[v], Number: func(row int) float64 { return values[row] }})
	}
	return append(columns, pipeline.Column{Name: "truth", Text: func(row int) string {
		if s.Swapped[row] {
			return "swapped"
		}
		return "clean"
	}})
}

// CountSwapped returns the number of swapped stations.
func (s Sample) CountSwapped() int {
	count := 0
	for _, swapped := range s.Swapped {
		if swapped {
			count++
		}
	}
	return count
}
