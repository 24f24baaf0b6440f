package broker

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"hash"
	"io"
	"slices"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func (b bucket) Put(ctx context.Context, name string, data []byte) error {
	chunks := b.newChunkWriter(ctx, name)
	if _, err := chunks.Write(data); err != nil {
		return err
	}
	return chunks.finish()
}

// PutStream stores what write writes, and returns its size and its SHA-256.
func (b bucket) PutStream(ctx context.Context, name string, write func(io.Writer) error) (size int64, sum []byte, err error) {
	chunks := b.newChunkWriter(ctx, name)
	if err := writeBehind(chunks, int(chunks.info.Opts.ChunkSize), write); err != nil {
		return 0, nil, err
	}
	return int64(chunks.info.Size), chunks.sum.Sum(nil), chunks.finish()
}

// chunkWriter returns from each write once the server has stored it.
type chunkWriter struct {
	ctx    context.Context
	bucket bucket
	info   jetstream.ObjectInfo
	sum    hash.Hash
}

func (b bucket) newChunkWriter(ctx context.Context, name string) *chunkWriter {
	options := &jetstream.ObjectMetaOptions{ChunkSize: uint32(min(chunkBytes, b.maxLookupBody()))}
	info := jetstream.ObjectInfo{ObjectMeta: jetstream.ObjectMeta{Name: name, Opts: options}, Bucket: b.name, NUID: objectID(name)}
	return &chunkWriter{ctx, b, info, sha256.New()}
}

func (w *chunkWriter) Write(data []byte) (int, error) {
	b := w.bucket
	for chunk := range slices.Chunk(data, int(w.info.Opts.ChunkSize)) {
		var summing sync.WaitGroup // while the server syncs
		summing.Go(func() { w.sum.Write(chunk) })
		err := b.transfer(w.ctx, uint64(len(chunk)), func() error {
			_, err := b.publish(w.ctx, objectStream(b.name), &nats.Msg{Subject: chunkSubject(b.name, w.info.NUID), Data: chunk})
			return err
		})
		if summing.Wait(); err != nil {
			return 0, err
		}
		w.info.Size += uint64(len(chunk))
		w.info.Chunks++
	}
	return len(data), nil
}

// finish stores the description. It comes last, so that an object that can be found is whole.
func (w *chunkWriter) finish() error {
	b := w.bucket
	w.info.Digest = jetstream.GetObjectDigestValue(w.sum)
	description, err := json.Marshal(w.info)
	if err == nil {
		_, err = b.publish(w.ctx, objectStream(b.name), &nats.Msg{Subject: b.infoSubject(w.info.Name), Data: description})
	}
	return err
}
