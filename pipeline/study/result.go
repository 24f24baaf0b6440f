package study

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

// Result holds the paths of [Convergence], or the rows of another experiment.
type Result struct {
	Experiment Experiment
	Rows       []Row
	Paths      []Path
}

// Row sums up one method on the data sets of one case: its seconds in
// [Runtime], and otherwise its error rates and F1.
type Row struct {
	Case
	Method       string
	Repetitions  int
	FPR, FNR, F1 Summary
	// Seconds pass on the clock. CPUSeconds add up over all cores, and other programs hardly move them.
	Seconds, CPUSeconds Summary
}

// Summary is a mean with the 5% and the 95% quantile.
type Summary struct{ Mean, Low, High float64 }

func summarize(values []float64) Summary {
	sorted := slices.Sorted(slices.Values(values))
	return Summary{stat.Mean(sorted, nil), stat.Quantile(0.05, stat.Empirical, sorted, nil), stat.Quantile(0.95, stat.Empirical, sorted, nil)}
}

// Table returns a header and a record per row, or per step of each path.
func (r Result) Table() [][]string {
	header := []string{"setup", "areas", "nu", "swap", "share", "stations", "variables", "neighborhoods", "lambda", "varied"}
	if r.Experiment == Convergence {
		table := [][]string{append(header, "search", "start", "step", "relative_objective")}
		for _, path := range r.Paths {
			for step, relative := range path.Relative {
				table = append(table, append(path.record(), path.Search, strconv.Itoa(path.Start), strconv.Itoa(step), number(relative, 8)))
			}
		}
		return table
	}

	measures, summaries := []string{"fpr", "fnr", "f1"}, func(r Row) []Summary { return []Summary{r.FPR, r.FNR, r.F1} }
	if r.Experiment == Runtime {
		measures, summaries = []string{"seconds", "cpu_seconds"}, func(r Row) []Summary { return []Summary{r.Seconds, r.CPUSeconds} }
	}
	header = append(header, "method", "repetitions")
	for _, measure := range measures {
		header = append(header, measure, measure+"_q05", measure+"_q95")
	}
	table := [][]string{header}
	for _, row := range r.Rows {
		record := append(row.record(), row.Method, strconv.Itoa(row.Repetitions))
		for _, summary := range summaries(row) {
			record = append(record, number(summary.Mean, 4), number(summary.Low, 4), number(summary.High, 4))
		}
		table = append(table, record)
	}
	return table
}

func (c Case) record() []string {
	scenario := []string{"moving", strconv.Itoa(c.Areas), ""}
	if c.Smoothness > 0 {
		scenario = []string{"field", "", number(c.Smoothness, -1)}
	}
	return append(scenario, string(c.Swap), number(c.Share, -1), strconv.Itoa(c.Stations), strconv.Itoa(c.Variables),
		strconv.Itoa(c.Neighborhoods), number(c.Lambda, -1), string(c.Varied))
}

func number(value float64, digits int) string { return strconv.FormatFloat(value, 'g', digits, 64) }
