package jsonrows

import (
	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// byRow reads an array with an array per row. Without names, the first holds them.
func (r *reader) byRow(names []string) {
	r.elements(func() {
		r.peek()
		start, cells := r.at, r.scalars()
		if names == nil {
			names = cells
			return
		}
		if len(cells) != len(names) {
			r.failf("a row has %d values for %d columns", len(cells), len(names))
			return
		}
		r.starts, r.fields = append(r.starts, uint32(start)), r.fields[:0]
		for i, text := range cells {
			r.fields = append(r.fields, field{names[i], text})
		}
		r.emit()
	})
}

// isColumn reports whether a member is an array, or an object whose keys are
// row numbers, as pandas writes it.
func (r *reader) isColumn(m member) bool {
	inside := lexer{text: r.text, at: m.start + 1}
	return r.text[m.start] == '[' || r.text[m.start] == '{' && inside.peek() == '"' && cell.IsDigits(inside.quoted())
}

// byColumn reads an object with a member per column.
func (r *reader) byColumn(members []member) {
	var labels []string // of the rows, if they have any
	for i, m := range members {
		row := 0
		next := func() {
			r.set(row, field{m.key, r.scalar()})
			row++
		}
		r.at = m.start
		if r.peek() == '[' {
			r.elements(next)
		} else {
			r.members(func(label string) {
				if row == len(labels) {
					labels = append(labels, label)
				}
				if label != labels[row] {
					r.failf("%s has row %s where other columns have %s", cell.Quote(m.key), cell.Quote(label), cell.Quote(labels[row]))
				}
				next()
			})
		}
		if i > 0 && row != r.table.Rows {
			r.failf("%s has %d values, but %s has %d", cell.Quote(m.key), row, cell.Quote(members[0].key), r.table.Rows)
		}
		r.table.Rows = row
	}
	r.table.Place = frame.Numbered("element")
}
