package prepare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geostray/geostray/internal/finite"
)

// Below leastComplete complete stations nothing can be fitted, and below amplyComplete the cutoffs are unsteady.
const leastComplete, amplyComplete = 3, 20

// coverage tells how many of the usable rows report a variable.
type coverage struct {
	variable int
	reports  int
	constant bool
}

// chooseVariables goes by the first rows. It returns the variables to fit, sorted by name so that the
// order of the input's columns does not matter, and a warning for each one left
// out: those that never vary, and those that would leave too few complete rows.
func chooseVariables(readings *Readings, rows int) (chosen []int, warnings []string, err error) {
	leaveOut := func(c coverage, reason string) {
		warnings = append(warnings, fmt.Sprintf("%s is left out of the fit: %s", readings.Variables[c.variable], reason))
	}
	var kept []coverage
	for _, c := range coverages(readings, rows) {
		switch {
		case c.reports == 0:
			leaveOut(c, "no station reports it")
		case len(kept) > 0 && 2*c.reports < kept[0].reports:
			leaveOut(c, fmt.Sprintf("only %d of %d stations report it", c.reports, rows))
		case c.constant:
			leaveOut(c, "every station reports the same value")
		default:
			kept = append(kept, c)
		}
	}
	if len(kept) == 0 {
		return nil, nil, errors.New("no variable differs between the stations: each is empty or constant")
	}

	needed := max(leastComplete, kept[0].reports/4)
	incomplete := make([]bool, rows)
	for _, c := range kept {
		values := readings.Values[c.variable]
		left := 0
		for row, lacking := range incomplete {
			if !lacking && finite.Is(values[row]) {
				left++
			}
		}
		if left < needed && len(chosen) > 0 {
			leaveOut(c, fmt.Sprintf("with it only %d of %d stations would be complete", left, rows))
			continue
		}
		for row := range incomplete {
			incomplete[row] = incomplete[row] || !finite.Is(values[row])
		}
		chosen = append(chosen, c.variable)
	}
	slices.SortFunc(chosen, func(a, b int) int { return cmp.Compare(readings.Variables[a], readings.Variables[b]) })
	return chosen, warnings, nil
}

// coverages lists the variables from the most to the least reported.
func coverages(readings *Readings, rows int) []coverage {
	all := make([]coverage, len(readings.Variables))
	for v, values := range readings.Values {
		c, first := coverage{variable: v, constant: true}, math.NaN()
		for _, value := range values[:rows] {
			if finite.Is(value) {
				c.reports++
				if c.reports == 1 {
					first = value
				}
				c.constant = c.constant && value == first
			}
		}
		all[v] = c
	}
	slices.SortFunc(all, func(a, b coverage) int {
		return cmp.Or(cmp.Compare(b.reports, a.reports), cmp.Compare(readings.Variables[a.variable], readings.Variables[b.variable]))
	})
	return all
}

func countFunc[T any](items []T, holds func(T) bool) int {
	count := 0
	for _, item := range items {
		if holds(item) {
			count++
		}
	}
	return count
}
