package worker

import (
	"errors"
	"slices"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// fitted is a layer in the forms in which it is stored.
type fitted struct {
	model    pipeline.Model
	bounds   *[4]float64
	record   *pipeline.Record
	summary  *summary
	streams  []Stream  // the public files of a large layer
	contents []Content // those of a small one; then, for both, the summary and the record
	files    []File    // all of them, described; with their objects' names once they are stored
	storedAs int       // the revision for which they were stored
}

// ownFiles is the number of files at the end of fitted.contents that only workers read.
const ownFiles = 2

// public returns the files of the layer itself.
func public[T Content | File](all []T) []T { return slices.Clip(all[:len(all)-ownFiles]) }

func (r *run) encodeLayer(layer *pipeline.Layer) (*fitted, error) {
	defer r.timed("encode")()
	f := &fitted{model: layer.Model, record: layer.Record, streams: r.streams(layer)}
	var record []byte
	var contentsErr, recordErr error
	parallel.All(
		func() { contentsErr = r.encodeContents(f, layer) },
		func() { record, recordErr = layer.Record.MarshalBinary() },
		func() { f.bounds = boundsOf(layer.Batch) },
		func() { layer.Record.Digest() }, // the record keeps it for the catalog's entry
	)
	if err := errors.Join(contentsErr, recordErr); err != nil {
		return nil, err
	}
	f.contents = append(f.contents, Content{"record.bin", "application/octet-stream", record})
	f.files = make([]File, len(f.streams)+len(f.contents))
	for i, stream := range f.streams {
		f.files[i] = File{Name: stream.Name, MediaType: stream.MediaType}
	}
	parallel.Each(len(f.contents), 1, func(i int) { f.files[len(f.streams)+i] = describe(f.contents[i]) })
	return f, nil
}

// encodeContents sets the public files, unless they are streamed, and the summary.
func (r *run) encodeContents(f *fitted, layer *pipeline.Layer) (err error) {
	if f.streams == nil {
		if f.contents, err = r.config.Encoder.Files(layer); err != nil {
			return err
		}
	}
	flagged, err := r.config.Encoder.Flagged(layer, r.backend.Events.MaxBytes())
	if err != nil {
		return err
	}
	f.summary = summarize(layer, flagged)
	summary, err := encode(f.summary)
	f.contents = append(slices.Clip(f.contents), Content{"summary.json", jsonType, summary})
	return err
}

// matches reports whether these are the public files of the fitted layer.
func (f *fitted) matches(files []File) bool {
	return f != nil && slices.EqualFunc(files, public(f.files), func(a, b File) bool { return a.Name == b.Name && a.SHA256 == b.SHA256 })
}
