package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/pipeline"
)

// batch gathers the selected rows; ids may still repeat. Its warnings name
// stations rather than lines, so they do not depend on the file's layout.
func (sel *selection) batch() *pipeline.Batch {
	b := &pipeline.Batch{Period: sel.period, Projected: sel.isProjected(), Values: make([][]float64, len(sel.variables))}
	flaws := make([]flaw, 3+len(sel.variables))
	tasks := []func(){
		func() { b.ID = sel.texts(sel.columnsOf(func(s *sheet) *column { return s.id }), true) },
		func() { b.Name = sel.texts(sel.columnsOf(func(s *sheet) *column { return s.name }), true) },
		func() { b.Group = sel.texts(sel.columnsOf(func(s *sheet) *column { return s.group }), false) },
		func() {
			b.X, flaws[0] = sel.numbers(sel.columnsOf(func(s *sheet) *column { return s.x }), "the position", false)
		},
		func() {
			b.Y, flaws[1] = sel.numbers(sel.columnsOf(func(s *sheet) *column { return s.y }), "the position", false)
		},
		func() {
			if columns := sel.columnsOf(func(s *sheet) *column { return s.alt }); columns != nil {
				b.Alt, flaws[2] = sel.numbers(columns, "the altitude", true)
			}
		},
	}
	for v, c := range sel.variables {
		b.Variables = append(b.Variables, c.variable)
		tasks = append(tasks, func() { b.Values[v], flaws[3+v] = sel.numbers(sel.variableColumns(c.key), c.variable, true) })
	}
	frame.Each(len(tasks), sel.size*len(tasks), func(i int) { tasks[i]() })

	offGlobe := cleanPositions(b, sel.spans[0].missing)
	fillIDs(b)
	for _, f := range flaws {
		b.Warnings = f.appendWarning(b.Warnings, b.ID, "is not a finite number")
	}
	b.Warnings = offGlobe.appendWarning(b.Warnings, b.ID, "is not on the globe")
	b.Warnings = append(b.Warnings, sel.joinWarnings()...)
	return b
}

// flaw lists the cells of one quantity that could not be used.
type flaw struct {
	subject string
	rows    []int
	texts   []string
}

func (f *flaw) add(row int, text string) {
	f.rows, f.texts = append(f.rows, row), append(f.texts, text)
}

// appendWarning describes the flaw by the least id that has it, whatever the row order.
func (f *flaw) appendWarning(warnings, ids []string, problem string) []string {
	if len(f.rows) == 0 {
		return warnings
	}
	least := 0
	for i, row := range f.rows {
		if id, leastID := ids[row], ids[f.rows[least]]; id < leastID || id == leastID && f.texts[i] < f.texts[least] {
			least = i
		}
	}
	warning := fmt.Sprintf("%s of station %s, %s, %s and counts as missing", f.subject, ids[f.rows[least]], cell.Quote(f.texts[least]), problem)
	if len(f.rows) > 1 {
		warning += fmt.Sprintf(" (%d such cells)", len(f.rows))
	}
	return append(warnings, warning)
}

// texts gathers a column of labels into one piece of fresh memory.
func (sel *selection) texts(columns []*column, dropNulls bool) []string {
	if columns == nil {
		return nil
	}
	texts, size := make([]string, 0, sel.size), 0
	for i, in := range sel.spans {
		for _, row := range in.rows {
			text := ""
			if columns[i] != nil {
				text = cell.Clean(columns[i].Text(int(row)))
			}
			// Only these spellings: Nan is a town.
			if dropNulls && (text == "NA" || text == "NaN" || text == "null" || text == "NULL") {
				text = ""
			}
			texts, size = append(texts, text), size+len(text)
		}
	}
	var packed strings.Builder
	packed.Grow(size)
	for i, text := range texts {
		packed.WriteString(text)
		if texts[i] = ""; text != "" {
			texts[i] = packed.String()[packed.Len()-len(text):]
		}
	}
	return texts
}

// numbers gathers a column of numbers, with NaN for all that is no reading.
func (sel *selection) numbers(columns []*column, subject string, dropCodes bool) ([]float64, flaw) {
	unusable := flaw{subject: subject}
	var values []float64
	if len(columns) == 1 && sel.size == len(columns[0].numbers) && !sel.spans[0].isShared(columns[0]) {
		values = columns[0].numbers[:0] // the whole column: cleaned in place
	}
	values = slices.Grow(values, sel.size)
	for i, in := range sel.spans {
		if columns == nil || columns[i] == nil {
			values = append(values, slices.Repeat([]float64{math.NaN()}, len(in.rows))...)
			continue
		}
		c := columns[i]
		for _, row := range in.rows {
			value := c.numbers[row] + 0 // -0 becomes 0
			switch {
			case math.IsInf(value, 0):
				unusable.add(len(values), strconv.FormatFloat(value, 'g', -1, 64))
				value = math.NaN()
			case math.IsNaN(value):
				if c.census.words > 0 && !in.missing.isWord(c.Text(int(row))) {
					unusable.add(len(values), cell.Clean(c.Text(int(row))))
				}
			case dropCodes && in.missing.isCode(value):
				value = math.NaN()
			}
			values = append(values, value)
		}
	}
	return values, unusable
}

// isShared reports whether a column's numbers have more than one use.
func (s *sheet) isShared(c *column) bool {
	uses := 0
	for _, used := range []bool{c == s.x, c == s.y, c == s.alt, c.variable != ""} {
		if used {
			uses++
		}
	}
	return uses > 1 || c.Numbers != nil && (c == s.id || c == s.name || c == s.group)
}

// cleanPositions wraps longitudes and blanks positions that are incomplete or
// off the globe. A missing code counts only if it cannot be a real position.
func cleanPositions(b *pipeline.Batch, missing missingValues) flaw {
	offGlobe := flaw{subject: "the position"}
	for row, x := range b.X {
		y := b.Y[row]
		switch {
		case math.IsNaN(x) || math.IsNaN(y):
		case b.Projected && (x != y || x == 0 || !missing.isCode(x)):
			continue
		case b.Projected:
		case isLongitude(x) && isLatitude(y):
			b.X[row] = wrapLongitude(x)
			continue
		case !missing.isCode(x) && !missing.isCode(y):
			offGlobe.add(row, positionText(x, y))
		}
		b.X[row], b.Y[row] = math.NaN(), math.NaN()
	}
	return offGlobe
}

func positionText(x, y float64) string {
	return strconv.FormatFloat(x, 'f', -1, 64) + " " + strconv.FormatFloat(y, 'f', -1, 64)
}

// fillIDs gives a row without an id its name, or its position, or both if the
// name is found at several positions.
func fillIDs(b *pipeline.Batch) {
	hasColumn := b.ID != nil
	if !hasColumn {
		b.ID = make([]string, len(b.X))
	}
	var lacking []int
	for row, id := range b.ID {
		if id == "" {
			lacking = append(lacking, row)
		}
	}
	if hasColumn && len(lacking) > 0 {
		b.Warnings = append(b.Warnings, "the name or the position stands in for the id of "+plural(len(lacking), "row"))
	}
	namesakes := namesAtSeveralPositions(b, lacking)
	unplaced := 0
	for _, row := range lacking {
		name := ""
		if b.Name != nil {
			name = b.Name[row]
		}
		switch placed := !math.IsNaN(b.X[row]); {
		case name != "" && (!placed || !namesakes[name]):
			b.ID[row] = name
		case name != "":
			b.ID[row] = name + " (" + positionText(b.X[row], b.Y[row]) + ")"
		case placed:
			b.ID[row] = positionText(b.X[row], b.Y[row])
		default:
			unplaced++
			b.ID[row] = "unplaced " + strconv.Itoa(unplaced)
		}
	}
}

func namesAtSeveralPositions(b *pipeline.Batch, rows []int) map[string]bool {
	if b.Name == nil {
		return nil
	}
	firstRow, several := map[string]int{}, map[string]bool{}
	for _, row := range rows {
		if math.IsNaN(b.X[row]) {
			continue
		}
		if first, ok := firstRow[b.Name[row]]; !ok {
			firstRow[b.Name[row]] = row
		} else if b.X[first] != b.X[row] || b.Y[first] != b.Y[row] {
			several[b.Name[row]] = true
		}
	}
	return several
}
