package broker

import (
	"context"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/pipeline/worker"
)

// operationHeader marks the message that deletes a key of a key-value bucket.
const operationHeader = "KV-Operation"

// lookupsBeforeScan is about how many lookups cost as much as a consumer on a cluster.
const lookupsBeforeScan = 8

func (n names) catalogStream() string        { return "KV_" + n.catalog }
func (n names) keySubject(key string) string { return "$KV." + n.catalog + "." + key }

// records works on the stream of the key-value bucket, since the client's own
// API can neither list changes without a consumer nor give a deleted key's version.
type records struct{ *Broker }

func (r records) Get(ctx context.Context, key string) (worker.Record, error) {
	message, err := r.message(ctx, r.names.catalogStream(), last(r.names.keySubject(key)))
	if message == nil {
		return worker.Record{Key: key}, err
	}
	return r.record(message), nil
}

func (r records) record(message *storedMessage) worker.Record {
	record := worker.Record{Key: strings.TrimPrefix(message.Subject, r.names.keySubject("")), Version: message.Sequence}
	if message.Header.Get(operationHeader) == "" {
		record.Value = message.Data
	}
	return record
}

func (r records) Swap(ctx context.Context, key string, value []byte, version uint64) (uint64, error) {
	message := nats.NewMsg(r.names.keySubject(key))
	if r.api != jetstream.DefaultAPIPrefix {
		message.Subject = r.api + message.Subject // $KV subjects do not cross a leaf node
	}
	message.Data = value
	if value == nil {
		message.Header.Set(operationHeader, "DEL")
	}
	version, err := r.publish(ctx, r.names.catalogStream(), message, jetstream.WithExpectLastSequencePerSubject(version))
	if hasCode(err, codeWrongVersion, codeConcurrentWrite) {
		return 0, fmt.Errorf("%s was %w", key, worker.ErrConflict)
	}
	return version, err
}

// Since looks up the first few changes one by one, and scans if there are more.
// The scan only saves round trips. Wherever it ends, because it fails or because
// its replica lags, the lookups go on from there, and the leader answers those.
func (r records) Since(ctx context.Context, prefix string, version uint64) ([]worker.Record, error) {
	stream, filter := r.names.catalogStream(), r.names.keySubject(prefix+">")
	var changed []worker.Record
	add := func(message *storedMessage) bool {
		changed, version = append(changed, r.record(message)), message.Sequence
		return true
	}
	for lookups := 1; ; lookups++ {
		message, err := r.message(ctx, stream, after(version, filter))
		if message == nil {
			return changed, err
		}
		add(message)
		if lookups == lookupsBeforeScan {
			_ = r.scan(ctx, stream, consumerAfter(version, filter), add)
		}
	}
}
