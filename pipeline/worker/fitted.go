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
	var contents []Content
	streams := r.streams(layer)
	if streams == nil {
		var err error
		contents, err = r.config.Encoder.Files(layer)
		if err != nil {
			return nil, err
		}
	}
	flagged, err := r.config.Encoder.Flagged(layer, r.backend.Events.MaxBytes())
	if err != nil {
		return nil, err
	}
	f := &fitted{model: layer.Model, bounds: boundsOf(layer.Batch), record: layer.Record, summary: summarize(layer, flagged), streams: streams}
	summary, summaryErr := encode(f.summary)
	record, recordErr := layer.Record.MarshalBinary()
	if err := errors.Join(summaryErr, recordErr); err != nil {
		return nil, err
	}
	f.contents = append(slices.Clip(contents), Content{"summary.json", jsonType, summary}, Content{"record.bin", "application/octet-stream", record})
	f.files = make([]File, len(streams)+len(f.contents))
	for i, stream := range streams {
		f.files[i] = File{Name: stream.Name, MediaType: stream.MediaType}
	}
	parallel.Each(len(f.contents), 1, func(i int) { f.files[len(streams)+i] = describe(f.contents[i]) })
	return f, nil
}

// matches reports whether these are the public files of the fitted layer.
func (f *fitted) matches(files []File) bool {
	return f != nil && slices.EqualFunc(files, public(f.files), func(a, b File) bool { return a.Name == b.Name && a.SHA256 == b.SHA256 })
}
