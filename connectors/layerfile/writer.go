package layerfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"runtime"
	"slices"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// rowsPerBlock is the size of a Parquet row group and of an Arrow record batch.
const rowsPerBlock = 1 << 16

// bufferSize gathers the many small pages of a Parquet file into few system calls.
const bufferSize = 128 << 10

// encoder writes one format.
type encoder interface {
	encode(rows block) error
	finish() error
}

var encoders = map[Format]func(io.Writer, *layout) (encoder, error){
	GeoJSON:    newGeoJSONEncoder,
	Parquet:    newParquetEncoder,
	Arrow:      newArrowEncoder,
	CSV:        newCSVEncoder,
	GeoPackage: newGeoPackageEncoder,
}

// Writer writes layers into one table as they come. It holds on to a layer only
// until the layer's last block of 65,536 rows is full. After an error, every
// call fails.
type Writer struct {
	Clean Clean // what becomes of flagged values

	out     *bufio.Writer
	format  Format
	schema  layout
	encoder encoder // nil before the first layer
	pending block
	err     error
}

// NewWriter returns a writer whose columns are those of the first layer. Later
// layers may lack some of them, but bring no others.
func NewWriter(w io.Writer, format Format) *Writer {
	return &Writer{out: bufio.NewWriterSize(w, bufferSize), format: format}
}

// Add appends a layer's stations, and to a GeoPackage its neighborhoods.
func (w *Writer) Add(layer *pipeline.Layer) error { return w.add(w.tableOf(layer)) }

func (w *Writer) tableOf(layer *pipeline.Layer) *Table {
	table := w.Clean.apply(tableOf(layer))
	if w.format == GeoPackage {
		table.neighborhoods = neighborhoodsOf(layer)
	}
	return table
}

// addAll adds tables with the union of their columns, and closes the writer. It ranges over them twice.
func (w *Writer) addAll(tables iter.Seq2[*Table, error]) error {
	for _, step := range []func(*Table) error{w.schema.extend, w.add} {
		for table, err := range tables {
			if err == nil {
				err = step(table)
			}
			if err != nil {
				w.release()
				return err
			}
		}
	}
	return w.Close()
}

func (w *Writer) add(table *Table) error {
	if w.err == nil && w.encoder == nil {
		w.err = w.start(table)
	}
	if w.err != nil {
		return w.err
	}
	aligned, err := w.schema.align(table)
	if err != nil {
		return w.fail(err)
	}
	w.pending = append(w.pending, span{aligned, 0, len(table.X)})
	return w.encodeWhile(rowsPerBlock)
}

func (w *Writer) start(first *Table) (err error) {
	newEncoder, known := encoders[w.format]
	if !known {
		return fmt.Errorf("%q is not a layer format", w.format)
	}
	if err := w.schema.extend(first); err != nil {
		return err
	}
	w.encoder, err = newEncoder(w.out, &w.schema)
	return w.fail(err)
}

// release frees what an unfinished encoder holds beyond the garbage collector's reach.
func (w *Writer) release() {
	if e, ok := w.encoder.(*geoPackageEncoder); ok {
		e.close()
	}
}

// encodeWhile encodes blocks as long as the given number of rows is pending.
func (w *Writer) encodeWhile(least int) error {
	for w.err == nil && w.pending.len() >= least {
		var rows block
		rows, w.pending = w.pending.cut(rowsPerBlock)
		w.err = w.fail(w.encoder.encode(rows))
	}
	return w.err
}

// fail records an error, if there is one.
func (w *Writer) fail(err error) error {
	if err != nil {
		w.release()
		w.err = fmt.Errorf("write %s: %w", w.format, err)
	}
	return w.err
}

// Close completes the table. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.err == nil && w.encoder == nil {
		return w.fail(errors.New("there is no layer"))
	}
	if err := w.encodeWhile(1); err != nil {
		return err
	}
	if err := w.fail(cmp.Or(w.encoder.finish(), w.out.Flush())); err != nil {
		return err
	}
	w.err = errors.New("the table is closed")
	return nil
}

// rowsPerText keeps the text that a core encodes at a time below a megabyte.
const rowsPerText = 1024

// textWriter writes the rows of a text format in order, and encodes them on all cores.
type textWriter struct {
	w         io.Writer
	separator string // between rows
	started   bool
	texts     [][]byte
}

func (t *textWriter) writeRows(rows block, appendRow func(text []byte, p *part, row int) []byte) error {
	if t.texts == nil {
		t.texts = make([][]byte, 4*runtime.GOMAXPROCS(0))
	}
	for rows.len() > 0 {
		var pieces []block
		for len(pieces) < len(t.texts) && rows.len() > 0 {
			var piece block
			piece, rows = rows.cut(rowsPerText)
			pieces = append(pieces, piece)
		}
		parallel.Each(len(pieces), 1, func(i int) {
			t.texts[i] = t.appendRows(t.texts[i][:0], pieces[i], appendRow)
		})
		for _, text := range t.texts[:len(pieces)] {
			if !t.started {
				text, t.started = text[len(t.separator):], true
			}
			if _, err := t.w.Write(text); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *textWriter) appendRows(text []byte, rows block, appendRow func(text []byte, p *part, row int) []byte) []byte {
	for _, span := range rows {
		for row := span.from; row < span.to; row++ {
			start := len(text)
			text = appendRow(append(text, t.separator...), span.part, row)
			if row == span.from { // growing by steps would copy the text several times
				text = slices.Grow(text, (len(text)-start)*(span.to-span.from)*9/8)
			}
		}
	}
	return text
}
