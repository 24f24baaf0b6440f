// Package table reads station files as they are published, and turns them into
// one batch per period.
//
// A file is first decoded into a frame, a table of cells. The frame is reshaped
// to a row per station and time, and its columns get their roles, which makes it
// a sheet. Sheets of finer readings are aggregated into one. The rows that all
// sheets have for one period make a batch.
//
// Where a file could mean two things, the error names the setting that decides.
package table

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/geostray/geostray/connectors/table/internal/charset"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/pipeline"
)

// Source is the content of one file. Messages use its name; the format is told
// from the content alone.
type Source struct {
	Name string
	Data []byte
}

const standardInput = "standard input"

// Open loads files; "-" is standard input.
func Open(paths []string, stdin io.Reader) ([]Source, error) {
	sources := make([]Source, len(paths))
	for i, path := range paths {
		source, err := open(path, stdin)
		if err != nil {
			return nil, err
		}
		sources[i] = source
	}
	return sources, nil
}

func open(path string, stdin io.Reader) (Source, error) {
	if path != "-" {
		if info, err := os.Stat(path); err == nil && info.Size() > mostBytes {
			return Source{}, fmt.Errorf("%s: %w: no file may pass %d bytes; divide it by period", path, frame.ErrTooLarge, int64(mostBytes))
		}
		data, err := readFile(path)
		return Source{path, data}, err
	}
	data, err := io.ReadAll(io.LimitReader(stdin, mostBytes+1))
	if err != nil {
		return Source{}, fmt.Errorf("reading standard input: %w", err)
	}
	return Source{standardInput, data}, nil
}

// Read returns a batch for each period in the sources, oldest first. The
// batches share no memory with the sources.
func Read(sources []Source, opt Options) ([]*pipeline.Batch, *Report, error) {
	return newReader(opt, forBatches).batches(sources)
}

func (r *reader) batches(sources []Source) ([]*pipeline.Batch, *Report, error) {
	batches, err := r.read(sources)
	if err != nil {
		return nil, nil, err
	}
	return batches, r.report, nil
}

// Inspect tells how [Read] reads the sources. A file without positions or
// variables only gets a warning. Beside an error, it returns what was decided
// up to then.
func Inspect(sources []Source, opt Options) (*Report, error) {
	r := newReader(opt, forInspection)
	_, err := r.read(sources)
	return r.report, err
}

// ReadBatch reads one period's table, in any format or as [Split] made it. Rows
// of another period are an error.
func ReadBatch(body []byte, period pipeline.Period, opt Options) (batch *pipeline.Batch, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			batch, err = nil, fmt.Errorf("the table cannot be read: %v", cause)
		}
	}()
	opt.Period = period
	r := newReader(opt, forOneBatch)
	batches, err := r.read([]Source{{Data: body}})
	if err != nil {
		return nil, err
	}
	// Nobody sees the report, so what concerns the file as a whole goes with the batch.
	batches[0].Warnings = append(batches[0].Warnings, r.sheets[0].table.Warnings...)
	return batches[0], nil
}

// DecodeText converts UTF-8, UTF-16, UTF-32, Latin-1 or Windows-1252 to UTF-8
// with \n line ends and no byte-order mark.
func DecodeText(data []byte) ([]byte, error) {
	text, err := charset.Decode(data, "")
	if errors.Is(err, charset.ErrUnknown) {
		return nil, fmt.Errorf("%w: save the file as UTF-8", err)
	}
	return text.Data, err
}
