package broker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// scanExpiry is when the server removes the consumer of a client that died during a scan.
const scanExpiry = 30 * time.Second

func consumerAfter(sequence uint64, filter string) jetstream.ConsumerConfig {
	return jetstream.ConsumerConfig{FilterSubject: filter, DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: sequence + 1}
}

// scan has a temporary consumer send the messages that config selects, and visits
// them in order until visit returns false. It takes one round trip however many
// there are. Unlike a lookup it may be answered by a replica that lags, and then it
// misses the newest messages. A user who may not create consumers gets [nats.ErrPermissionViolation].
func (b *Broker) scan(ctx context.Context, stream string, config jetstream.ConsumerConfig, visit func(*storedMessage) bool) error {
	if refusal, refused := b.noScans.Load(stream); refused {
		return refusal.(error) // asking again would only fill the server's log
	}
	inbox, err := b.conn.SubscribeSync(b.conn.NewInbox())
	if err != nil {
		return err
	}
	defer unsubscribe(inbox)

	config.Name, config.DeliverSubject = "scan-"+rand.Text(), inbox.Subject
	config.MemoryStorage, config.Replicas, config.InactiveThreshold = true, 1, scanExpiry
	config.FlowControl, config.IdleHeartbeat = true, scanExpiry
	if config.MaxAckPending == 0 {
		config.AckPolicy = jetstream.AckNonePolicy
	}
	created, err := b.createConsumer(ctx, stream, config)
	if errors.Is(err, nats.ErrPermissionViolation) {
		b.noScans.Store(stream, err)
	}
	if err != nil {
		return err
	}
	defer func() { _ = b.conn.Publish(b.api+"CONSUMER.DELETE."+stream+"."+config.Name, nil) }() // or else it expires

	more := created.NumPending+created.Delivered.Consumer > 0
	for count := uint64(1); more; count++ {
		message, meta, err := b.nextScanned(ctx, stream, inbox)
		if err != nil {
			return b.streamError(stream, err)
		}
		if meta.Sequence.Consumer != count {
			return fmt.Errorf("stream %s: a message was lost on its way: %w", stream, nats.ErrDisconnected)
		}
		stored := &storedMessage{Subject: message.Subject, Sequence: meta.Sequence.Stream, Time: meta.Timestamp, Data: message.Data, Header: message.Header}
		more = visit(stored) && meta.NumPending > 0
	}
	return nil
}

// nextScanned passes over heartbeats, and answers the server's flow control.
func (b *Broker) nextScanned(ctx context.Context, stream string, inbox *nats.Subscription) (message *nats.Msg, meta *nats.MsgMetadata, err error) {
	err = b.await(ctx, stream, inbox.Subject, func(ctx context.Context) (err error) {
		for {
			message, err = inbox.NextMsgWithContext(ctx)
			if err != nil || message.Subject != inbox.Subject { // a stored message keeps its own subject
				return err
			}
			if message.Reply != "" {
				_ = message.Respond(nil) // if this fails, so does the next read
			}
		}
	})
	if err == nil {
		meta, err = message.Metadata()
	}
	return message, meta, err
}
