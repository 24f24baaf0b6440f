package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/internal/retry"
)

// names holds all that follows from the prefix.
type names struct {
	prefix                  string
	batches, tasks, events  string // streams
	catalog, files, uploads string // buckets
}

func namesFor(prefix string) names {
	bucket := strings.ReplaceAll(prefix, ".", "_")
	stream := strings.ToUpper(bucket)
	return names{
		prefix,
		stream + "_BATCHES", stream + "_TASKS", stream + "_EVENTS",
		bucket + "_catalog", bucket + "_files", bucket + "_uploads",
	}
}

func (n names) subject(topic, rest string) string { return n.prefix + "." + topic + "." + rest }

// duplicateWindow is how long a stream remembers message ids.
const duplicateWindow = 10 * time.Minute

// streamConfigs describes every stream. The buckets have the standard layout but
// for direct gets, which any replica may answer with stale data. All refuse
// new messages when full, rather than drop old ones.
func (n names) streamConfigs(storage Storage) []jetstream.StreamConfig {
	objects := func(bucket string) jetstream.StreamConfig {
		return jetstream.StreamConfig{
			Name: objectStream(bucket), Subjects: []string{chunkSubject(bucket, ">"), "$O." + bucket + ".M.>"}, AllowRollup: true,
		}
	}
	configs := []jetstream.StreamConfig{
		objects(n.uploads),
		objects(n.files),
		{Name: n.catalogStream(), Subjects: []string{n.keySubject(">")}, MaxMsgsPerSubject: 1, AllowRollup: true, DenyDelete: true},
		{Name: n.tasks, Subjects: []string{n.subject("tasks", ">")}, Retention: jetstream.WorkQueuePolicy, Duplicates: duplicateWindow},
		{Name: n.events, MaxAge: storage.KeepEvents, Duplicates: min(duplicateWindow, cmp.Or(storage.KeepEvents, duplicateWindow)), Subjects: []string{
			n.subject("layers", ">"), n.subject("outliers", ">"), n.subject("alerts", ">"), n.subject("failed", ">"),
		}},
		// Last, so that whoever finds this stream finds the others.
		{Name: n.batches, Subjects: []string{n.subject("batches", ">")}},
	}
	for i := range configs {
		config := &configs[i]
		config.Discard, config.Replicas, config.MaxBytes = jetstream.DiscardNew, storage.Replicas, storage.MaxBytes
		ownLimits{config.MaxBytes, config.MaxAge}.noteIn(config)
	}
	return configs
}

// Setup creates what a worker needs, and applies the settings to what exists. Any
// other setting that an operator has given a stream stays, unless the worker would
// lose data under it: then Setup fails with the cause.
func (b *Broker) Setup(ctx context.Context, storage Storage) error {
	for _, want := range b.names.streamConfigs(storage) {
		have, err := b.ensure(ctx, want)
		if err != nil {
			return err
		}
		if have.Config.MaxAge > 0 && want.Name != b.names.events {
			b.log.Warn("batches expire by the stream's max_age, and their periods cannot be reprocessed after that", "stream", want.Name)
		}
		config := b.adjusted(have, want)
		if reflect.DeepEqual(config, have.Config) {
			continue
		}
		if err := b.update(ctx, config); err != nil {
			return explainLimit(err, want.MaxBytes)
		}
	}
	return b.queue.join(ctx, storage.AckWait)
}

func (b *Broker) update(ctx context.Context, config jetstream.StreamConfig) error {
	return b.call(ctx, config.Name, "STREAM.UPDATE."+config.Name, config, nil)
}

// Provide creates the streams if no worker has yet, so that batches can wait for one.
// It fails if the stream of batches exists and would not keep them.
func (b *Broker) Provide(ctx context.Context) error {
	configs := b.names.streamConfigs(Storage{})
	have, err := b.info(ctx, b.names.batches, infoRequest{})
	if err == nil {
		return b.accept(have, configs[len(configs)-1])
	}
	if !errors.Is(err, errNotSetUp) {
		return err
	}
	for _, config := range configs {
		// A request about a stream that a worker is just creating may get no answer.
		err := retry.Policy{Tries: 2, If: Passing}.Do(ctx, func() error {
			_, err := b.ensure(ctx, config)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// ensure creates a stream if it is missing, and returns it if it can be used.
func (b *Broker) ensure(ctx context.Context, want jetstream.StreamConfig) (*streamInfo, error) {
	have, err := b.info(ctx, want.Name, infoRequest{})
	if errors.Is(err, errNotSetUp) || hasCode(err, jetstream.JSErrCodeStreamNotFound) {
		have, err = b.create(ctx, want)
	}
	if err != nil {
		return nil, err
	}
	return have, b.accept(have, want)
}

func (b *Broker) create(ctx context.Context, config jetstream.StreamConfig) (*streamInfo, error) {
	var created streamInfo
	err := b.call(ctx, config.Name, "STREAM.CREATE."+config.Name, config, &created)
	if err == nil {
		return &created, nil
	}
	if hasCode(err, codeInvalidConfig) && config.Duplicates > 0 {
		config.Duplicates = 0 // the server may limit the window, and its default is within that limit
		return b.create(ctx, config)
	}
	// Whoever loses a race to create it is told that the name is in use or, by 2.9, that the subjects overlap.
	if existing, missing := b.info(ctx, config.Name, infoRequest{}); missing == nil {
		return existing, nil
	}
	return nil, explainLimit(fmt.Errorf("create %w", err), config.MaxBytes)
}

// accept checks a stream, and keeps later messages within its max_msg_size.
func (b *Broker) accept(have *streamInfo, want jetstream.StreamConfig) error {
	size := int64(have.Config.MaxMsgSize)
	if size >= minMessageBytes && size < b.maxMessage.Load() {
		b.maxMessage.Store(size)
	}
	return b.names.checkFound(have.Config, want)
}
