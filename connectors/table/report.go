package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// Report tells how files were read.
type Report struct {
	Files    []FileReport `json:"files"`
	Stations *FileReport  `json:"stations,omitempty"` // the station list
	// Aggregate describes the table to which finer readings were summed up.
	Aggregate *FileReport `json:"aggregate,omitempty"`
	Variables []string    `json:"variables"`
	// Kinds tells what the checks take each variable for. Only [Inspect] sets it.
	Kinds    []VariableReport `json:"kinds,omitempty"`
	Periods  []PeriodReport   `json:"periods"`
	Warnings []string         `json:"warnings"` // beyond those of single files
}

// FileReport tells how one file was read.
type FileReport struct {
	Name      string         `json:"name"`
	Format    string         `json:"format"`
	Encoding  string         `json:"encoding,omitempty"`
	Separator string         `json:"separator,omitempty"`
	Decimal   string         `json:"decimal,omitempty"`
	Rows      int            `json:"rows"`
	Projected bool           `json:"projected"`
	Columns   []ColumnReport `json:"columns"`
	Notes     []string       `json:"notes"`
	Warnings  []string       `json:"warnings"`
}

// ColumnReport tells what became of a column.
type ColumnReport struct {
	Name   string `json:"name"`
	Role   string `json:"role"`
	Detail string `json:"detail,omitempty"` // why, or by which setting
	// LeftOut is set for an ignored column that holds numbers.
	LeftOut bool `json:"left_out,omitempty"`
	// Numbers is set for variables and the position.
	Numbers *NumberReport `json:"numbers,omitempty"`
}

// NumberReport sums up a numeric column. Min and Max are 0 if nothing is known.
type NumberReport struct {
	Known   int     `json:"known"`
	Missing int     `json:"missing"`
	Coded   int     `json:"coded"` // of the missing, those given as a code such as -999
	Min     float64 `json:"min"`
	Max     float64 `json:"max"`
}

// VariableReport tells the kind and the limits of a variable.
type VariableReport struct {
	Name     string   `json:"name"`
	Kind     string   `json:"kind"`
	Min      *float64 `json:"min"` // nil if there is no limit
	Max      *float64 `json:"max"`
	NotAbove []string `json:"not_above"` // the variables that it may not exceed
	Source   string   `json:"source"`    // of the kind: setting, name or values
}

// describeVariables describes the variables as the checks see them in the newest period that has them.
func describeVariables(batches []*pipeline.Batch, settings pipeline.Settings) []VariableReport {
	limit := func(value float64) *float64 {
		if !finite.Is(value) {
			return nil
		}
		return &value
	}
	names := batches[0].Variables
	reports := make([]VariableReport, len(names))
	for v, name := range names {
		newest := len(batches) - 1
		for newest > 0 && !slices.ContainsFunc(batches[newest].Values[v], finite.Is) {
			newest--
		}
		d := settings.Describe(name, batches[newest].Values[v], names)
		reports[v] = VariableReport{name, string(d.Kind), limit(d.Min), limit(d.Max), append([]string{}, d.NotAbove...), d.Source}
	}
	return reports
}

// PeriodReport counts the stations of one batch.
type PeriodReport struct {
	Period   pipeline.Period `json:"period"`
	Stations int             `json:"stations"`
	Complete int             `json:"complete"` // with every variable
	Unplaced int             `json:"unplaced"` // without a position
}

func (s *sheet) describe() FileReport {
	file := FileReport{
		Name: s.source, Format: s.table.Format, Encoding: s.table.Encoding, Separator: s.table.Separator,
		Rows: s.table.Rows, Projected: s.projected, Columns: make([]ColumnReport, len(s.columns)+len(s.setAside)),
	}
	if file.Separator != "" {
		file.Decimal = s.decimalMark
	}
	parallel.Each(len(s.columns), parallel.Grain(s.table.Rows), func(i int) {
		if numbers := s.columns[i].numbers; numbers != nil {
			file.Columns[i].Numbers = describeNumbers(numbers, s.missing)
		}
	})
	file.update(s)
	return file
}

// update takes over the decisions that can come after the numbers are read.
func (f *FileReport) update(s *sheet) {
	f.Notes = append([]string{}, s.table.Notes...)
	f.Warnings = append(append([]string{}, s.table.Warnings...), s.warnings...)
	for i, c := range slices.Concat(s.columns, s.setAside) {
		f.Columns[i].Name, f.Columns[i].Role, f.Columns[i].Detail = c.Name, cmp.Or(c.role, roleIgnored), c.detail
		f.Columns[i].LeftOut = c.leftOut
	}
}

// addPiece takes in the report on a later piece of the same file. Of warnings
// that differ only in their numbers, it keeps the first.
func (f *FileReport) addPiece(piece FileReport) {
	f.Rows += piece.Rows
	for _, warning := range piece.Warnings {
		if !slices.ContainsFunc(f.Warnings, func(known string) bool { return gist(known) == gist(warning) }) {
			f.Warnings = append(f.Warnings, warning)
		}
	}
	for _, c := range piece.Columns {
		at := slices.IndexFunc(f.Columns, func(known ColumnReport) bool { return known.Name == c.Name })
		switch {
		case at < 0:
			f.Columns = append(f.Columns, c)
		case c.Numbers == nil:
		case f.Columns[at].Numbers == nil || f.Columns[at].Numbers.Known == 0:
			f.Columns[at] = c
		case c.Numbers.Known > 0:
			n := f.Columns[at].Numbers
			n.Known, n.Min, n.Max = n.Known+c.Numbers.Known, min(n.Min, c.Numbers.Min), max(n.Max, c.Numbers.Max)
			n.Coded += c.Numbers.Coded
		}
	}
	for _, c := range f.Columns {
		if c.Numbers != nil {
			c.Numbers.Missing = f.Rows - c.Numbers.Known
		}
	}
}

// particulars matches what varies between two warnings of one kind about one column.
var particulars = cell.Pattern(`\d+|: "[^"]*"| \(\d+ such \w+\)`)

func gist(warning string) string { return particulars().ReplaceAllString(warning, "") }

func describeNumbers(numbers []float64, missing missingValues) *NumberReport {
	var n NumberReport
	for _, value := range numbers {
		switch {
		case missing.isCode(value):
			n.Coded++
		case !finite.Is(value):
		case n.Known == 0:
			n.Known, n.Min, n.Max = 1, value, value
		case value > n.Min && value < n.Max:
			n.Known++
		default:
			n.Known, n.Min, n.Max = n.Known+1, min(n.Min, value), max(n.Max, value)
		}
	}
	n.Missing = len(numbers) - n.Known
	return &n
}

func describePeriod(b *pipeline.Batch) PeriodReport {
	period := PeriodReport{Period: b.Period, Stations: b.Len()}
	for row, x := range b.X {
		if math.IsNaN(x) {
			period.Unplaced++
		}
		if !slices.ContainsFunc(b.Values, func(values []float64) bool { return math.IsNaN(values[row]) }) {
			period.Complete++
		}
	}
	return period
}
