package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// assembler makes the batches of one reading.
type assembler struct {
	variables                   []*column
	ids, names, groups, classes labelPool
}

// batch gathers the selected rows. Its warnings name stations rather than
// lines, so they do not depend on the file's layout.
func (a *assembler) batch(sel *selection) (*pipeline.Batch, repeats) {
	b := &pipeline.Batch{Period: sel.period, Projected: sel.isProjected(), Values: make([][]float64, len(a.variables))}
	bad := make([]badCells, 3+len(a.variables))
	tasks := []func(){
		func() { b.ID = a.ids.gather(sel, sel.columnsOf(idOf), true) },
		func() { b.Name = a.names.gather(sel, sel.columnsOf(nameOf), true) },
		func() { b.Group = a.groups.gather(sel, sel.columnsOf(groupOf), false) },
		func() { b.Class = a.classes.gather(sel, sel.columnsOf(classOf), false) },
		func() { b.X, bad[0] = sel.numbers(sel.columnsOf(xOf), "the position", false) },
		func() { b.Y, bad[1] = sel.numbers(sel.columnsOf(yOf), "the position", false) },
		func() {
			if columns := sel.columnsOf(altOf); columns != nil {
				b.Alt, bad[2] = sel.numbers(columns, "the altitude", true)
			}
		},
	}
	for v, c := range a.variables {
		b.Variables = append(b.Variables, c.variable)
		tasks = append(tasks, func() { b.Values[v], bad[3+v] = sel.numbers(sel.variableColumns(c.key), c.variable, true) })
	}
	parallel.Each(len(tasks), parallel.Grain(frame.CellCost*sel.size), func(i int) { tasks[i]() })

	b.Below = sel.below(a.variables, b.Values)
	if b.Projected {
		b.CRS = sel.crs()
	}
	offGlobe := cleanPositions(b, sel.spans[0].missing)
	fillIDs(b)
	for _, f := range bad {
		b.Warnings = f.appendWarning(b.Warnings, b.ID, "is not a finite number")
	}
	b.Warnings = offGlobe.appendWarning(b.Warnings, b.ID, "is not on the globe")
	b.Warnings = append(b.Warnings, sel.joinWarnings()...)
	found := mergeRepeats(b)
	b.ID, b.Name, b.Group = a.ids.keep(b.ID), a.names.keep(b.Name), a.groups.keep(b.Group)
	b.Class = a.classes.keep(b.Class)
	return b, found
}

// badCells lists the cells of one quantity that could not be used.
type badCells struct {
	subject string
	rows    []int
	texts   []string
}

func (f *badCells) add(row int, text string) {
	f.rows, f.texts = append(f.rows, row), append(f.texts, text)
}

// appendWarning describes the cells by the least id among them, whatever the row order.
func (f *badCells) appendWarning(warnings, ids []string, problem string) []string {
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

// numbers gathers an arranged column, with NaN for all that is no reading.
func (sel *selection) numbers(columns []*column, subject string, dropCodes bool) ([]float64, badCells) {
	unusable := badCells{subject: subject}
	var values []float64
	if in := sel.spans[0]; len(columns) == 1 && !in.isShared(columns[0]) {
		values = columns[0].numbers[in.start:][:0:sel.size] // cleaned in place
	}
	values = slices.Grow(values, sel.size)
	for i, in := range sel.spans {
		if columns == nil || columns[i] == nil {
			values = append(values, slices.Repeat([]float64{math.NaN()}, len(in.rows))...)
			continue
		}
		c := columns[i]
		for j, value := range c.numbers[in.start:][:len(in.rows)] {
			switch {
			case math.IsInf(value, 0):
				unusable.add(len(values), strconv.FormatFloat(value, 'g', -1, 64))
				value = math.NaN()
			case math.IsNaN(value) && c.counts.words > 0:
				if text := c.Text(int(in.rows[j])); !in.missing.isWord(text) {
					unusable.add(len(values), cell.Clean(text))
				}
			case dropCodes && in.missing.isCode(value):
				value = math.NaN()
			}
			values = append(values, value+0) // adding 0 turns -0 into 0
		}
	}
	return values, unusable
}

// below marks the readings that the files give as bounds. It is nil if there are none.
func (sel *selection) below(variables []*column, values [][]float64) [][]bool {
	var below [][]bool
	for v, variable := range variables {
		start := 0
		for i, c := range sel.variableColumns(variable.key) {
			rows := sel.spans[i].rows
			for j := 0; c != nil && c.counts.below > 0 && j < len(rows); j++ {
				if !c.isBelow(int(rows[j])) || math.IsNaN(values[v][start+j]) {
					continue
				}
				if below == nil {
					below = make([][]bool, len(variables))
				}
				if below[v] == nil {
					below[v] = make([]bool, sel.size)
				}
				below[v][start+j] = true
			}
			start += len(rows)
		}
	}
	return below
}

// isShared reports whether a column's numbers have more than one use.
func (s *sheet) isShared(c *column) bool {
	uses := 0
	for _, used := range []bool{c == s.x, c == s.y, c == s.alt, c.variable != ""} {
		if used {
			uses++
		}
	}
	return uses > 1
}

// cleanPositions wraps longitudes and blanks positions that are incomplete or
// off the globe. A missing code counts only if it cannot be a real position.
func cleanPositions(b *pipeline.Batch, missing missingValues) badCells {
	offGlobe := badCells{subject: "the position"}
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
