package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/estimator/robust"
	"github.com/geostray/geostray/internal/parallel"
)

const (
	// A station is isolated if its neighbors lie this many times as far away as they would elsewhere.
	isolated = 4
	// searchBudget limits the stations tried, times all stations, since each try looks at all.
	searchBudget = 20_000_000
)

// wrongPosition finds the isolated stations that would lie among the others, and fit them, if a sign were flipped
// or the axes swapped. The station must also lie outside the whole network, or be unlike its present neighbors.
func wrongPosition(ctx context.Context, e *evidence) (findings []Finding, _ error) {
	usual, diameter := networkScale(e)
	var candidates []int
	spacings := make([]float64, e.Located)
	parallel.Each(e.Located, rowsPerTask, func(row int) { spacings[row] = spacingAt(e, row) })
	for row, spacing := range spacings {
		if spacing > isolated*usual && !e.past.established(row) {
			compared, misfits := countMisfits(e, row, rowsOf(e.neighbors.of(row)))
			if spacing > diameter || misfits >= min(2, max(compared, 1)) {
				candidates = append(candidates, row)
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(spacings[b], spacings[a]) })
	for _, row := range candidates[:min(len(candidates), 1+searchBudget/(e.Located+1))] {
		if position, found := betterPosition(e, row); found {
			findings = append(findings, Finding{Row: row, Variable: WholeStation, Reason: Position, Score: certain, Position: position})
		}
	}
	return findings, ctx.Err()
}

func rowsOf(stations []int32) []int {
	rows := make([]int, len(stations))
	for i, station := range stations {
		rows[i] = int(station)
	}
	return rows
}

// spacingAt returns the distance to a station's middle neighbor, which a few others with the same fault do not shorten.
func spacingAt(e *evidence, row int) float64 {
	near := e.neighbors.of(row)
	if len(near) == 0 {
		return e.MaxDistance()
	}
	return e.Distance(row, int(near[len(near)/2]))
}

// networkScale returns the usual spacing, and a diameter that holds most stations.
func networkScale(e *evidence) (spacing, diameter float64) {
	var spacings, xs, ys []float64
	for row := 0; row < e.Located; row += 4*stride(e.Located) - 3 {
		spacings, xs, ys = append(spacings, spacingAt(e, row)), append(xs, e.Readings.X[row]), append(ys, e.Readings.Y[row])
	}
	if len(spacings) < leastStations {
		return math.Inf(1), math.Inf(1)
	}
	center, radii := orb.Point{robust.Median(xs), robust.Median(ys)}, make([]float64, len(xs))
	for i := range xs {
		radii[i] = e.Space.Distance(center, orb.Point{xs[i], ys[i]})
	}
	return robust.Median(spacings), 3 * quantile(radii, 0.75)
}

func betterPosition(e *evidence, row int) (orb.Point, bool) {
	x, y, spacing := e.Readings.X[row], e.Readings.Y[row], spacingAt(e, row)
	for _, position := range []orb.Point{{-x, y}, {x, -y}, {y, x}, {-x, -y}} {
		if !e.Readings.Projected && math.Abs(position.Lat()) > 90 {
			continue
		}
		others := nearestRows(e, position, spacing/isolated, row)
		if len(others) <= min(Predictors, e.Located-1)/2 || e.Space.Distance(position, e.Point(others[0])) > spacingAt(e, others[0]) {
			continue
		}
		if compared, misfits := countMisfits(e, row, others); compared > 0 && 3*misfits < compared {
			return position, true
		}
	}
	return orb.Point{}, false
}

// nearestRows returns the stations nearest to a position and within a radius of it, but for one.
func nearestRows(e *evidence, position orb.Point, radius float64, except int) (rows []int) {
	distances := map[int]float64{}
	perUnit := e.Space.Distance(orb.Point{0, 0}, orb.Point{0, 1})
	for row := range e.Located {
		if row == except || perUnit*math.Abs(e.Readings.Y[row]-position[1]) > radius {
			continue
		}
		if distance := e.Space.Distance(position, e.Point(row)); distance <= radius {
			rows, distances[row] = append(rows, row), distance
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(distances[a], distances[b]) })
	return rows[:min(len(rows), Predictors)]
}

// countMisfits counts a row's values that lie outside the others' range by more than half of that range.
func countMisfits(e *evidence, row int, others []int) (compared, misfits int) {
	for v := range e.Variables {
		low, high, count := math.Inf(1), math.Inf(-1), 0
		for _, other := range others {
			if e.sound(v, other) {
				low, high, count = min(low, e.value(v, other)), max(high, e.value(v, other)), count+1
			}
		}
		if count < 3 || !e.sound(v, row) {
			continue
		}
		compared++
		if value, margin := e.value(v, row), (high-low)/2; value < low-margin || value > high+margin {
			misfits++
		}
	}
	return compared, misfits
}
