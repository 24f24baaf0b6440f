package broker

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/json"
	"hash"
	"io"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// PutStream stores what write writes, and returns its size and its SHA-256. It
// stores the description last, so that an object that can be found is whole.
func (b bucket) PutStream(ctx context.Context, name string, write func(io.Writer) error) (size int64, sum []byte, err error) {
	chunkSize := min(chunkBytes, b.maxLookupBody())
	chunks := &chunkWriter{ctx: ctx, bucket: b, sum: sha256.New(), info: jetstream.ObjectInfo{
		ObjectMeta: jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(chunkSize)}},
		Bucket:     b.name,
		NUID:       objectID(name),
	}}
	buffered := bufio.NewWriterSize(chunks, chunkSize)
	if err := write(buffered); err != nil {
		return 0, nil, err
	}
	if err := buffered.Flush(); err != nil {
		return 0, nil, err
	}
	chunks.info.Digest = jetstream.GetObjectDigestValue(chunks.sum)
	description, err := json.Marshal(chunks.info)
	if err == nil {
		_, err = b.publish(ctx, objectStream(b.name), &nats.Msg{Subject: b.infoSubject(name), Data: description})
	}
	return int64(chunks.info.Size), chunks.sum.Sum(nil), err
}

// chunkWriter returns from each write once the server has stored it.
type chunkWriter struct {
	ctx    context.Context
	bucket bucket
	info   jetstream.ObjectInfo
	sum    hash.Hash
}

func (w *chunkWriter) Write(data []byte) (int, error) {
	b := w.bucket
	for chunk := range slices.Chunk(data, int(w.info.Opts.ChunkSize)) {
		err := b.transfer(w.ctx, uint64(len(chunk)), func() error {
			_, err := b.publish(w.ctx, objectStream(b.name), &nats.Msg{Subject: chunkSubject(b.name, w.info.NUID), Data: chunk})
			return err
		})
		if err != nil {
			return 0, err
		}
		w.sum.Write(chunk)
		w.info.Size += uint64(len(chunk))
		w.info.Chunks++
	}
	return len(data), nil
}
