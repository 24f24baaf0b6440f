package outdir

import (
	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// Streams makes Encoder a [worker.StreamEncoder].
func (Encoder) Streams(layer *pipeline.Layer) []worker.Stream {
	var streams []worker.Stream
	for _, content := range layerfile.Contents(layer, layerfile.CleanNone) {
		streams = append(streams, worker.Stream(content))
	}
	return streams
}

// SaveStreams makes Directory a [worker.StreamDirectory].
func (d Directory) SaveStreams(key worker.Key, streams []worker.Stream) error {
	dir, err := d.Path(key)
	if err != nil {
		return err
	}
	contents := make([]layerfile.Content, len(streams))
	for i, stream := range streams {
		contents[i] = layerfile.Content(stream)
	}
	return layerfile.SaveContents(dir, contents)
}
