package broker

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

const (
	// objectHeader names an object in the uploads bucket that stands in for a batch's body.
	objectHeader = "Geostray-Object"
	// These take true or false, and give a batch its [worker.Handling].
	mergeHeader, backfillHeader = "Geostray-Merge", "Geostray-Backfill"
	// inFlightWindow is how many of the last delivered batches InFlight looks at.
	inFlightWindow = 64
)

// uploadFolder starts the name of each object that Publish uploads. No two batches share such an object.
func uploadFolder(key worker.Key) string {
	return "publish/" + key.Network + "/" + string(key.Period) + "/"
}

// Publish sends a batch of any size, and returns its sequence once it is stored.
func (b *Broker) Publish(ctx context.Context, key worker.Key, body []byte) (uint64, error) {
	return b.PublishAs(ctx, key, body, worker.Handling{})
}

// PublishAs is [Broker.Publish] for a batch that asks to be merged or backfilled.
func (b *Broker) PublishAs(ctx context.Context, key worker.Key, body []byte, handling worker.Handling) (uint64, error) {
	if err := key.Check(); err != nil {
		return 0, err
	}
	message, id := nats.NewMsg(b.names.subject("batches", key.String())), rand.Text()
	if handling.Mode != "" {
		message.Header.Set(mergeHeader, strconv.FormatBool(handling.Mode == worker.ModeMerge))
	}
	if handling.Backfill {
		message.Header.Set(backfillHeader, "true")
	}
	if len(body) <= b.maxLookupBody() {
		message.Data = body
	} else {
		uploads, name := bucket{b, b.names.uploads}, uploadFolder(key)+id
		if err := uploads.Put(ctx, name, body); err != nil {
			_ = uploads.Remove(ctx, name) // this fails for a publisher that may not purge
			return 0, err
		}
		message.Header.Set(objectHeader, name)
	}
	// The id makes it safe to try again while a cluster elects a leader.
	var sequence uint64
	err := retry.Policy{First: 2 * reconnectWait, Max: 6 * reconnectWait, Tries: 4, If: Passing}.Do(ctx, func() (err error) {
		sequence, err = b.publish(ctx, b.names.batches, message, jetstream.WithMsgID(id), jetstream.WithRetryAttempts(20))
		return err
	})
	return sequence, err
}

// Periods lists, in order, the periods for which a network has batches.
func (b *Broker) Periods(ctx context.Context, network string) ([]worker.Key, error) {
	if err := worker.CheckNetwork(network); err != nil {
		return nil, err
	}
	subjects, err := b.subjects(ctx, b.names.batches, b.names.subject("batches", network+".*"))
	var keys []worker.Key
	for _, subject := range subjects {
		if key := b.keyOf(subject); key.Check() == nil {
			keys = append(keys, key)
		}
	}
	return keys, err
}

// Sequences lists, in order, the batches that the stream holds for a period.
func (b *Broker) Sequences(ctx context.Context, key worker.Key) ([]uint64, error) {
	if err := key.Check(); err != nil {
		return nil, err
	}
	subject := b.names.subject("batches", key.String())
	info, err := b.info(ctx, b.names.batches, infoRequest{Subjects: subject})
	if err != nil {
		return nil, err
	}
	var sequences []uint64
	err = b.headers(ctx, b.names.batches, 0, subject, func(message *storedMessage) bool {
		sequences = append(sequences, message.Sequence)
		return true
	})
	if err == nil && uint64(len(sequences)) < info.State.Subjects[subject] {
		return nil, fmt.Errorf("the batches of %s were read from a replica that lags: %w", key, errNoAnswer)
	}
	return sequences, err
}

// keyOf splits a batch's subject, and leaves judging the parts to the worker.
func (b *Broker) keyOf(subject string) worker.Key {
	network, period, _ := strings.Cut(strings.TrimPrefix(subject, b.names.subject("batches", "")), ".")
	return worker.Key{Network: network, Period: pipeline.Period(period)}
}

// newBatch returns the job for a batch, and remembers it for InFlight.
func (b *Broker) newBatch(message *storedMessage) worker.Job {
	job := worker.Job{ID: fmt.Sprint("batch-", message.Sequence), Task: worker.Task{
		Key:   b.keyOf(message.Subject),
		Kind:  worker.KindNew,
		Batch: worker.Origin{Stream: b.names.batches, Sequence: message.Sequence, Subject: message.Subject, Received: message.Time.UTC()},
	}}
	job.Batch.Handling = worker.ParseHandling(message.header(mergeHeader), message.header(backfillHeader))
	b.recent.Add(message.Sequence, job)
	return job
}

// header returns the first value of a header, whatever the case of its name.
func (m *storedMessage) header(name string) string {
	for _, written := range slices.Sorted(maps.Keys(m.Header)) {
		if strings.EqualFold(written, name) {
			return m.Header.Get(written)
		}
	}
	return ""
}

type batches struct{ *Broker }

func (b batches) Body(ctx context.Context, sequence uint64, maxBytes int64) ([]byte, error) {
	message, err := b.largeMessage(ctx, b.names.batches, sequence-1, b.names.subject("batches", ">"))
	if err != nil {
		return nil, err
	}
	if message == nil || message.Sequence != sequence {
		return nil, b.whyAbsent(ctx, sequence, message != nil)
	}
	name := message.header(objectHeader)
	if name == "" {
		return message.Data, checkSize(uint64(len(message.Data)), maxBytes)
	}
	upload, err := bucket{b.Broker, b.names.uploads}.open(ctx, name)
	if err != nil {
		return nil, err
	}
	if err := checkSize(upload.info.Size, maxBytes); err != nil {
		return nil, err
	}
	body := make([]byte, upload.info.Size)
	_, err = io.ReadFull(upload, body)
	return body, err
}

func checkSize(size uint64, maxBytes int64) error {
	if size > uint64(maxBytes) {
		return fmt.Errorf("the batch's %d bytes are %w of %d", size, worker.ErrTooLarge, maxBytes)
	}
	return nil
}

// whyAbsent tells a batch that was removed from one that a replica has yet to catch up with.
func (b batches) whyAbsent(ctx context.Context, sequence uint64, foundLater bool) error {
	if !foundLater {
		info, err := b.info(ctx, b.names.batches, infoRequest{Deleted: true})
		if err != nil {
			return err
		}
		if state := info.State; sequence >= state.FirstSeq && !slices.Contains(state.Deleted, sequence) {
			return fmt.Errorf("batch %d is not readable yet", sequence)
		}
	}
	return fmt.Errorf("batch %d is %w", sequence, worker.ErrMissing)
}

// InFlight looks each batch up at most once, and never one that this worker received.
func (b batches) InFlight(ctx context.Context, network string) ([]worker.Job, error) {
	info, err := b.progress(ctx, b.names.batches, consumerName)
	if err != nil {
		return nil, err
	}
	newest := info.Delivered.Stream
	var jobs []worker.Job
	for sequence := max(info.AckFloor.Stream, newest-min(newest, inFlightWindow)) + 1; sequence <= newest; sequence++ {
		if !b.recent.Contains(sequence) {
			if err := b.remember(ctx, sequence, newest); err != nil {
				return nil, err
			}
		}
		if job, _ := b.recent.Get(sequence); job.Network == network {
			jobs = append(jobs, job)
		}
	}
	return jobs, nil
}

// remember looks up the batches from first on, until it passes last or meets a known one.
func (b batches) remember(ctx context.Context, first, last uint64) error {
	return b.headers(ctx, b.names.batches, first-1, b.names.subject("batches", ">"), func(message *storedMessage) bool {
		for ; first < min(message.Sequence, last+1); first++ {
			b.recent.Add(first, worker.Job{}) // it was removed
		}
		b.newBatch(message)
		first++
		return first <= last && !b.recent.Contains(first)
	})
}

func (b batches) Discard(ctx context.Context, key worker.Key, before uint64, spare []uint64) error {
	var expired []*storedMessage
	err := b.headers(ctx, b.names.batches, 0, b.names.subject("batches", key.String()), func(message *storedMessage) bool {
		if message.Sequence < before && !slices.Contains(spare, message.Sequence) {
			expired = append(expired, message)
		}
		return message.Sequence < before
	})
	if err != nil {
		return err
	}
	for _, message := range expired {
		if name := message.header(objectHeader); strings.HasPrefix(name, uploadFolder(key)) {
			if err := (bucket{b.Broker, b.names.uploads}).Remove(ctx, name); err != nil {
				return err
			}
		}
		request := struct {
			Sequence uint64 `json:"seq"`
			NoErase  bool   `json:"no_erase"`
		}{message.Sequence, true}
		if err := b.call(ctx, b.names.batches, "STREAM.MSG.DELETE."+b.names.batches, request, nil); err != nil {
			return err
		}
	}
	return nil
}
