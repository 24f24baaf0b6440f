package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/internal/terminal"
	"github.com/geostray/geostray/connectors/table/internal/header"
	"github.com/geostray/geostray/pipeline"
)

// Summary returns a few lines for a person: what was read, the roles, the
// variables, and the warnings.
func (r *Report) Summary() []string {
	lines := []string{r.scope()}
	if roles := r.roles(); roles != "" {
		lines = append(lines, "columns: "+roles)
	}
	lines = append(lines, "variables: "+abridge(r.Variables, 40))
	if r.Aggregate != nil {
		lines = append(lines, r.Aggregate.Format+": "+r.Aggregate.statistics())
	}
	if leftOut := r.leftOut(); leftOut != "" {
		lines = append(lines, "left out: "+leftOut+"; --vars names the columns to check")
	}
	const mostWarnings = 12
	warnings := r.allWarnings()
	for _, warning := range warnings[:min(len(warnings), mostWarnings)] {
		lines = append(lines, "warning: "+warning)
	}
	if len(warnings) > mostWarnings {
		lines = append(lines, fmt.Sprintf("geostray inspect shows %d more warnings", len(warnings)-mostWarnings))
	}
	for i, line := range lines {
		lines[i] = terminal.Printable(line)
	}
	return lines
}

func (r *Report) withAggregate() []FileReport {
	if r.Aggregate == nil {
		return r.Files
	}
	return append(slices.Clip(r.Files), *r.Aggregate)
}

// statistics tells how each variable was aggregated.
func (f *FileReport) statistics() string {
	var texts []string
	for _, c := range f.Columns {
		if c.Role == roleVariable {
			texts = append(texts, c.Detail+" of "+c.Name)
		}
	}
	return abridge(texts, 40)
}

// leftOut lists the numeric columns that are no variables, by the reason.
func (r *Report) leftOut() string {
	var reasons []string
	names := map[string][]string{}
	for _, file := range r.withAggregate() {
		for _, c := range file.Columns {
			if !c.LeftOut || slices.Contains(names[c.Detail], c.Name) {
				continue
			}
			if names[c.Detail] == nil {
				reasons = append(reasons, c.Detail)
			}
			names[c.Detail] = append(names[c.Detail], c.Name)
		}
	}
	for i, reason := range reasons {
		reasons[i] = abridge(names[reason], 8) + " (" + reason + ")"
	}
	return strings.Join(reasons, ", ")
}

func (r *Report) scope() string {
	rows := 0
	for _, period := range r.Periods {
		rows += period.Stations
	}
	scope := "read " + plural(rows, "row")
	if len(r.Files) > 1 {
		scope += " from " + plural(len(r.Files), "file")
	}
	switch last := len(r.Periods) - 1; {
	case last > 0:
		scope += fmt.Sprintf(" in %d periods, %s to %s", last+1, r.Periods[0].Period, r.Periods[last].Period)
	case last == 0 && r.Periods[0].Period != pipeline.Undated:
		scope += " for " + string(r.Periods[0].Period)
	}
	return scope
}

// roles lists the columns of the first file that have one.
func (r *Report) roles() string {
	if len(r.Files) == 0 {
		return ""
	}
	var roles []string
	for _, c := range r.Files[0].Columns {
		switch {
		case c.Role == roleVariable || c.Role == roleIgnored:
		case strings.HasPrefix(c.Detail, "from "):
			roles = append(roles, c.Role+" "+c.Detail)
		default:
			roles = append(roles, c.Role+" = "+c.Name)
		}
	}
	if !slices.ContainsFunc(r.Files[0].Columns, func(c ColumnReport) bool { return c.Role == string(header.ID) }) {
		roles = append(roles, "no id column, so names or positions stand in (set --id)")
	}
	if r.Files[0].Projected {
		roles = append(roles, "coordinates are projected"+r.Files[0].degreesHint())
	}
	return strings.Join(roles, ", ")
}

// degreesHint names the setting for projected coordinates that could be degrees.
func (f FileReport) degreesHint() string {
	nameOf := func(inRange func(float64) bool, roles ...header.Role) string {
		for _, c := range f.Columns {
			if slices.Contains(roles, header.Role(c.Role)) && c.Numbers != nil && inRange(c.Numbers.Min) && inRange(c.Numbers.Max) {
				return c.Name
			}
		}
		return ""
	}
	x, y := nameOf(isLongitude, header.X, header.Lon), nameOf(isLatitude, header.Y, header.Lat)
	if x == "" || y == "" {
		return ""
	}
	return fmt.Sprintf(" (for degrees, set --lon %s --lat %s)", x, y)
}

func (r *Report) allWarnings() []string {
	files := r.withAggregate()
	if r.Stations != nil {
		files = append(slices.Clone(files), *r.Stations)
	}
	var warnings []string
	for _, file := range files {
		for _, warning := range file.Warnings {
			warnings = append(warnings, file.Name+": "+warning)
		}
	}
	return append(warnings, r.Warnings...)
}
