package broker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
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

// Storage holds the settings of the streams and consumers.
type Storage struct {
	// Replicas of 0 leaves existing streams as they are, and gives new ones 1.
	Replicas int
	// KeepEvents is the age at which events are removed; 0 keeps them.
	KeepEvents time.Duration
	// AckWait is how long a worker may be silent before its job goes to another.
	AckWait time.Duration
}

// DefaultAckWait is the default of [Storage].AckWait.
const DefaultAckWait = 15 * time.Second

// duplicateWindow is how long a stream remembers message ids.
const duplicateWindow = 10 * time.Minute

// streamConfigs describes every stream. The buckets have the standard layout but
// for direct gets, which any replica may answer with stale data. All refuse
// new messages when full, rather than drop old ones.
func (n names) streamConfigs() []jetstream.StreamConfig {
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
		{Name: n.events, Duplicates: duplicateWindow, Subjects: []string{
			n.subject("layers", ">"), n.subject("outliers", ">"), n.subject("alerts", ">"), n.subject("failed", ">"),
		}},
		// Last, so that whoever finds this stream finds the others.
		{Name: n.batches, Subjects: []string{n.subject("batches", ">")}},
	}
	for i := range configs {
		configs[i].Discard = jetstream.DiscardNew
	}
	return configs
}

// Setup creates what a worker needs, and applies the settings to what exists.
// Any other setting that an operator has given a stream stays.
func (b *Broker) Setup(ctx context.Context, storage Storage) error {
	for _, config := range b.names.streamConfigs() {
		config.Replicas = storage.Replicas
		if config.Name == b.names.events && storage.KeepEvents > 0 {
			config.MaxAge, config.Duplicates = storage.KeepEvents, min(duplicateWindow, storage.KeepEvents)
		}
		if err := b.ensure(ctx, config, b.adjust); err != nil {
			return err
		}
	}
	return b.queue.join(ctx, storage.AckWait)
}

// Provide creates the streams if no worker has yet, so that batches can wait for one.
func (b *Broker) Provide(ctx context.Context) error {
	if _, err := b.stream(ctx, b.names.batches); !errors.Is(err, errNotSetUp) {
		return err
	}
	for _, config := range b.names.streamConfigs() {
		err := b.ensure(ctx, config, nil)
		if Passing(err) { // a request about a stream that a worker is just creating may get no answer
			err = b.ensure(ctx, config, nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ensure creates a stream, or passes its settings to adjust if it exists.
func (b *Broker) ensure(ctx context.Context, want jetstream.StreamConfig, adjust func(ctx context.Context, have, want jetstream.StreamConfig) error) error {
	ctx, cancel := context.WithTimeout(ctx, 2*requestTimeout)
	defer cancel()
	stream, err := b.js.Stream(ctx, want.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		// Whoever loses a race to create it is told that the name is in use or, by 2.9, that the subjects overlap.
		stream, err = b.js.CreateStream(ctx, want)
		if err != nil {
			if created, missing := b.js.Stream(ctx, want.Name); missing == nil {
				stream, err = created, nil
			}
		}
	}
	if err == nil && adjust != nil {
		err = adjust(ctx, stream.CachedInfo().Config, want)
	}
	return b.explain("set up stream "+want.Name, err)
}

func (b *Broker) adjust(ctx context.Context, have, want jetstream.StreamConfig) error {
	if !slices.Contains(have.Subjects, want.Subjects[0]) {
		return fmt.Errorf("it exists with the subjects %v: choose another prefix", have.Subjects)
	}
	changed := false
	if want.Replicas != 0 && have.Replicas != want.Replicas {
		have.Replicas, changed = want.Replicas, true
	}
	if want.Name == b.names.events && have.MaxAge != want.MaxAge {
		have.MaxAge, have.Duplicates, changed = want.MaxAge, want.Duplicates, true
	}
	if !changed {
		return nil
	}
	_, err := b.js.UpdateStream(ctx, have)
	return err
}

// Passing reports whether an error may go away by itself, as while a cluster starts.
func Passing(err error) bool {
	const noPeers, unavailable jetstream.ErrorCode = 10005, 10008
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		return api.ErrorCode == noPeers || api.ErrorCode == unavailable || api.ErrorCode == jetstream.JSErrCodeStreamNotFound
	}
	return errors.Is(err, errUnreachable) || errors.Is(err, context.DeadlineExceeded) ||
		errors.Is(err, nats.ErrDisconnected) || errors.Is(err, jetstream.ErrNoStreamResponse)
}
