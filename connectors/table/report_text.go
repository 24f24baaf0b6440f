package table

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/geostray/geostray/connectors/internal/terminal"
)

// WriteText writes the whole report for a person.
func (r *Report) WriteText(w io.Writer) error {
	var text strings.Builder
	for _, file := range r.withAggregate() {
		file.writeText(&text, "")
	}
	if r.Stations != nil {
		r.Stations.writeText(&text, "stations file ")
	}
	if len(r.Kinds) > 0 {
		rows := [][]string{{"VARIABLE", "KIND", "LIMITS", "NOT ABOVE", "KNOWN FROM"}}
		for _, v := range r.Kinds {
			rows = append(rows, []string{v.Name, v.Kind, v.limits(), strings.Join(v.NotAbove, ", "), v.Source})
		}
		writeRows(&text, rows)
	}
	if len(r.Periods) > 0 {
		rows := [][]string{{"PERIOD", "STATIONS", "COMPLETE", "NO POSITION"}}
		for _, p := range r.Periods {
			rows = append(rows, []string{cmp.Or(string(p.Period), "undated"), strconv.Itoa(p.Stations), strconv.Itoa(p.Complete), strconv.Itoa(p.Unplaced)})
		}
		writeRows(&text, rows)
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(&text, "warning: %s\n", terminal.Printable(warning))
	}
	_, err := io.WriteString(w, strings.TrimRight(text.String(), "\n")+"\n")
	return err
}

func (f FileReport) writeText(text *strings.Builder, kind string) {
	facts := []string{f.Format}
	for _, fact := range [][2]string{{"", f.Encoding}, {"separator ", f.Separator}, {"decimal ", f.Decimal}} {
		if fact[1] != "" {
			facts = append(facts, fact[0]+fact[1])
		}
	}
	facts = append(facts, plural(f.Rows, "row"))
	if f.Projected {
		facts = append(facts, "projected coordinates")
	}
	fmt.Fprintf(text, "%s%s: %s\n", kind, terminal.Printable(f.Name), strings.Join(facts, ", "))
	for _, note := range f.Notes {
		fmt.Fprintf(text, "note: %s\n", terminal.Printable(note))
	}
	for _, warning := range f.Warnings {
		fmt.Fprintf(text, "warning: %s\n", terminal.Printable(warning))
	}
	text.WriteByte('\n')
	rows := [][]string{{"COLUMN", "ROLE", "MISSING", "RANGE", "DETAIL"}}
	for _, c := range f.Columns {
		missing, extent := c.Numbers.texts()
		rows = append(rows, []string{c.Name, c.Role, missing, extent, c.Detail})
	}
	writeRows(text, rows)
}

func (v VariableReport) limits() string {
	switch {
	case v.Min != nil && v.Max != nil:
		return fmt.Sprintf("%g to %g", *v.Min, *v.Max)
	case v.Min != nil:
		return fmt.Sprintf("at least %g", *v.Min)
	case v.Max != nil:
		return fmt.Sprintf("at most %g", *v.Max)
	}
	return "none"
}

func (n *NumberReport) texts() (missing, extent string) {
	if n == nil {
		return "", ""
	}
	missing = strconv.Itoa(n.Missing)
	if n.Coded > 0 {
		missing += fmt.Sprintf(" (%d coded)", n.Coded)
	}
	if n.Known > 0 {
		extent = fmt.Sprintf("%.8g to %.8g", n.Min, n.Max)
	}
	return missing, extent
}

// writeRows writes aligned columns and an empty line.
func writeRows(text *strings.Builder, rows [][]string) {
	var aligned strings.Builder
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for _, field := range row {
			fmt.Fprint(table, terminal.Printable(field), "\t")
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a builder never fails
	for line := range strings.Lines(aligned.String()) {
		text.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	text.WriteByte('\n')
}
