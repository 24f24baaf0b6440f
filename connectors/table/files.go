package table

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"

	"github.com/geostray/geostray/pipeline"
)

// Files reads files by their paths. With [Options.Aggregate], a large text is
// read piece by piece, so that memory does not grow with its rows. Otherwise
// each method is [Open] and then the function of its name.
type Files struct {
	Paths []string
	Stdin io.Reader // the file called "-"
}

// Read is [Read] for files.
func (f Files) Read(opt Options) ([]*pipeline.Batch, *Report, error) {
	r := newReader(opt, forBatches)
	sources, cleanUp, err := f.open(r)
	defer cleanUp()
	if err != nil {
		return nil, nil, err
	}
	return r.batches(sources)
}

// Split is [Split] for files.
func (f Files) Split(opt Options) ([]Part, *Report, error) {
	r := newReader(opt, forParts)
	sources, cleanUp, err := f.open(r)
	defer cleanUp()
	if err != nil {
		return nil, nil, err
	}
	return r.parts(sources)
}

// Inspect is [Inspect] for files.
func (f Files) Inspect(opt Options) (*Report, error) {
	r := newReader(opt, forInspection)
	sources, cleanUp, err := f.open(r)
	defer cleanUp()
	if err == nil {
		_, err = r.read(sources)
	}
	return r.report, err
}

// open loads the files, but for those that the reader will take in pieces.
func (f Files) open(r *reader) (sources []Source, cleanUp func(), err error) {
	cleanUp = func() {}
	if r.opt.Aggregate == "" {
		sources, err = Open(f.Paths, f.Stdin)
		return sources, cleanUp, err
	}
	r.unloaded = map[string]string{}
	for _, path := range f.Paths {
		name, stdin := path, f.Stdin
		if path == "-" && r.unloaded[standardInput] == "" {
			name = standardInput
			path, stdin, err = spool(f.Stdin)
			if path != "-" {
				cleanUp = func() { _ = os.Remove(path) } // nothing is lost if it stays
			}
			if err != nil {
				return nil, cleanUp, fmt.Errorf("reading standard input: %w", err)
			}
		}
		source := Source{Name: name}
		if path != "-" && isLargeText(path) {
			r.unloaded[name] = path
		} else {
			source, err = open(path, stdin)
		}
		if err != nil {
			return nil, cleanUp, err
		}
		sources = append(sources, Source{name, source.Data})
	}
	return sources, cleanUp, nil
}

// spool copies a long input into a temporary file, since it may have to be read
// twice. For a short one it returns "-" and its content.
func spool(stdin io.Reader) (path string, short io.Reader, err error) {
	start, err := io.ReadAll(io.LimitReader(stdin, pieceBytes+1))
	if err != nil || len(start) <= pieceBytes {
		return "-", bytes.NewReader(start), err
	}
	file, err := os.CreateTemp("", "geostray-input-")
	if err != nil {
		return "-", nil, err
	}
	_, err = io.Copy(file, io.MultiReader(bytes.NewReader(start), stdin))
	return file.Name(), nil, cmp.Or(err, file.Close())
}
