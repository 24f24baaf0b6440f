package broker

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/internal/retry"
)

// consumer is a durable pull consumer that all workers share.
type consumer struct {
	*Broker
	stream, name string
	ackWait      time.Duration
}

// createConsumer creates a consumer, or updates the one of that name.
func (b *Broker) createConsumer(ctx context.Context, stream string, config jetstream.ConsumerConfig) (*jetstream.ConsumerInfo, error) {
	request := struct {
		Stream string                   `json:"stream_name"`
		Config jetstream.ConsumerConfig `json:"config"`
	}{stream, config}
	var info jetstream.ConsumerInfo
	err := b.call(ctx, stream, "CONSUMER.CREATE."+stream+"."+cmp.Or(config.Durable, config.Name), request, &info)
	return &info, err
}

// durable sets up a consumer. It has no MaxDeliver, which would drop a message
// that met with too many passing faults.
func (b *Broker) durable(ctx context.Context, stream string, config jetstream.ConsumerConfig) (consumer, error) {
	config.AckPolicy = jetstream.AckExplicitPolicy
	if _, err := b.createConsumer(ctx, stream, config); err != nil {
		return consumer{}, fmt.Errorf("set up consumer %s: %w", config.Durable, err)
	}
	return consumer{b, stream, config.Durable, config.AckWait}, nil
}

// progress tells how far a consumer has got in its stream.
func (b *Broker) progress(ctx context.Context, stream, name string) (*jetstream.ConsumerInfo, error) {
	var info jetstream.ConsumerInfo
	err := b.call(ctx, stream, "CONSUMER.INFO."+stream+"."+name, nil, &info)
	return &info, err
}

// backlog counts the messages that a consumer has yet to deliver or to have acknowledged.
func (b *Broker) backlog(ctx context.Context, stream, name string) (uint64, error) {
	info, err := b.progress(ctx, stream, name)
	return info.NumPending + uint64(info.NumAckPending), err
}

// pull takes the next message, and returns nil if none comes within the wait.
//
// It never prefetches, and it outlasts ctx by a moment. A message that is delivered
// to nobody would stay unattended until its acknowledgement wait has passed.
func (c consumer) pull(ctx context.Context, wait time.Duration) (*lease, error) {
	pulling, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(firstProbe, cancel) })()

	inbox, err := c.conn.SubscribeSync(c.conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer unsubscribe(inbox)
	request, _ := json.Marshal(struct { // a plain struct
		Batch   int           `json:"batch"`
		Expires time.Duration `json:"expires,omitempty"`
		NoWait  bool          `json:"no_wait,omitempty"`
	}{1, wait, wait == 0})

	var message *nats.Msg
	subject := c.api + "CONSUMER.MSG.NEXT." + c.stream + "." + c.name
	err = c.await(pulling, c.stream, subject, func(ctx context.Context) (err error) {
		err = c.conn.PublishRequest(subject, inbox.Subject, request)
		if err == nil {
			message, err = inbox.NextMsgWithContext(ctx)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("pull from stream %s: %w", c.stream, err)
	}
	if message.Subject != inbox.Subject { // a stored message keeps its own subject
		return c.lease(message)
	}
	const noMessages, expired = "404", "408"
	if status := message.Header.Get("Status"); status != noMessages && status != expired {
		return nil, fmt.Errorf("pull from stream %s: %s %s", c.stream, status, message.Header.Get("Description"))
	}
	return nil, nil
}

// lease is a delivered message. It stays with this process until Done or Release,
// or until the process has been silent for the acknowledgement wait.
type lease struct {
	from    consumer
	message *nats.Msg
	meta    *nats.MsgMetadata
	end     func()
}

func (c consumer) lease(message *nats.Msg) (*lease, error) {
	meta, err := message.Metadata()
	if err != nil {
		return nil, err
	}
	held, end := context.WithCancel(context.Background())
	go func() {
		const beatsPerWait = 4
		for retry.Sleep(held, c.ackWait/beatsPerWait) == nil {
			_ = message.InProgress() // at worst, another worker gets the message too
		}
	}()
	return &lease{c, message, meta, end}, nil
}

// Done returns once the server has taken the acknowledgement. It can be called again after an error.
func (l *lease) Done(ctx context.Context) error {
	err := l.from.await(ctx, l.from.stream, l.message.Reply, func(ctx context.Context) error {
		return l.message.AckSync(nats.Context(ctx))
	})
	if err != nil {
		return fmt.Errorf("acknowledge: %w", err)
	}
	l.end()
	return nil
}

// Release has the message delivered again after a delay.
func (l *lease) Release(delay time.Duration) {
	l.end()
	_ = l.message.NakWithDelay(delay) // if this fails, it returns after the acknowledgement wait
}
