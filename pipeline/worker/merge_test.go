package worker

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

var none = math.NaN()

// piece returns a batch without positions.
func piece(ids, variables string, values ...[]float64) *pipeline.Batch {
	batch := &pipeline.Batch{ID: strings.Fields(ids), Variables: strings.Fields(variables), Values: values}
	batch.X = slices.Repeat([]float64{none}, batch.Len())
	batch.Y = slices.Clone(batch.X)
	return batch
}

func mustMerge(t *testing.T, batches ...*pipeline.Batch) *pipeline.Batch {
	t.Helper()
	table := batches[0]
	for _, batch := range batches[1:] {
		var err error
		table, err = merge(table, batch)
		if err != nil {
			t.Fatal(err)
		}
	}
	return table
}

func TestMergeLaysCellOverCell(t *testing.T) {
	whole := piece("c a b", "tmin tmax", []float64{1, 2, 3}, []float64{4, 5, 6})
	for name, c := range map[string]struct {
		under, over *pipeline.Batch
		want        string
	}{
		"a correction keeps the order":   {whole, piece("b a", "TMAX", []float64{9, none}), "[c a b] [tmin tmax] [[1 2 3] [4 5 9]]"},
		"so does a whole table after it": {piece("b", "TMAX", []float64{9}), whole, "[c a b] [tmin tmax] [[1 2 3] [4 5 6]]"},
		"regions are sorted":             {piece("d", "tmax", []float64{7}), whole, "[a b c d] [tmin tmax] [[2 3 1 NaN] [5 6 4 7]]"},
		"a further variable goes last":   {whole, piece("a", "rain", []float64{0}), "[c a b] [tmin tmax rain] [[1 2 3] [4 5 6] [NaN 0 NaN]]"},
	} {
		merged := mustMerge(t, c.under, c.over)
		if got := fmt.Sprint(merged.ID, merged.Variables, merged.Values); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestMergeCarriesWhatGoesWithACell(t *testing.T) {
	under := piece("a b c", "so2 no2", []float64{0.1, 0.1, 3}, []float64{1, 2, 3})
	under.X, under.Y, under.Projected = []float64{1, 2, 3}, []float64{4, 5, 6}, true
	under.Name, under.Class = []string{"A", "B", "C"}, []string{"road", "road", "park"}
	under.Below = [][]bool{{true, true, false}, nil}
	under.Excluded = map[int]string{0: "conflict", 1: "conflict"}
	over := piece("b a", "no2 so2", []float64{0.5, 7}, []float64{4, none})
	over.Name, over.Alt, over.Below = []string{"", "Alpha"}, []float64{900, none}, [][]bool{{true, false}, nil}

	m := mustMerge(t, under, over)
	got := fmt.Sprint(m.X, m.Projected, m.Name, m.Class, m.Alt, m.Group == nil, m.Below, m.Excluded)
	if want := "[1 2 3] true [Alpha B C] [road road park] [NaN 900 NaN] true [[true false false] [false true false]] map[0:conflict]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}

	over.X[0], over.Y[0] = 10, 47
	if _, err := merge(under, over); !errors.Is(err, errOtherCoordinates) {
		t.Errorf("degrees over projected positions: %v", err)
	}
}

func TestMergeEqualsTheLastValueOfEachCell(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	some := func(prefix string, n int) (names string) {
		for _, i := range random.Perm(n)[:1+random.IntN(n)] {
			names += fmt.Sprint(" ", prefix, i)
		}
		return names
	}
	for range 200 {
		want := map[string]float64{}
		var pieces []*pipeline.Batch
		for range 2 + random.IntN(4) {
			p := piece(some("s", 8), some("v", 3))
			for v, variable := range p.Variables {
				p.Values = append(p.Values, slices.Clone(p.X))
				for row, id := range p.ID {
					if random.IntN(3) > 0 {
						p.Values[v][row] = random.Float64()
						want[id+variable] = p.Values[v][row]
					}
				}
			}
			pieces = append(pieces, p)
		}
		merged, got := mustMerge(t, pieces...), map[string]float64{}
		for v, variable := range merged.Variables {
			for row, id := range merged.ID {
				if value := merged.Values[v][row]; !math.IsNaN(value) {
					got[id+variable] = value
				}
			}
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}
