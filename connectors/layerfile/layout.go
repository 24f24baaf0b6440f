package layerfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

const geometryColumn = "geometry"

// kind is the type of a column.
type kind int

const (
	textKind kind = iota
	numberKind
	flagKind
	dateKind  // a text such as 2024-07-01, in the formats that have no dates
	countKind // a whole number; only neighborhoods have them
	pointKind // the position, where a format treats it as a column
)

func (t *Table) kindOf(column pipeline.Column) kind {
	switch {
	case column.Number != nil:
		return numberKind
	case column.Flag != nil:
		return flagKind
	case slices.Contains(t.dates, column.Name):
		return dateKind
	}
	return textKind
}

// field is a column's entry in the schema.
type field struct {
	name string
	kind kind
}

// layout is the schema of a file.
type layout struct {
	projected bool
	fields    []field
}

// extend adds the columns that are new, each behind the one that it follows.
func (l *layout) extend(t *Table) error {
	if len(l.fields) == 0 {
		l.projected = t.Projected
	}
	next := 0
	for _, field := range l.fieldsOf(t) {
		at := l.find(field.name)
		if at < 0 {
			at, l.fields = next, slices.Insert(l.fields, next, field)
		}
		next = at + 1
	}
	_, err := l.align(t)
	return err
}

// align returns the table with a column for each field, without a function where it has none.
func (l *layout) align(t *Table) (*part, error) {
	if len(t.X) != len(t.Y) {
		return nil, fmt.Errorf("there are %d x but %d y coordinates", len(t.X), len(t.Y))
	}
	if t.Projected != l.projected {
		return nil, errors.New("one file cannot hold both projected coordinates and longitudes and latitudes")
	}
	aligned := &part{t, make([]pipeline.Column, len(l.fields)), make([]int32, len(l.fields))}
	for i, field := range l.fieldsOf(t) {
		at := l.find(field.name)
		if at < 0 {
			return nil, fmt.Errorf("column %q is not among those of the file's first period", field.name)
		}
		if l.fields[at].kind != field.kind {
			return nil, fmt.Errorf("column %q does not have the same type in all periods", field.name)
		}
		aligned.columns[at] = t.Columns[i]
		if field.kind == dateKind {
			const secondsPerDay = 24 * 60 * 60
			date, _ := time.Parse(time.DateOnly, t.Columns[i].Text(0)) // it is empty if the table is undated
			aligned.days[at] = int32(date.Unix() / secondsPerDay)
		}
	}
	return aligned, nil
}

// fieldsOf gives the columns names that are valid, distinct and not those of the position.
func (l *layout) fieldsOf(t *Table) []field {
	x, y := l.axisNames()
	taken := map[string]bool{"": true, geometryColumn: true, x: true, y: true}
	fields := make([]field, len(t.Columns))
	for i, column := range t.Columns {
		name := validText(column.Name)
		for taken[fold(name)] {
			name = "var_" + name
		}
		taken[fold(name)], fields[i] = true, field{name, t.kindOf(column)}
	}
	return fields
}

func (l *layout) find(name string) int {
	name = fold(name)
	return slices.IndexFunc(l.fields, func(f field) bool { return fold(f.name) == name })
}

// resultName is [Table.resultName] for the tables that the layout holds.
func (l *layout) resultName(name string) string {
	for at := l.find(name); at >= 0 && l.fields[at].kind == numberKind; at = l.find(name) {
		name = "qc_" + name
	}
	return name
}

// fold returns a name as GIS tools compare it.
func fold(name string) string { return strings.ToLower(name) }

func (l *layout) axisNames() (x, y string) {
	if l.projected {
		return "x", "y"
	}
	return "lon", "lat"
}

// part holds the rows of one layer, with a column for each field of a layout.
// Its accessors decide what is null and repair invalid UTF-8, so that all formats agree.
type part struct {
	*Table
	columns []pipeline.Column
	days    []int32 // the one value of each column of dates, counted from 1970
}

func (p *part) position(row int) (x, y float64, known bool) {
	return p.X[row], p.Y[row], finite.Is(p.X[row]) && finite.Is(p.Y[row])
}

func (p *part) text(column, row int) (text string, known bool) {
	if read := p.columns[column].Text; read != nil {
		text = validText(read(row))
	}
	return text, text != ""
}

func (p *part) number(column, row int) (number float64, known bool) {
	read := p.columns[column].Number
	if read == nil {
		return 0, false
	}
	number = read(row)
	return number, finite.Is(number)
}

func (p *part) date(column int) (days int32, known bool) {
	return p.days[column], p.columns[column].Text != nil && p.period != pipeline.Undated
}

func (p *part) flag(column, row int) (flag, known bool) {
	read := p.columns[column].Flag
	if read == nil {
		return false, false
	}
	verdict := read(row)
	return verdict == pipeline.Yes, verdict != pipeline.Unknown
}

func validText(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}

// span is a range of the rows of one part.
type span struct {
	*part
	from, to int
}

// block is a run of rows that is encoded at once.
type block []span

func (b block) len() int {
	rows := 0
	for _, span := range b {
		rows += span.to - span.from
	}
	return rows
}

// cut returns the first rows of the block, or all if there are fewer, and the rest.
func (b block) cut(rows int) (head, rest block) {
	for i, s := range b {
		if rows < s.to-s.from {
			head = append(slices.Clone(b[:i]), span{s.part, s.from, s.from + rows})
			return head, append(block{{s.part, s.from + rows, s.to}}, b[i+1:]...)
		}
		rows -= s.to - s.from
	}
	return b, nil
}
