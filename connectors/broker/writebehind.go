package broker

import (
	"context"
	"io"

	"golang.org/x/sync/errgroup"
)

const (
	// queuedChunks hold the 10 MB of GeoJSON that two cores encode between writes.
	queuedChunks = 24
	// allChunks adds the one being filled and the one being stored, so that giving a chunk back never blocks.
	allChunks = queuedChunks + 2
)

// writeBehind cuts what produce writes into chunks, and passes them to w in the
// background. So a file is encoded while the server syncs its earlier chunks.
func writeBehind(w io.Writer, chunkSize int, produce func(io.Writer) error) error {
	storing, failed := errgroup.WithContext(context.Background())
	q := &chunkQueue{failed: failed, size: chunkSize, full: make(chan []byte, queuedChunks), spare: make(chan []byte, allChunks)}
	storing.Go(func() error {
		for chunk := range q.full {
			if _, err := w.Write(chunk); err != nil {
				return err
			}
			q.spare <- chunk[:0]
		}
		return nil
	})
	err := q.fill(produce)
	if storeErr := storing.Wait(); storeErr != nil {
		return storeErr
	}
	return err
}

// chunkQueue is the producer's end of [writeBehind].
type chunkQueue struct {
	failed      context.Context // ends with the first chunk that is not stored
	size        int
	full, spare chan []byte
	filling     []byte
}

func (q *chunkQueue) fill(produce func(io.Writer) error) error {
	defer close(q.full)
	if err := produce(q); err != nil || len(q.filling) == 0 {
		return err
	}
	return q.send()
}

func (q *chunkQueue) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if q.filling == nil {
			q.filling = q.emptyChunk()
		}
		n := min(len(rest), q.size-len(q.filling))
		q.filling, rest = append(q.filling, rest[:n]...), rest[n:]
		if len(q.filling) == q.size {
			if err := q.send(); err != nil {
				return 0, err
			}
		}
	}
	return len(data), nil
}

func (q *chunkQueue) emptyChunk() []byte {
	select {
	case chunk := <-q.spare:
		return chunk
	default:
		return make([]byte, 0, q.size)
	}
}

func (q *chunkQueue) send() error {
	select {
	case q.full <- q.filling:
		q.filling = nil
		return nil
	case <-q.failed.Done():
		return context.Cause(q.failed)
	}
}
