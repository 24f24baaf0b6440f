package explain

import (
	"slices"
	"strings"

	"github.com/geostray/geostray/pipeline/internal/check"
)

// WithRemarks adds to a row's note why values are unchecked, what reviews say, and that the station has moved.
func WithRemarks(note string, r *check.Result, row int) string {
	add := func(remark string) {
		if note != "" && remark != "" {
			note += "; "
		}
		note += remark
	}
	add(unchecked(r, row, note))
	for _, review := range r.Reviews(row) {
		remark := "a review rejects " + review.Variable
		if review.Accept {
			remark = "a review accepts " + review.Variable
		}
		if review.Note != "" {
			remark += " (" + review.Note + ")"
		}
		add(remark)
	}
	for _, v := range r.Changed(row) {
		add("the change in " + r.Readings.Variables[v] + " now counts as normal")
	}
	add(r.Move(row))
	return note
}

// unchecked says why values could not be checked, unless the note so far does.
func unchecked(r *check.Result, row int, note string) string {
	if reason, excluded := r.Readings.Excluded[row]; excluded {
		return reason
	}
	if !r.Readings.Located(row) {
		return "no position"
	}
	var names []string
	values := 0
	for _, v := range r.Columns() {
		flag := r.Flag(v, row)
		if flag == check.FlagUnchecked {
			names = append(names, r.Readings.Variables[v])
		}
		if flag != check.FlagMissing {
			values++
		}
	}
	misplaced := func(f check.Finding) bool { return f.Variable == check.WholeStation }
	switch {
	case values == 0:
		return "no values"
	case len(names) == 0 || slices.ContainsFunc(r.Station(row).Findings, misplaced):
		return ""
	case len(names) == values && strings.HasPrefix(note, noNeighbor):
		return ""
	}
	return "too few stations nearby report " + strings.Join(names, ", ") + " for a check"
}
