package layerfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"github.com/geostray/geostray/pipeline"
)

const geometryColumn = "geometry"

// kind is the type of a column.
type kind int

const (
	textKind kind = iota
	numberKind
	flagKind
)

func kindOf(column pipeline.Column) kind {
	switch {
	case column.Number != nil:
		return numberKind
	case column.Flag != nil:
		return flagKind
	}
	return textKind
}

// field is a column's entry in the schema.
type field struct {
	name string
	kind kind
}

// table is what all formats write: the rows of several parts under one schema.
// Its accessors decide what is null and mend text, so that the formats agree.
type table struct {
	projected bool
	fields    []field
	parts     []*part
}

// part holds the rows of one layer.
type part struct {
	x, y    []float64
	columns []pipeline.Column // one for each field; without a function where the part lacks it
}

func tableOf(layers ...*pipeline.Layer) (*table, error) {
	if len(layers) == 0 {
		return nil, errors.New("there is no layer to write")
	}
	t := &table{projected: layers[0].Batch.Projected}
	for _, layer := range layers {
		if layer.Batch.Projected != t.projected {
			return nil, errors.New("one file cannot hold both projected coordinates and longitudes and latitudes")
		}
		if err := t.add(layer.Batch.X, layer.Batch.Y, layer.Columns()); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// add appends a part. A column that is new to the table goes behind the one
// that it follows in the part.
func (t *table) add(x, y []float64, columns []pipeline.Column) error {
	if len(x) != len(y) {
		return fmt.Errorf("there are %d x but %d y coordinates", len(x), len(y))
	}
	added := &part{x: x, y: y, columns: make([]pipeline.Column, len(t.fields))}
	t.parts = append(t.parts, added)
	xName, yName := t.axisNames()
	taken := map[string]bool{"": true, geometryColumn: true, xName: true, yName: true}
	next := 0
	for _, column := range columns {
		name := validText(column.Name)
		for taken[fold(name)] {
			name = "var_" + name
		}
		taken[fold(name)] = true

		at := slices.IndexFunc(t.fields, func(f field) bool { return fold(f.name) == fold(name) })
		if at < 0 {
			at, t.fields = next, slices.Insert(t.fields, next, field{name, kindOf(column)})
			for _, part := range t.parts {
				part.columns = slices.Insert(part.columns, at, pipeline.Column{})
			}
		}
		if t.fields[at].kind != kindOf(column) {
			return fmt.Errorf("column %q does not have the same type in all periods", name)
		}
		added.columns[at], next = column, at+1
	}
	return nil
}

// fold returns a name as GIS tools compare it.
func fold(name string) string { return strings.ToLower(name) }

func (t *table) axisNames() (x, y string) {
	if t.projected {
		return "x", "y"
	}
	return "lon", "lat"
}

func (p *part) position(row int) (x, y float64, known bool) {
	return p.x[row], p.y[row], finite(p.x[row]) && finite(p.y[row])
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
	return number, finite(number)
}

func (p *part) flag(column, row int) (flag, known bool) {
	read := p.columns[column].Flag
	if read == nil {
		return false, false
	}
	verdict := read(row)
	return verdict == pipeline.Yes, verdict != pipeline.Unknown
}

func finite(number float64) bool { return math.Abs(number) <= math.MaxFloat64 }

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

// blocks groups the table's rows by the given number, across parts.
func (t *table) blocks(rows int) [][]span {
	var blocks [][]span
	room := 0
	for _, part := range t.parts {
		for from := 0; from < len(part.x); {
			if room == 0 {
				blocks, room = append(blocks, nil), rows
			}
			to := min(from+room, len(part.x))
			blocks[len(blocks)-1] = append(blocks[len(blocks)-1], span{part, from, to})
			from, room = to, room-(to-from)
		}
	}
	return blocks
}

// rowsPerTextBlock keeps the text that a core encodes at a time to about a megabyte.
const rowsPerTextBlock = 1024

// writeRows writes a text format's rows, in order, and encodes them on all cores.
func (t *table) writeRows(w io.Writer, appendRow func(text []byte, p *part, row int) []byte) error {
	texts := make([][]byte, 4*runtime.GOMAXPROCS(0))
	for blocks := range slices.Chunk(t.blocks(rowsPerTextBlock), len(texts)) {
		_ = inParallel(len(blocks), func(i int) error {
			text := texts[i][:0]
			for _, span := range blocks[i] {
				for row := span.from; row < span.to; row++ {
					text = appendRow(text, span.part, row)
				}
			}
			texts[i] = text
			return nil
		})
		for _, text := range texts[:len(blocks)] {
			if _, err := w.Write(text); err != nil {
				return err
			}
		}
	}
	return nil
}

// inParallel does n tasks on all cores, and returns the error of the first that failed.
func inParallel(n int, task func(i int) error) error {
	errs := make([]error, n)
	var next atomic.Int64
	run := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			errs[i] = task(i)
		}
	}
	var helpers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		helpers.Go(run)
	}
	run()
	helpers.Wait()
	return cmp.Or(errs...)
}

// stickyWriter keeps the first error to itself and drops what follows. Arrow's
// Parquet writer panics on some write errors, swallows others, and closes any
// writer that has a Close method.
type stickyWriter struct {
	w   io.Writer
	err error
}

func (s *stickyWriter) Write(data []byte) (int, error) {
	if s.err == nil {
		_, s.err = s.w.Write(data)
	}
	return len(data), nil
}
