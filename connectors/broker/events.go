package broker

import (
	"context"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/pipeline/worker"
)

const contentTypeHeader = "Content-Type"

type events struct{ *Broker }

func (e events) Publish(ctx context.Context, event worker.Message) error {
	message := nats.NewMsg(e.names.subject(event.Topic, event.String()))
	message.Data = event.Body
	message.Header.Set(contentTypeHeader, event.MediaType)
	_, err := e.publish(ctx, e.names.events, message, jetstream.WithMsgID(event.ID))
	return err
}

func (e events) MaxBytes() int { return e.maxBody() }

// Subscribe sends the bodies of a topic's coming events to a channel, for as
// long as the connection is open. It drops those that find the channel full.
func (b *Broker) Subscribe(topic string, bodies chan<- []byte) error {
	_, err := b.conn.Subscribe(b.names.subject(topic, ">"), func(message *nats.Msg) {
		select {
		case bodies <- message.Data:
		default:
		}
	})
	if err != nil {
		return err
	}
	return b.conn.Flush()
}
