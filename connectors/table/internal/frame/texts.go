package frame

import "slices"

// Texts builds a column of text in one piece of memory. The zero value is empty.
type Texts struct {
	data []byte
	ends []uint32
}

// Len returns the number of cells.
func (t *Texts) Len() int { return len(t.ends) }

// Set stores the cell of a row at or past the end; the rows between stay empty.
// The caller keeps the column under 4 GiB.
func (t *Texts) Set(row int, text string) {
	for len(t.ends) < row {
		t.ends = append(t.ends, uint32(len(t.data)))
	}
	if len(t.data)+len(text) > cap(t.data) {
		t.data = slices.Grow(t.data, len(t.data)+len(text)) // doubling copies less than append does
	}
	t.data = append(t.data, text...)
	t.ends = append(t.ends, uint32(len(t.data)))
}

// Column returns the cells. Rows past their end are empty.
func (t *Texts) Column(name string) Column {
	data, ends := View(t.data), t.ends
	return Column{Name: name, Text: func(row int) string {
		switch {
		case row >= len(ends):
			return ""
		case row == 0:
			return data[:ends[0]]
		}
		return data[ends[row-1]:ends[row]]
	}}
}
