package broker

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

const (
	// objectHeader names an object in the uploads bucket that stands in for a batch's body.
	objectHeader = "Geostray-Object"
	// ownUploads starts the name of each object that Publish uploads. No two batches share such an object.
	ownUploads = "publish/"
	// inFlightWindow is how many of the last delivered batches InFlight looks at.
	inFlightWindow = 64
)

// Publish sends a batch of any size, and returns its sequence once it is stored.
func (b *Broker) Publish(ctx context.Context, key worker.Key, body []byte) (uint64, error) {
	if err := key.Check(); err != nil {
		return 0, err
	}
	message, id := nats.NewMsg(b.names.subject("batches", key.String())), rand.Text()
	if len(body) <= b.maxBody() {
		message.Data = body
	} else {
		uploads, name := bucket{b, b.names.uploads}, ownUploads+key.Network+"/"+string(key.Period)+"/"+id
		if err := uploads.Put(ctx, name, body); err != nil {
			_ = uploads.Remove(ctx, name) // this fails for a publisher that may not purge
			return 0, err
		}
		message.Header.Set(objectHeader, name)
	}
	// The id makes it safe to try again while a cluster elects a leader.
	var sequence uint64
	err := retry.Policy{First: 2 * reconnectWait, Max: 6 * reconnectWait, Tries: 4, If: Passing}.Do(ctx, func() (err error) {
		sequence, err = b.publish(ctx, message, jetstream.WithMsgID(id), jetstream.WithRetryAttempts(20))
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
	for subject := range subjects {
		if key := b.keyOf(subject); key.Check() == nil {
			keys = append(keys, key)
		}
	}
	slices.SortFunc(keys, func(a, b worker.Key) int { return strings.Compare(a.String(), b.String()) })
	return keys, err
}

// keyOf splits a batch's subject, and leaves judging the parts to the worker.
func (b *Broker) keyOf(subject string) worker.Key {
	network, period, _ := strings.Cut(strings.TrimPrefix(subject, b.names.subject("batches", "")), ".")
	return worker.Key{Network: network, Period: pipeline.Period(period)}
}

func (b *Broker) newBatch(subject string, sequence uint64, received time.Time) worker.Job {
	return worker.Job{ID: fmt.Sprint("batch-", sequence), Task: worker.Task{
		Key:   b.keyOf(subject),
		Kind:  worker.KindNew,
		Batch: worker.Origin{Stream: b.names.batches, Sequence: sequence, Subject: subject, Received: received.UTC()},
	}}
}

type batches struct{ *Broker }

func (b batches) Body(ctx context.Context, sequence uint64, maxBytes int64) ([]byte, error) {
	message, err := b.message(ctx, b.names.batches, at(sequence))
	if err != nil {
		return nil, err
	}
	if message == nil {
		return nil, b.whyAbsent(ctx, sequence)
	}
	name := uploadOf(message)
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

func uploadOf(message *jetstream.RawStreamMsg) string {
	for header, values := range message.Header {
		if strings.EqualFold(header, objectHeader) && len(values) > 0 {
			return values[0]
		}
	}
	return ""
}

func checkSize(size uint64, maxBytes int64) error {
	if size > uint64(maxBytes) {
		return fmt.Errorf("the batch's %d bytes are %w of %d", size, worker.ErrTooLarge, maxBytes)
	}
	return nil
}

// whyAbsent tells a batch that was removed from one that a new leader has yet to catch up with.
func (b batches) whyAbsent(ctx context.Context, sequence uint64) error {
	return b.on(ctx, b.names.batches, func(ctx context.Context, stream jetstream.Stream) error {
		info, err := stream.Info(ctx)
		if err != nil {
			return err
		}
		if _, err := stream.GetMsg(ctx, sequence); err == nil || info.State.LastSeq < sequence {
			return fmt.Errorf("batch %d is not readable yet", sequence)
		}
		return fmt.Errorf("batch %d is %w", sequence, worker.ErrMissing)
	})
}

func (b batches) InFlight(ctx context.Context, network string) ([]worker.Job, error) {
	info, err := b.progress(ctx, b.names.batches)
	if err != nil {
		return nil, err
	}
	newest := info.Delivered.Stream
	var jobs []worker.Job
	for sequence := max(info.AckFloor.Stream, newest-min(newest, inFlightWindow)); sequence < newest; {
		message, err := b.message(ctx, b.names.batches, after(sequence, b.names.subject("batches", network+".*")))
		if message == nil || message.Sequence > newest {
			return jobs, err
		}
		sequence = message.Sequence
		jobs = append(jobs, b.newBatch(message.Subject, sequence, message.Time))
	}
	return jobs, nil
}

func (b batches) Discard(ctx context.Context, key worker.Key, before uint64, spare []uint64) error {
	for sequence := uint64(0); ; {
		message, err := b.message(ctx, b.names.batches, after(sequence, b.names.subject("batches", key.String())))
		if message == nil || message.Sequence >= before {
			return err
		}
		sequence = message.Sequence
		if slices.Contains(spare, sequence) {
			continue
		}
		if name := uploadOf(message); strings.HasPrefix(name, ownUploads+key.Network+"/"+string(key.Period)+"/") {
			if err := (bucket{b.Broker, b.names.uploads}).Remove(ctx, name); err != nil {
				return err
			}
		}
		err = b.on(ctx, b.names.batches, func(ctx context.Context, stream jetstream.Stream) error { return stream.DeleteMsg(ctx, sequence) })
		if err != nil {
			return err
		}
	}
}
