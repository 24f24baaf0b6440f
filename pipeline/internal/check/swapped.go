package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/robust"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

const (
	// Residuals are taken to follow a multivariate t distribution of so many degrees of freedom.
	swapFreedom = 20
	// Among n stations, a swap must raise the log likelihood by swapOdds + 2 log n, since there are n² pairs to choose from.
	// A small network counts as one of leastSwapNetwork, or next to no evidence would do.
	swapOdds, leastSwapNetwork = -1, 200
	// It must raise that of each row by leastSwapGain, and leave a mean square residual of at most
	// mostSwapMisfit. Up to three times that is allowed where the row was far off before.
	leastSwapGain, mostSwapMisfit = 3, 0.9
	// A variable tells stations apart if its expected values spread by so many usual errors across the
	// network. Less may be only their own noise, under which any station's values fit another better.
	leastSwapContrast = 1.5
	// A row is tried if a residual exceeds this.
	leastSwapResidual = 2
)

// mostSwapRows bounds the rows that are tried, since each is tried against all others.
const mostSwapRows = 200

// swap is a pair of rows, with the log likelihood that they gain by trading their values.
type swap struct {
	rows [2]int
	gain float64
}

// swapped finds the pairs of stations that each report what was expected of the other. Neither need be far off on its own.
func swapped(_ context.Context, e *evidence) (findings []Finding, _ error) {
	if e.scoring.metric == nil {
		return nil, nil
	}
	needed := (swapOdds + 2*math.Log(float64(max(e.Located, leastSwapNetwork)))) * e.CutoffFactor * e.CutoffFactor
	if !e.past.isLong() {
		needed *= firstCutoff // usual errors without history are generous
	}
	swaps := findSwaps(e, needed)
	slices.SortStableFunc(swaps, func(a, b swap) int { return cmp.Compare(b.gain, a.gain) })
	taken := map[int]bool{}
	for _, s := range swaps {
		if !taken[s.rows[0]] && !taken[s.rows[1]] {
			taken[s.rows[0]], taken[s.rows[1]] = true, true
			findings = append(findings, s.findings(e, math.Sqrt(s.gain/needed))...)
		}
	}
	return findings, nil
}

// findSwaps tries the worst rows against each other.
func findSwaps(e *evidence, needed float64) (swaps []swap) {
	rows, telling := worstRows(e), make([]bool, len(e.Variables))
	for _, v := range e.scoring.metric.columns {
		telling[v] = contrast(e, v) > leastSwapContrast
	}
	// A quick test rules out most pairs: in the variable of a row's largest residual, the other's value must be clearly closer.
	const clearlyCloser = 0.7
	worst := make([]int, len(rows))
	isCloser := func(i, other int) bool {
		row, v := rows[i], worst[i]
		values, expected := e.Readings.Values[v], e.expected[v][row]
		return !(math.Abs(values[other]-expected) > clearlyCloser*math.Abs(values[row]-expected)) || e.Variables[v].Kind == variable.Direction
	}
	for i, a := range rows {
		worst[i] = slices.MaxFunc(e.scoring.metric.columns, func(u, v int) int {
			return cmp.Compare(math.Abs(e.scoring.calibrated(u, a)), math.Abs(e.scoring.calibrated(v, a)))
		})
		for j, b := range rows[:i] {
			if !isCloser(i, b) || !isCloser(j, a) {
				continue
			}
			if first := gainAt(e, telling, a, b); first > leastSwapGain {
				if second := gainAt(e, telling, b, a); second > leastSwapGain && first+second > needed {
					swaps = append(swaps, swap{[2]int{a, b}, first + second})
				}
			}
		}
	}
	return swaps
}

// contrast returns the spread of a variable's expected values, in usual errors.
func contrast(e *evidence, v int) float64 {
	const sampled = 300
	var expected, errors []float64
	for row := 0; row < e.Located; row += e.Located/sampled + 1 {
		expected, errors = append(expected, e.expected[v][row]), append(errors, e.usualError[v][row])
	}
	_, spread := centerAndSpread(expected)
	return spread / robust.Median(errors)
}

// findings names each value that the swap has changed.
func (s swap) findings(e *evidence, score float64) (findings []Finding) {
	for i, row := range s.rows {
		other := s.rows[1-i]
		for v := range e.Variables {
			if !math.IsNaN(e.residual(v, row)) && e.value(v, row) != e.value(v, other) {
				findings = append(findings, Finding{Row: row, Variable: v, Reason: Neighbors, Score: max(score, e.scoring.score(v, row)), SwappedWith: e.Readings.ID[other]})
			}
		}
	}
	return findings
}

// worstRows returns the rows of the largest residuals.
func worstRows(e *evidence) (rows []int) {
	largest := e.scoring.largest
	worse := func(a, b int) int { return cmp.Or(cmp.Compare(largest[b], largest[a]), a-b) }
	least := float32(leastSwapResidual)
	for row, size := range largest[:e.Located] {
		if size <= least || !slices.ContainsFunc(e.scoring.metric.columns, func(v int) bool { return e.sound(v, row) }) {
			continue
		}
		if rows = append(rows, row); len(rows) == 2*mostSwapRows {
			slices.SortFunc(rows, worse)
			rows, least = rows[:mostSwapRows], largest[rows[mostSwapRows-1]]
		}
	}
	slices.SortFunc(rows, worse)
	return rows[:min(len(rows), mostSwapRows)]
}

// gainAt returns the log likelihood that a row gains by taking another's values, or 0 if they do not fit it.
func gainAt(e *evidence, telling []bool, row, other int) float64 {
	metric := e.scoring.metric
	residualOf := func(v int) float64 {
		difference := e.value(v, other) - e.expected[v][row]
		if e.Variables[v].Kind == variable.Direction {
			difference = turn(0, difference)
		}
		return e.scoring.calibrate(v, difference/e.usualError[v][row])
	}
	compared := func(v int) bool { return !math.IsNaN(e.residual(v, row) + e.residual(v, other)) }
	var squares, allowed, count float64
	for _, v := range metric.columns {
		if compared(v) {
			own, traded := e.scoring.calibrated(v, row), residualOf(v)
			squares, allowed, count = squares+traded*traded, allowed+min(mostSwapMisfit+own*own/10, 3*mostSwapMisfit), count+1
			if !(squares <= 3*mostSwapMisfit*float64(len(metric.columns))) {
				return 0
			}
		}
	}
	if count < 2 || squares > allowed {
		return 0
	}
	var own, traded [mostJointVariables]float64
	for i, v := range metric.columns {
		own[i], traded[i] = math.NaN(), math.NaN()
		if compared(v) && telling[v] {
			own[i], traded[i] = e.scoring.calibrated(v, row), residualOf(v)
		}
	}
	before, counted := metric.squaredDistance(own[:len(metric.columns)])
	after, _ := metric.squaredDistance(traded[:len(metric.columns)])
	return (swapFreedom + float64(counted)) / 2 * math.Log((swapFreedom+before)/(swapFreedom+after))
}
