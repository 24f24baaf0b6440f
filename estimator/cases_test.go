package estimator

import (
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// network is all that a detection needs.
type network struct {
	ids          []string
	x            *mat.Dense
	points       [][2]float64
	neighborhood []int
	weights      Weights
	neighbors    [][]int32
}

// referenceFit is a fit by an implementation in R, with the paper's search.
type referenceFit struct {
	Lambda, Alpha     float64
	K                 int
	NeighborhoodOfRow []int `json:"neighborhood_of_row"`
	Target            [][]float64
	Objective, Cutoff float64
	NextDistance      []float64 `json:"next_distance"`
	Outliers          []string
	Neighborhoods     []struct {
		H                int
		Consistency, Rho float64
		Subset           []int
		Mean             []float64
		Cov              [][]float64
	}
}

var simulatedCases = []string{"moving-p5", "field-p5", "moving-p20", "moving-p5-n100"}

func simulatedCase(t testing.TB, name string) (network, referenceFit) {
	return loadCase(t, "testdata/"+strings.TrimSuffix(name, "-n100")+".csv.gz", "testdata/ssmrcd-"+name+".json.gz", 3)
}

// loadCase reads a table whose first columns are an id and a position.
func loadCase(t testing.TB, table, expected string, firstVariable int) (network, referenceFit) {
	t.Helper()
	var ref referenceFit
	must(t, json.NewDecoder(open(t, expected)).Decode(&ref))
	net := readNetwork(t, table, firstVariable, len(ref.Target))
	net.connect(ref.NeighborhoodOfRow, ref.K)
	return net, ref
}

func readNetwork(t testing.TB, table string, firstVariable, p int) network {
	t.Helper()
	records, err := csv.NewReader(open(t, table)).ReadAll()
	must(t, err)
	number := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		must(t, err)
		return v
	}
	net := network{x: mat.NewDense(len(records)-1, p, nil)}
	for i, record := range records[1:] {
		net.ids = append(net.ids, record[0])
		net.points = append(net.points, [2]float64{number(record[1]), number(record[2])})
		for j := range p {
			net.x.Set(i, j, number(record[firstVariable+j]))
		}
	}
	return net
}

func open(t testing.TB, path string) io.Reader {
	t.Helper()
	file, err := os.Open(path)
	must(t, err)
	t.Cleanup(func() { file.Close() })
	if !strings.HasSuffix(path, ".gz") {
		return file
	}
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	return unzipped
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func planar(a, b [2]float64) float64 {
	return math.Sqrt((a[0]-b[0])*(a[0]-b[0]) + (a[1]-b[1])*(a[1]-b[1]))
}

// connect sets inverse-distance weights and the k nearest neighbors with their ties.
func (net *network) connect(neighborhood []int, k int) {
	net.neighborhood = neighborhood
	count := slices.Max(neighborhood) + 1
	_, members := groupBy(count, len(neighborhood), func(i int) int { return neighborhood[i] })
	centroids := make([][2]float64, count)
	for i, g := range neighborhood {
		centroids[g][0] += net.points[i][0] / float64(len(members[g]))
		centroids[g][1] += net.points[i][1] / float64(len(members[g]))
	}
	net.weights = make(Weights, count)
	for i, a := range centroids {
		sum := 0.0
		for j, b := range centroids {
			if j != i {
				net.weights[i] = append(net.weights[i], Weight{j, 1 / planar(a, b)})
				sum += 1 / planar(a, b)
			}
		}
		for j := range net.weights[i] {
			net.weights[i][j].Value /= sum
		}
	}
	net.neighbors = make([][]int32, len(net.points))
	for i, a := range net.points {
		nearest := slices.Repeat([]float64{math.Inf(1)}, k+1) // with the point itself
		for _, b := range net.points {
			if d := planar(a, b); d < nearest[k] {
				nearest[k] = d
				slices.Sort(nearest)
			}
		}
		for j, b := range net.points {
			if j != i && planar(a, b) <= nearest[k]*(1+1e-9) {
				net.neighbors[i] = append(net.neighbors[i], int32(j))
			}
		}
	}
}

// detection is a model with its verdicts.
type detection struct {
	*Model
	matches   []Match
	distances []float64
	cutoff    float64
	collapsed bool
	outliers  []int
}

func (net network) detect(t testing.TB, opt Options) detection {
	t.Helper()
	model, err := Fit(t.Context(), net.x, net.neighborhood, net.weights, opt)
	must(t, err)
	return net.judge(t, model)
}

func (net network) judge(t testing.TB, model *Model) detection {
	t.Helper()
	matches, err := model.NextDistances(t.Context(), net.x, net.neighborhood, net.neighbors)
	must(t, err)
	d := detection{Model: model, matches: matches, distances: make([]float64, len(matches))}
	for i, match := range matches {
		d.distances[i] = match.Distance
	}
	d.cutoff, d.collapsed = Cutoff(d.distances)
	for i, distance := range d.distances {
		if distance > d.cutoff {
			d.outliers = append(d.outliers, i)
		}
	}
	return d
}

func (net network) names(rows []int) []string {
	names := make([]string, len(rows))
	for k, row := range rows {
		names[k] = net.ids[row]
	}
	return names
}

func symmetric(rows [][]float64) *mat.SymDense {
	return mat.NewSymDense(len(rows), slices.Concat(rows...))
}

// near checks each value to a relative tolerance, or an absolute one below 1.
func near(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for k := range want {
		if !(math.Abs(got[k]-want[k]) <= tolerance*max(1, math.Abs(want[k]))) {
			t.Fatalf("%s[%d] = %.15g, want %.15g", what, k, got[k], want[k])
		}
	}
}

func entries(a mat.Matrix) []float64 {
	return mat.DenseCopyOf(a).RawMatrix().Data
}

// withSubsets returns the state in which each neighborhood has the given rows of x.
func withSubsets(t testing.TB, pr *Problem, w Weights, lambda float64, subsetOf func(i int) []int) *state {
	t.Helper()
	mix, err := newMixing(w, lambda, len(pr.groups))
	must(t, err)
	s := newState(pr, mix)
	for i, rows := range pr.rows {
		for _, row := range subsetOf(i) {
			s.subsets[i][slices.Index(rows, row)] = 1
		}
		s.choose(new(scratch), i, s.subsets[i])
	}
	must(t, s.smooth(t.Context()))
	return s
}
