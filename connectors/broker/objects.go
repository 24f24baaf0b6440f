package broker

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"hash"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/pipeline/worker"
)

const (
	chunkBytes = 512 << 10
	// transferBytes bounds the chunks that are under way at once. On a slow link,
	// more would hold back the pings and the signs of life that keep a job.
	transferBytes = 2 * chunkBytes
)

// bucket reads and writes the standard layout of a NATS object store, so that
// any client can fetch from it. The client's own Put does not wait for its
// chunks, which floods a syncing server, and cannot clean up in a full bucket.
// Here an object's chunks are filed under its name, so they can always be found.
type bucket struct {
	*Broker
	name string
}

func objectStream(bucket string) string     { return "OBJ_" + bucket }
func chunkSubject(bucket, id string) string { return "$O." + bucket + ".C." + id }
func objectID(name string) string           { return base64.URLEncoding.EncodeToString([]byte(name)) }

func (b bucket) infoSubject(name string) string { return "$O." + b.name + ".M." + objectID(name) }

// transfer moves a chunk once there is room for it on the link.
func (b bucket) transfer(ctx context.Context, bytes uint64, move func() error) error {
	weight := int64(min(bytes, chunkBytes))
	if err := b.transfers.Acquire(ctx, weight); err != nil {
		return err
	}
	defer b.transfers.Release(weight)
	return move()
}

// Remove takes away an object that Put wrote, in whole or in part.
func (b bucket) Remove(ctx context.Context, name string) error {
	for _, subject := range []string{b.infoSubject(name), chunkSubject(b.name, objectID(name))} {
		stream := objectStream(b.name)
		if err := b.call(ctx, stream, "STREAM.PURGE."+stream, jetstream.StreamPurgeRequest{Subject: subject}, nil); err != nil {
			return err
		}
	}
	return nil
}

func (b bucket) Names(ctx context.Context) ([]string, error) {
	subjects, err := b.subjects(ctx, objectStream(b.name), chunkSubject(b.name, ">"))
	var names []string
	for _, subject := range subjects {
		if name, err := base64.URLEncoding.DecodeString(strings.TrimPrefix(subject, chunkSubject(b.name, ""))); err == nil {
			names = append(names, string(name))
		}
	}
	return names, err
}

func (b bucket) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	object, err := b.open(ctx, name)
	if err != nil {
		return nil, err
	}
	return object, nil
}

var validObjectID = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w=-]+$`) })

func (b bucket) open(ctx context.Context, name string) (*object, error) {
	const maxName = 1000 // a longer subject would make the server drop the connection
	object := &object{ctx: ctx, bucket: b, name: name[:min(len(name), maxName)], sum: sha256.New()}
	message, err := b.message(ctx, objectStream(b.name), last(b.infoSubject(object.name)))
	if err != nil {
		return nil, err
	}
	if message == nil || json.Unmarshal(message.Data, &object.info) != nil || object.info.Deleted || !validObjectID().MatchString(object.info.NUID) {
		return nil, object.missing()
	}
	return object, nil
}

// object reads chunk by chunk, and holds back the last until the digest is right.
type object struct {
	ctx    context.Context
	bucket bucket
	name   string
	info   jetstream.ObjectInfo

	sum      hash.Hash
	fetched  uint64 // bytes
	sequence uint64 // of the last chunk
	unread   []byte
}

func (o *object) Read(p []byte) (int, error) {
	for len(o.unread) == 0 {
		if err := o.fetch(); err != nil {
			return 0, err
		}
	}
	n := copy(p, o.unread)
	o.unread = o.unread[n:]
	return n, nil
}

func (o *object) Close() error { return nil }

// Sum returns the SHA-256 of the object once all of it has been read, and else nil.
func (o *object) Sum() []byte {
	if o.fetched < o.info.Size || len(o.unread) > 0 {
		return nil
	}
	return o.sum.Sum(nil)
}

func (o *object) fetch() error {
	if o.fetched == o.info.Size {
		return io.EOF
	}
	var chunk *storedMessage
	err := o.bucket.transfer(o.ctx, o.info.Size-o.fetched, func() (err error) {
		chunk, err = o.nextChunk()
		return err
	})
	if err != nil {
		return err
	}
	if chunk == nil {
		return o.missing()
	}
	o.sum.Write(chunk.Data)
	fetched := o.fetched + uint64(len(chunk.Data))
	if fetched > o.info.Size || fetched == o.info.Size && !o.digestMatches() {
		return o.missing()
	}
	o.fetched, o.sequence, o.unread = fetched, chunk.Sequence, chunk.Data
	return nil
}

func (o *object) nextChunk() (*storedMessage, error) {
	b := o.bucket
	stream, subject := objectStream(b.name), chunkSubject(b.name, o.info.NUID)
	size := o.info.Size - o.fetched
	if o.info.Opts != nil && o.info.Opts.ChunkSize > 0 {
		size = min(size, uint64(o.info.Opts.ChunkSize))
	}
	if size > uint64(b.maxLookupBody()) { // another client chose the size
		chunk, err := b.largeMessage(o.ctx, stream, o.sequence, subject)
		if chunk != nil || err != nil { // only the leader can tell that there is none
			return chunk, err
		}
	}
	return b.message(o.ctx, stream, after(o.sequence, subject))
}

// digestMatches ignores padding, on which clients differ.
func (o *object) digestMatches() bool {
	return strings.TrimRight(jetstream.GetObjectDigestValue(o.sum), "=") == strings.TrimRight(o.info.Digest, "=")
}

func (o *object) missing() error {
	return fmt.Errorf("object %q in %s is %w", o.name, o.bucket.name, worker.ErrMissing)
}
