package broker

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/pipeline/worker"
)

// operationHeader marks the message that deletes a key of a key-value bucket.
const operationHeader = "KV-Operation"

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

func (r records) record(message *jetstream.RawStreamMsg) worker.Record {
	record := worker.Record{Key: strings.TrimPrefix(message.Subject, r.names.keySubject("")), Version: message.Sequence}
	if message.Header.Get(operationHeader) == "" {
		record.Value = message.Data
	}
	return record
}

func (r records) Swap(ctx context.Context, key string, value []byte, version uint64) (uint64, error) {
	message := nats.NewMsg(r.names.keySubject(key))
	message.Data = value
	if value == nil {
		message.Header.Set(operationHeader, "DEL")
	}
	version, err := r.publish(ctx, message, jetstream.WithExpectLastSequencePerSubject(version))
	const wrongVersion, concurrentWrite jetstream.ErrorCode = 10071, 10164
	if api, ok := errors.AsType[*jetstream.APIError](err); ok && (api.ErrorCode == wrongVersion || api.ErrorCode == concurrentWrite) {
		return 0, fmt.Errorf("%s was %w", key, worker.ErrConflict)
	}
	return version, err
}

func (r records) Since(ctx context.Context, prefix string, version uint64) ([]worker.Record, error) {
	var changed []worker.Record
	for {
		message, err := r.message(ctx, r.names.catalogStream(), after(version, r.names.keySubject(prefix+">")))
		if message == nil {
			return changed, err
		}
		changed, version = append(changed, r.record(message)), message.Sequence
	}
}
