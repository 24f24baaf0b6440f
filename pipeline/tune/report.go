package tune

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"text/tabwriter"
)

// Table returns a header and a record per setting.
func (r *Result) Table() [][]string {
	table := [][]string{{r.SizeSetting, "neighborhoods", "lambda", "k", "missed", "flagged", "f1", "rank", "note"}}
	for _, row := range r.Rows {
		k := ""
		if row.K > 0 {
			k = strconv.Itoa(row.K)
		}
		table = append(table, []string{
			row.SizeText(), strconv.Itoa(row.Neighborhoods), fmt.Sprint(row.Lambda), k,
			fmt.Sprintf("%.3f", row.Missed), fmt.Sprintf("%.1f", row.Flagged), fmt.Sprintf("%.3f", row.F1),
			strconv.Itoa(row.Rank), r.note(row),
		})
	}
	return table
}

// SizeText returns the size for people to read.
func (r Row) SizeText() string {
	if r.Size == 0 {
		return "auto"
	}
	return strconv.Itoa(r.Size)
}

func (r *Result) note(row Row) string {
	var notes []string
	if row == r.Current {
		notes = append(notes, "current")
	}
	if row == r.Recommended {
		notes = append(notes, "recommended")
	}
	if row.Rank == 1 {
		notes = append(notes, "best")
	} else if row.NearBest {
		notes = append(notes, "near best")
	}
	return strings.Join(notes, ", ")
}

// YAML returns the recommendation as a settings file, with the reasons as comments.
func (r *Result) YAML() string {
	var text strings.Builder
	fmt.Fprintf(&text, "# %d trials with %.0f stations swapped in each.\n", r.Trials, r.Swapped)
	for _, sentence := range strings.SplitAfter(r.Rule, ". ") {
		fmt.Fprintf(&text, "# %s\n", strings.TrimSpace(sentence))
	}
	fmt.Fprintf(&text, "# Current:     %s\n# Recommended: %s\n", r.standing(r.Current), r.standing(r.Recommended))
	fmt.Fprintf(&text, "defaults:\n  lambda: %v\n", r.Recommended.Lambda)
	if r.Recommended.K > 0 {
		fmt.Fprintf(&text, "  k: %d\n", r.Recommended.K)
	}
	if r.Recommended.Size > 0 {
		fmt.Fprintf(&text, "  %s: %d\n", r.SizeSetting, r.Recommended.Size)
	}
	return text.String()
}

func (r *Result) standing(row Row) string {
	setting := fmt.Sprintf("lambda %v", row.Lambda)
	if row.K > 0 {
		setting += fmt.Sprintf(", k %d", row.K)
	}
	return fmt.Sprintf("%s, %s %s misses %.0f%% and flags %.1f: F1 %.3f, rank %d of %d.",
		setting, r.SizeSetting, row.SizeText(), 100*row.Missed, row.Flagged, row.F1, row.Rank, len(r.Rows))
}

var trailingSpace = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m) +$`) })

// String returns the aligned table, followed by the YAML.
func (r *Result) String() string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, record := range r.Table() {
		fmt.Fprintln(columns, strings.Join(record, "\t"))
	}
	_ = columns.Flush() // a Builder never fails
	return trailingSpace().ReplaceAllString(text.String(), "") + "\n" + r.YAML()
}
