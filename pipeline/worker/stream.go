package worker

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// A layer's files take about ten times the memory of the layer. So those of a
// large layer are never held: they are encoded anew for each place they go to.

// streamedValues is the number of values from which a layer counts as large. Its files then take about 25 MB.
const streamedValues = 60_000

// Stream is a file of a layer that is encoded as it is written.
type Stream struct {
	Name, MediaType string
	Write           func(io.Writer) error // gives the same bytes each time
}

// StreamEncoder is an [Encoder] that can give a layer's files as streams.
type StreamEncoder interface {
	Streams(layer *pipeline.Layer) []Stream
}

// StreamObjects are [Objects] that can store a stream.
type StreamObjects interface {
	// PutStream returns the size and the SHA-256 of what write has written.
	PutStream(ctx context.Context, name string, write func(io.Writer) error) (size int64, sum []byte, err error)
}

// StreamDirectory is a [Directory] that can save streams.
type StreamDirectory interface {
	SaveStreams(key Key, files []Stream) error
}

// streams returns nil if the layer is small, or if a connector needs its files in memory.
func (w *Worker) streams(layer *pipeline.Layer) []Stream {
	encoder, encodes := w.config.Encoder.(StreamEncoder)
	_, stores := w.backend.Objects.(StreamObjects)
	_, saves := w.config.Directory.(StreamDirectory)
	if layer.Batch.Len()*len(layer.Batch.Variables) < streamedValues || !encodes || !stores || !saves && w.config.Directory != nil {
		return nil
	}
	return encoder.Streams(layer)
}

// digestStreams fills in the digests of the streamed files, which otherwise become known as they are stored.
func (f *fitted) digestStreams(ctx context.Context) error {
	return parallel.Tasks(ctx, len(f.streams), func(i int) error {
		sum := sha256.New()
		err := f.streams[i].Write(sum)
		f.files[i].SHA256 = hex.EncodeToString(sum.Sum(nil))
		return err
	})
}

// putStream stores a stream and completes its description. An error that the encoder itself raises is a refusal.
func (w *Worker) putStream(ctx context.Context, file *File, stream Stream) error {
	size, sum, err := w.backend.Objects.(StreamObjects).PutStream(ctx, file.Object, func(object io.Writer) error {
		watched := &watchedWriter{Writer: object}
		_, err := recovering(func() (struct{}, error) { return struct{}{}, stream.Write(watched) })
		if err != nil && watched.err == nil {
			return refusal{err}
		}
		return watched.err
	})
	file.Size, file.SHA256 = size, hex.EncodeToString(sum)
	return err
}

// watchedWriter keeps its first error.
type watchedWriter struct {
	io.Writer
	err error
}

func (w *watchedWriter) Write(data []byte) (n int, err error) {
	if w.err == nil {
		n, w.err = w.Writer.Write(data)
	}
	return n, w.err
}
