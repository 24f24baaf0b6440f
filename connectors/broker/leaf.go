package broker

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A server does not hold its own answers to the maximum payload, but a leaf node
// drops its link when a larger message arrives. The answer to a lookup holds the
// message in base64, so a message of 770 KiB already exceeds the usual 1 MiB.

// maxLookupBody is the largest body that a lookup can return through a leaf node.
func (b *Broker) maxLookupBody() int {
	return min(b.maxBody(), int(b.conn.MaxPayload())/4*3-headerRoom)
}

// beyondLeaf reports whether a stream lies outside the server or cluster that
// this client is connected to, so that a leaf node may be in between.
func (b *Broker) beyondLeaf(info *streamInfo) bool {
	home := info.Cluster
	if home == nil {
		return b.api != jetstream.DefaultAPIPrefix
	}
	return home.Leader != b.conn.ConnectedServerName() && (home.Name == "" || home.Name != b.conn.ConnectedClusterName())
}

// route notes whether the streams lie beyond a leaf node, as seen from one server.
type route struct {
	serverID   string
	beyondLeaf bool
}

func (b *Broker) throughLeaf(ctx context.Context, stream string) (bool, error) {
	serverID := b.conn.ConnectedServerId()
	if known := b.route.Load(); known != nil && known.serverID == serverID {
		return known.beyondLeaf, nil
	}
	info, err := b.info(ctx, stream, infoRequest{})
	if err != nil {
		return false, err
	}
	found := &route{serverID, b.beyondLeaf(info)}
	b.route.Store(found)
	return found.beyondLeaf, nil
}

// largeMessage is [Broker.message] for the first message after a sequence, whatever its size.
func (b *Broker) largeMessage(ctx context.Context, stream string, sequence uint64, filter string) (found *storedMessage, err error) {
	config := consumerAfter(sequence, filter)
	config.AckPolicy, config.MaxAckPending = jetstream.AckExplicitPolicy, 1 // no second message is sent
	err = b.readLarge(ctx, stream, config, func(message *storedMessage) bool {
		found = message
		return false
	})
	return found, err
}

// headers visits the messages after a sequence without their bodies, until visit returns false.
func (b *Broker) headers(ctx context.Context, stream string, sequence uint64, filter string, visit func(*storedMessage) bool) error {
	config := consumerAfter(sequence, filter)
	config.HeadersOnly = true
	return b.readLarge(ctx, stream, config, func(message *storedMessage) bool {
		message.Data = nil
		return visit(message)
	})
}

// readLarge visits messages that may be too large to look up through a leaf node.
// There it scans, since a consumer delivers a message as it is. Elsewhere it looks
// them up, which is cheaper and needs no right to create consumers.
func (b *Broker) readLarge(ctx context.Context, stream string, config jetstream.ConsumerConfig, visit func(*storedMessage) bool) error {
	leaf, err := b.throughLeaf(ctx, stream)
	if err != nil {
		return err
	}
	if leaf {
		if err := b.scan(ctx, stream, config, visit); !errors.Is(err, nats.ErrPermissionViolation) {
			return err
		}
	}
	for sequence := config.OptStartSeq - 1; ; {
		message, err := b.message(ctx, stream, after(sequence, config.FilterSubject))
		if message == nil || !visit(message) {
			return err
		}
		sequence = message.Sequence
	}
}
