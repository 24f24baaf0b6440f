package broker

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Feed hands out the stored events of one topic in order. All workers share it,
// and none receives an event before the previous one is done.
type Feed struct{ consumer consumer }

// Event is a stored event that a [Feed] has handed out.
type Event struct {
	*lease
	ID, MediaType string
	Body          []byte
	Attempt       int // 1 on the first delivery
}

// Feed returns the feed that a reader of this name has on a topic, such as "alerts".
// A new feed starts with the next event. An event that a worker held when it died
// is handed out again after ackWait.
func (b *Broker) Feed(ctx context.Context, name, topic string, ackWait time.Duration) (*Feed, error) {
	created, err := b.durable(ctx, b.names.events, jetstream.ConsumerConfig{
		Durable:       name + "-" + topic,
		FilterSubject: b.names.subject(topic, ">"),
		DeliverPolicy: jetstream.DeliverNewPolicy,
		AckWait:       ackWait,
		MaxAckPending: 1,
	})
	if err != nil {
		return nil, err
	}
	return &Feed{created}, nil
}

// Next returns the oldest event that is not done, or nil after a short wait.
// The caller ends the event with Done, or with Release to receive it again.
func (f *Feed) Next(ctx context.Context) (*Event, error) {
	held, err := f.consumer.pull(ctx, idleWait)
	if held == nil {
		return nil, err
	}
	header := held.message.Header
	return &Event{held, header.Get(jetstream.MsgIDHeader), header.Get(contentTypeHeader), held.message.Data, int(held.meta.NumDelivered)}, nil
}

// Backlog counts the events that are not done.
func (f *Feed) Backlog(ctx context.Context) (uint64, error) {
	return f.consumer.backlog(ctx, f.consumer.stream, f.consumer.name)
}
