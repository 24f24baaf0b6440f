package explain

import (
	"fmt"
	"math"
	"strings"

	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/pipeline/internal/check"
	"github.com/geostray/geostray/pipeline/internal/format"
)

// Suspect says what is wrong at a station, given its findings with the most telling first.
func Suspect(r *check.Result, findings []check.Finding) string {
	first := findings[0]
	if first.Variable == check.WholeStation {
		return misplaced(r, first)
	}
	var others []string
	for _, finding := range findings[1:] {
		if finding.Variable != check.WholeStation {
			others = append(others, r.Readings.Variables[finding.Variable])
		}
	}
	note := fmt.Sprintf("%s is %s%s", r.Readings.Variables[first.Variable], format.Number(r.Readings.Values[first.Variable][first.Row]), fault(r, first))
	if r.Readings.IsBelow(first.Variable, first.Row) {
		note = fmt.Sprintf("%s is below %s%s", r.Readings.Variables[first.Variable], format.Number(2*r.Readings.Values[first.Variable][first.Row]), fault(r, first))
	}
	if first.Reason == check.Repeated && len(others) > 0 && repeatsWholeRow(r, findings) {
		return fmt.Sprintf("every value repeats %s: %s", r.LastPeriod(first.Variable, first.Row), note)
	}
	const mostNamed = 12
	if len(others) > mostNamed {
		others = append(others[:mostNamed-1], fmt.Sprintf("and %d more", len(others)-mostNamed+1))
	}
	if len(others) > 0 {
		note += "; also suspect: " + strings.Join(others, ", ")
	}
	return note
}

// fault completes "tmax is 85".
func fault(r *check.Result, f check.Finding) string {
	value, suggestion := r.Readings.Values[f.Variable][f.Row], suggestion(r, f)
	side := "high"
	if value < r.Expected[f.Variable][f.Row] {
		side = "low"
	}
	switch f.Reason {
	case check.Impossible:
		if value < f.Limit {
			return ", but cannot be below " + format.Number(f.Limit) + cause(f)
		}
		return ", but cannot be above " + format.Number(f.Limit) + cause(f)
	case check.Inconsistent:
		return contradiction(r, f) + suggestion + cause(f)
	case check.Repeated:
		return fmt.Sprintf(" for %d periods in a row%s", f.Count+1, suggestion)
	case check.Unit:
		return fmt.Sprintf(" and looks like %s, as at %d other stations", f.Conversion.Cause, f.Count-1)
	case check.Shift:
		return ", too " + side + " again" + suggestion + cause(f)
	case check.Drift:
		return " and has drifted too " + side + suggestion
	}
	return suggestion + cause(f)
}

func contradiction(r *check.Result, f check.Finding) string {
	if f.Linear {
		var names []string
		for _, other := range f.Others {
			names = append(names, r.Readings.Variables[other])
		}
		return ", which does not agree with " + strings.Join(names, " and ")
	}
	other, relation := r.Readings.Values[f.Others[0]][f.Row], "below"
	if r.Readings.Values[f.Variable][f.Row] > other {
		relation = "above"
	}
	return fmt.Sprintf(", %s %s at %s", relation, r.Readings.Variables[f.Others[0]], format.Number(other))
}

func suggestion(r *check.Result, f check.Finding) string {
	expected := r.Expected[f.Variable][f.Row]
	if math.IsNaN(expected) {
		return ""
	}
	evidence := [...]string{
		residual.Neighbors: "its neighbors",
		residual.Altitude:  "its neighbors and its altitude",
		residual.History:   "its neighbors and its past",
	}
	return fmt.Sprintf("; %s suggest %s", evidence[r.Basis(f.Variable, f.Row)], format.Rounded(expected, r.UsualError[f.Variable][f.Row]/2))
}

func cause(f check.Finding) string {
	switch {
	case f.SwappedWith != "":
		return " (looks swapped with " + f.SwappedWith + ")"
	case f.Conversion != nil:
		return " (looks like " + f.Conversion.Cause + ")"
	}
	return ""
}

func repeatsWholeRow(r *check.Result, findings []check.Finding) bool {
	values := 0
	for _, column := range r.Readings.Values {
		if value := column[findings[0].Row]; value != 0 && !math.IsNaN(value) {
			values++
		}
	}
	for _, finding := range findings {
		if finding.Reason == check.Repeated {
			values--
		}
	}
	return values <= 0
}

func misplaced(r *check.Result, f check.Finding) string {
	if f.Reason == check.Altitude {
		altitude := r.Readings.Alt[f.Row]
		return fmt.Sprintf("the altitude is %s, but the readings fit %s%s", format.Number(altitude), format.Rounded(f.Conversion.Apply(altitude), 1), cause(f))
	}
	point, slip := r.Point(f.Row), "a wrong sign"
	if math.Abs(point[0]) != math.Abs(f.Position[0]) {
		slip = "swapped axes"
	}
	return fmt.Sprintf("the position %s, %s is far from the other stations, but the readings fit at %s, %s (looks like %s)",
		format.Number(point[0]), format.Number(point[1]), format.Number(f.Position[0]), format.Number(f.Position[1]), slip)
}
