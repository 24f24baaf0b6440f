// Package frame holds a table as its file has it: named columns of cells,
// before any of them has a meaning.
package frame

import (
	"math"
	"strconv"
	"time"
	"unsafe"
)

// CellCost is the work of reading one cell, in the unit of package parallel.
const CellCost = 10

// Frame is a table. Its strings may share memory with the file.
type Frame struct {
	Format    string
	Encoding  string // of a text format
	Separator string // of delimited text

	Columns []Column
	Rows    int
	// Place names a row as its author would find it, such as "line 12".
	Place func(row int) string

	// DecimalPoint is set where a point can never separate thousands.
	DecimalPoint bool
	// Projected is set if the geometry is declared not to be in degrees.
	Projected bool
	// CRS is the declared coordinate system: a code, WKT or PROJJSON.
	CRS string
	// ToDegrees is set if positions in a known system become degrees before the fit.
	ToDegrees bool
	// Head is the text up to the end of the header.
	Head string
	// Preamble holds the lines above the header, with tabs between their cells.
	Preamble []string
	// Daily is set if each date is known to stand for its day.
	Daily bool
	// Epoch is day 0 where dates may be stored as counts of days.
	Epoch time.Time

	Notes    []string // ordinary decisions
	Warnings []string // decisions that deserve a look
}

// Column is one column of a frame.
type Column struct {
	Name string
	// Text returns a cell without padding or quotes; a null is empty. It is
	// safe for concurrent use.
	Text func(row int) string
	// Numbers holds the cells if the file stores them in binary; a null is NaN.
	Numbers []float64
	// Origin says where the cells come from, if not from the table.
	Origin string
	// Listed is set if each record named the column in a list of types and values.
	Listed bool
	// Place, if set, takes the place of the frame's.
	Place func(row int) string
}

// Strings returns a column of the given cells. Rows past their end are empty.
func Strings(name string, cells []string) Column {
	return Column{Name: name, Text: func(row int) string {
		if row >= len(cells) {
			return ""
		}
		return cells[row]
	}}
}

// Floats returns a column of the given numbers.
func Floats(name string, numbers []float64) Column {
	return Column{Name: name, Numbers: numbers, Text: func(row int) string {
		if math.IsNaN(numbers[row]) {
			return ""
		}
		return strconv.FormatFloat(numbers[row], 'f', -1, 64)
	}}
}

// Numbered returns a [Frame.Place] that counts rows from 1, as in "feature 3".
func Numbered(noun string) func(row int) string {
	return func(row int) string { return noun + " " + strconv.Itoa(row+1) }
}

// Record returns the cells of one row.
func (f *Frame) Record(row int) []string {
	cells := make([]string, len(f.Columns))
	for i, column := range f.Columns {
		cells[i] = column.Text(row)
	}
	return cells
}

// DropFirst removes the first row of a frame of text.
func (f *Frame) DropFirst() {
	for i, column := range f.Columns {
		f.Columns[i].Text = func(row int) string { return column.Text(row + 1) }
	}
	place := f.Place
	f.Place = func(row int) string { return place(row + 1) }
	f.Rows--
}

// View returns the data as a string without copying it. The data must not
// change while the string is in use.
func View(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// Tally counts rows or lines of one kind, and remembers the first for a message.
type Tally struct{ Count, First int }

// Add counts one more.
func (t *Tally) Add(at int) { t.Merge(Tally{1, at}) }

// Merge adds a tally of later rows.
func (t *Tally) Merge(later Tally) {
	if t.Count == 0 {
		t.First = later.First
	}
	t.Count += later.Count
}
