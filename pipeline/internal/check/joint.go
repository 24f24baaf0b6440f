package check

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geostray/geostray/internal/parallel"
)

const (
	// jointLevel is the share of sound rows beyond the cutoff, if residuals are normal.
	jointLevel = 5e-4
	// Heavier tails widen the distances between these quantiles. The cutoff's logarithm grows with that, to the power tailCaution.
	lowQuantile, highQuantile, tailCaution = 0.1, 0.8, 2
	// Usual errors from history are tight, and local weather moves several variables beyond them at once. So the cutoff is higher then.
	historyCaution = 1.8
	// It takes leastJointRows with as many values to find a cutoff. Among n, the width is raised by widthByChance ÷ √n.
	leastJointRows, widthByChance = 50, 1
	// leastEigenvalue keeps the correlations of derived variables from being singular.
	leastEigenvalue = 0.15
	// The largest residual of a row must reach leastJointResidual. All that do are flagged.
	leastJointResidual = 2.5
)

// mostJointVariables fit into a [variableSet].
const mostJointVariables = 64

// variableSet has a bit for each of the columns that a row has.
type variableSet uint64

// jointlyFar finds the rows whose residuals are too large together, though none is alone.
// It takes their Mahalanobis distance, and a cutoff from those of other rows with as many values.
func jointlyFar(ctx context.Context, e *evidence) (findings []Finding, _ error) {
	metric := e.scoring.metric
	if metric == nil {
		return nil, nil
	}
	columns, cutoffs, factor := metric.columns, metric.cutoffs(e.scoring), e.CutoffFactor
	if e.past.isLong() {
		factor *= historyCaution
	}
	var mu sync.Mutex
	err := parallel.For(ctx, e.Located, rowsPerTask, func(from, to int) {
		residuals := make([]float64, len(columns))
		for row := from; row < to; row++ {
			if float64(e.scoring.largest[row]) < leastJointResidual {
				continue
			}
			for i, v := range columns {
				residuals[i] = e.scoring.calibrated(v, row)
			}
			squared, count := metric.squaredDistance(residuals)
			score := math.Sqrt(squared/cutoffs[count]) / factor
			for i, v := range columns {
				if score > 1 && math.Abs(residuals[i]) > leastJointResidual {
					mu.Lock()
					findings = append(findings, Finding{Row: row, Variable: v, Reason: Neighbors, Score: score})
					mu.Unlock()
				}
			}
		}
	})
	return findings, err
}

// jointMetric measures rows of residuals, which may have gaps.
type jointMetric struct {
	columns     []int
	correlation *mat.SymDense

	mu         sync.Mutex
	precisions map[variableSet]*mat.SymDense
}

// newJointMetric returns nil if there are not two variables to measure.
func newJointMetric(s *scoring) *jointMetric {
	columns := slices.DeleteFunc(slices.Clone(s.columns), s.showery)
	columns = columns[:min(len(columns), mostJointVariables)]
	p := len(columns)
	if p < 2 {
		return nil
	}
	pairwise := mat.NewSymDense(p, nil)
	for i, v := range columns {
		for j, u := range columns[:i] {
			pairwise.SetSym(i, j, s.calibrations[v].correlations[u])
		}
		pairwise.SetSym(i, i, 1)
	}
	m := &jointMetric{columns: columns, correlation: pairwise, precisions: map[variableSet]*mat.SymDense{}}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if eigen.Factorize(pairwise, true) {
		eigen.VectorsTo(&vectors)
		for i, value := range eigen.Values(nil) {
			m.correlation.SymRankOne(m.correlation, max(leastEigenvalue-value, 0), vectors.ColView(i))
		}
	}
	return m
}

// squaredDistance passes over NaN, and counts the other residuals.
func (m *jointMetric) squaredDistance(residuals []float64) (squared float64, count int) {
	var known [mostJointVariables]float64
	var set variableSet
	for i, z := range residuals {
		if !math.IsNaN(z) {
			known[count], count, set = z, count+1, set|1<<i
		}
	}
	if count < 2 {
		return known[0] * known[0], count
	}
	precision := m.precisionOf(set)
	for i, a := range known[:count] {
		for j, b := range known[:count] {
			squared += a * precision.At(i, j) * b
		}
	}
	return squared, count
}

// precisionOf inverts the correlations of some columns.
func (m *jointMetric) precisionOf(set variableSet) *mat.SymDense {
	m.mu.Lock()
	defer m.mu.Unlock()
	if precision, found := m.precisions[set]; found {
		return precision
	}
	var indexes []int
	for i := range m.columns {
		if set>>i&1 == 1 {
			indexes = append(indexes, i)
		}
	}
	var subset mat.SymDense
	var factor mat.Cholesky
	subset.SubsetSym(m.correlation, indexes)
	precision := mat.NewSymDense(len(indexes), nil)
	if factor.Factorize(&subset) {
		_ = factor.InverseTo(precision) // the eigenvalues have a floor
	}
	m.precisions[set] = precision
	return precision
}

// cutoffs returns the cutoff of the squared distance for each number of values. It is infinite where the sample cannot tell.
func (m *jointMetric) cutoffs(s *scoring) []float64 {
	distances, residuals := make([][]float64, len(m.columns)+1), make([]float64, len(m.columns))
	for row := range s.sample[0] {
		for i, v := range m.columns {
			residuals[i] = s.calibrate(v, s.sample[v][row])
		}
		if squared, count := m.squaredDistance(residuals); count > 1 && squared > 0 {
			distances[count] = append(distances[count], squared)
		}
	}
	cutoffs := slices.Repeat([]float64{math.Inf(1)}, len(distances))
	for count, squares := range distances {
		if len(squares) < leastJointRows {
			continue
		}
		normal := distuv.ChiSquared{K: float64(count)}.Quantile
		width := math.Log(quantile(squares, highQuantile)/quantile(squares, lowQuantile)) / math.Log(normal(highQuantile)/normal(lowQuantile))
		width = max(1, width+widthByChance/math.Sqrt(float64(len(squares))))
		cutoffs[count] = quantile(squares, 0.5) * math.Pow(normal(1-jointLevel)/normal(0.5), math.Pow(width, tailCaution))
	}
	return cutoffs
}
