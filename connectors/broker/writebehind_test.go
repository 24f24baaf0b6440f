package broker

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

// chunkLog keeps what it is given, and refuses all chunks beyond a limit.
type chunkLog struct {
	chunks [][]byte
	limit  int
}

var errNoRoom = errors.New("no room")

func (l *chunkLog) Write(chunk []byte) (int, error) {
	if len(l.chunks) == l.limit {
		return 0, errNoRoom
	}
	l.chunks = append(l.chunks, slices.Clone(chunk))
	return len(chunk), nil
}

func TestWriteBehindKeepsBytesAndOrder(t *testing.T) {
	const chunkSize = 10
	source := rand.NewChaCha8([32]byte{1})
	for _, size := range []int{0, 1, chunkSize, 5000, 5003} {
		for _, piece := range []int{1, 7, chunkSize, 1000} {
			data, stored := make([]byte, size), &chunkLog{limit: -1}
			if _, err := source.Read(data); err != nil {
				t.Fatal(err)
			}
			err := writeBehind(stored, chunkSize, func(w io.Writer) error {
				_, err := io.CopyBuffer(w, io.LimitReader(bytes.NewReader(data), int64(size)), make([]byte, piece))
				return err
			})
			if err != nil || !slices.EqualFunc(stored.chunks, slices.Collect(slices.Chunk(data, chunkSize)), bytes.Equal) {
				t.Errorf("%d bytes in pieces of %d gave %d chunks and %v", size, piece, len(stored.chunks), err)
			}
		}
	}
}

func TestWriteBehindReportsEitherSidesError(t *testing.T) {
	errEncoder := errors.New("encoder")
	for name, c := range map[string]struct {
		limit   int
		produce func(io.Writer) error
		want    error
	}{
		"the last chunk":  {1, func(w io.Writer) error { _, err := w.Write(make([]byte, 15)); return err }, errNoRoom},
		"an endless file": {3, func(w io.Writer) error { _, err := io.Copy(w, rand.NewChaCha8([32]byte{})); return err }, errNoRoom},
		"the encoder":     {-1, func(io.Writer) error { return errEncoder }, errEncoder},
	} {
		if err := writeBehind(&chunkLog{limit: c.limit}, 10, c.produce); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
