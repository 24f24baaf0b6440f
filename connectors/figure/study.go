package figure

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/geostray/geostray/pipeline/study"
)

// measure is a number that rates a detector.
type measure struct {
	axis axis
	of   func(study.Row) study.Summary
}

var (
	falsePositives = measure{axis{label: "False positive rate"}, func(r study.Row) study.Summary { return r.FPR }}
	falseNegatives = measure{axis{label: "False negative rate"}, func(r study.Row) study.Summary { return r.FNR }}
	f1             = measure{axis{label: "F1", high: 1}, func(r study.Row) study.Summary { return r.F1 }}
	measures       = []measure{falsePositives, falseNegatives, f1}
)

// spanning returns the measure on a scale that fits all rows, for panels to share.
func (m measure) spanning(rows []study.Row) measure {
	m.axis.low, m.axis.high = math.Inf(1), math.Inf(-1)
	for _, row := range rows {
		m.axis.low, m.axis.high = min(m.axis.low, m.of(row).Low), max(m.axis.high, m.of(row).High)
	}
	return m
}

// Study draws the result of one experiment. Points are means, and bars reach
// from the 5% to the 95% quantile.
func Study(result study.Result) Figure {
	switch result.Experiment {
	case study.Variants:
		return variants(result.Rows)
	case study.Sensitivity:
		return sensitivity(result.Rows)
	case study.Convergence:
		return convergence(result.Paths)
	case study.Runtime:
		return runtime(result.Rows)
	}
	return methods(result.Rows)
}

// methods has a row per measure and a column per swap.
func methods(rows []study.Row) Figure {
	figure := Figure{width: 110 * vg.Millimeter, height: 55 * vg.Millimeter}
	for _, m := range measures {
		m = m.spanning(rows)
		var panels []panel
		for _, rows := range groupBy(rows, swapOf) {
			panels = append(panels, byScenario(swapOf(rows[0]), rows, m))
		}
		figure.rows = append(figure.rows, panels)
	}
	return figure
}

// variants has a row of F1 per change to the standard case, and a column per swap.
func variants(rows []study.Row) Figure {
	figure := Figure{width: 110 * vg.Millimeter, height: 55 * vg.Millimeter}
	variantOf := func(r study.Row) string { return fmt.Sprintf("%g%% swapped, p = %d", 100*r.Share, r.Variables) }
	for _, rows := range groupBy(rows, variantOf) {
		var panels []panel
		for _, rows := range groupBy(rows, swapOf) {
			panels = append(panels, byScenario(swapOf(rows[0])+", "+variantOf(rows[0]), rows, f1))
		}
		figure.rows = append(figure.rows, panels)
	}
	return figure
}

// byScenario sets the methods side by side within each scenario.
func byScenario(title string, rows []study.Row, m measure) panel {
	const spacing = 0.14
	p := panel{title: title, y: m.axis}
	place := map[study.Scenario]float64{}
	for i, rows := range groupBy(rows, func(r study.Row) study.Scenario { return r.Scenario }) {
		place[rows[0].Scenario] = float64(i)
		p.x.ticks = append(p.x.ticks, tick{float64(i), scenarioLabel(rows[0].Scenario, "\n")})
	}
	p.x.low, p.x.high = -0.5, float64(len(place))-0.5
	byMethod := groupBy(rows, methodOf)
	for i, rows := range byMethod {
		s := newSeries(rows[0].Method, i)
		s.line.Width = 0
		for _, row := range rows {
			value := m.of(row)
			s.addWithBar(place[row.Scenario]+spacing*(float64(i)-float64(len(byMethod)-1)/2), value.Mean, value.Low, value.High)
		}
		p.series = append(p.series, s)
	}
	return p
}

// sensitivity has a row per measure and a column per parameter.
func sensitivity(rows []study.Row) Figure {
	figure := Figure{width: 74 * vg.Millimeter, height: 45 * vg.Millimeter}
	for _, m := range measures {
		figure.rows = append(figure.rows, byParameter(rows, m.spanning(rows)))
	}
	return figure
}

// runtime has a panel per parameter, two to a row.
func runtime(rows []study.Row) Figure {
	const least = 1e-4 // a coarse clock may read 0, which has no logarithm
	seconds := measure{axis{label: "CPU seconds", log: true}, func(r study.Row) study.Summary {
		return study.Summary{Mean: max(r.CPUSeconds.Mean, least), Low: max(r.CPUSeconds.Low, least), High: max(r.CPUSeconds.High, least)}
	}}
	panels := byParameter(rows, seconds.spanning(rows))
	return Figure{rows: slices.Collect(slices.Chunk(panels, 2)), width: 110 * vg.Millimeter, height: 60 * vg.Millimeter}
}

// byParameter returns a panel per varied parameter, with a line per method.
func byParameter(rows []study.Row, m measure) []panel {
	style := map[string]int{}
	for i, rows := range groupBy(rows, methodOf) {
		style[rows[0].Method] = i
	}
	var panels []panel
	for _, rows := range groupBy(rows, variedOf) {
		p := panel{x: axis{label: parameterLabels[rows[0].Varied], log: rows[0].Varied != study.Lambda}, y: m.axis}
		for _, rows := range groupBy(rows, study.Row.Value) {
			p.x.ticks = append(p.x.ticks, numberTick(rows[0].Value()))
		}
		for _, rows := range groupBy(rows, methodOf) {
			s := newSeries(rows[0].Method, style[rows[0].Method])
			for _, row := range rows {
				s.addWithBar(row.Value(), m.of(row).Mean, m.of(row).Low, m.of(row).High)
			}
			p.series = append(p.series, s)
		}
		panels = append(panels, p)
	}
	return panels
}

var parameterLabels = map[study.Parameter]string{
	study.Lambda:        "Smoothing λ",
	study.Neighborhoods: "Neighborhoods N",
	study.Variables:     "Variables p",
	study.Stations:      "Stations n",
}

// convergence has a row per λ and a column per scenario. The objective is a
// multiple of the least that the paper's search reached.
func convergence(paths []study.Path) Figure {
	figure := Figure{width: 56 * vg.Millimeter, height: 50 * vg.Millimeter}
	for _, paths := range groupBy(paths, func(p study.Path) float64 { return p.Lambda }) {
		var panels []panel
		for _, paths := range groupBy(paths, func(p study.Path) study.Scenario { return p.Scenario }) {
			panels = append(panels, descents(paths))
		}
		panels[0].y.label = "Objective ÷ paper's best"
		figure.rows = append(figure.rows, panels)
	}
	return figure
}

func descents(paths []study.Path) panel {
	p := panel{
		title: fmt.Sprintf("%s, λ = %g", scenarioLabel(paths[0].Scenario, " "), paths[0].Lambda),
		x:     axis{label: "Step", high: 6},
	}
	for i, paths := range groupBy(paths, func(p study.Path) string { return p.Search }) {
		for _, path := range paths {
			s := newSeries("--search "+path.Search, i)
			s.glyph.Shape = nil
			if i == 0 { // so many paths that they must show through each other
				faint := palette[i]
				faint.A, s.line.Width = 0x60, 0.5
				s.line.Color = faint
			}
			for step, relative := range path.Relative {
				s.add(float64(step), relative)
			}
			p.series = append(p.series, s)
		}
	}
	return p
}

func scenarioLabel(s study.Scenario, separator string) string {
	if s.Areas > 0 {
		return fmt.Sprintf("Moving%s%d areas", separator, s.Areas)
	}
	return fmt.Sprintf("Field%sν = %g", separator, s.Smoothness)
}

func swapOf(r study.Row) string            { return string(r.Swap) + " swaps" }
func methodOf(r study.Row) string          { return r.Method }
func variedOf(r study.Row) study.Parameter { return r.Varied }

// groupBy splits items by a key, in the order in which the keys first appear.
func groupBy[T any, K comparable](items []T, key func(T) K) [][]T {
	var groups [][]T
	place := map[K]int{}
	for _, item := range items {
		i, seen := place[key(item)]
		if !seen {
			i, place[key(item)] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], item)
	}
	return groups
}
