// Package broker runs a worker's backend on NATS JetStream, version 2.9 or later.
package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/pipeline/worker"
)

const (
	requestTimeout = 5 * time.Second
	reconnectWait  = 250 * time.Millisecond
	pingInterval   = 10 * time.Second
	// headerRoom is the part of a message that is left free for headers.
	headerRoom = 4096
)

// errUnreachable means that no server answered. It may yet come up.
var errUnreachable = errors.New("no NATS server answers")

// errNotSetUp means that the server lacks the streams.
var errNotSetUp = errors.New("no geostray worker has run on this server with this prefix")

// Broker is a connection to JetStream. It is safe for concurrent use.
type Broker struct {
	conn  *nats.Conn
	js    jetstream.JetStream
	names names
	queue *queue

	streams sync.Map // handles by name
}

// Connect opens a connection that reconnects for as long as it is open.
func Connect(opt Options, log *slog.Logger) (*Broker, error) {
	servers, err := opt.servers()
	if err != nil {
		return nil, err
	}
	user, hosts := opt.User, ""
	for _, server := range servers {
		hosts = strings.TrimPrefix(hosts+","+server.Host, ",")
		if _, named := server.User.Password(); named { // without one, the name is a token
			user = server.User.Username()
		}
	}
	broker, err := connect(opt.URL, opt.Prefix, log, append(opt.credentials(), nats.CustomInboxPrefix(inbox(user)))...)
	var network *net.OpError
	switch {
	case errors.Is(err, nats.ErrNoServers) || errors.As(err, &network) && network.Op == "dial":
		return nil, fmt.Errorf("%w at %s", errUnreachable, hosts)
	case err != nil:
		return nil, fmt.Errorf("connect to %s: %w", hosts, err)
	}
	return broker, nil
}

func connect(url, prefix string, log *slog.Logger, options ...nats.Option) (*Broker, error) {
	conn, err := nats.Connect(url, append(options,
		nats.Name("geostray"),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(reconnectWait),
		nats.ReconnectBufSize(-1), // a buffered write could be sent after its caller has retried it
		nats.PingInterval(pingInterval),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) { log.Warn("broker away", "error", err) }),
		nats.ReconnectHandler(func(conn *nats.Conn) { log.Info("broker back", "address", conn.ConnectedAddr()) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Error("broker error", "error", err) }),
	)...)
	if err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn)
	if err != nil {
		conn.Close()
		return nil, err
	}
	broker := &Broker{conn: conn, js: js, names: namesFor(prefix)}
	broker.queue = &queue{Broker: broker}
	return broker, nil
}

// Close sends what is buffered and ends the connection.
func (b *Broker) Close() { b.conn.Close() }

// Backend returns the broker in its roles for a worker. Only the queue's Next
// and the batches' InFlight need [Broker.Setup] to have been called.
func (b *Broker) Backend() worker.Backend {
	return worker.Backend{
		Queue:   b.queue,
		Batches: batches{b},
		Records: records{b},
		Objects: bucket{b, b.names.files},
		Events:  events{b},
	}
}

func (b *Broker) maxBody() int { return int(b.conn.MaxPayload()) - headerRoom }

func (b *Broker) stream(ctx context.Context, name string) (jetstream.Stream, error) {
	if known, found := b.streams.Load(name); found {
		return known.(jetstream.Stream), nil
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := b.js.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, fmt.Errorf("stream %s is missing: %w", name, errNotSetUp)
	} else if err != nil {
		return nil, b.explain("open stream "+name, err)
	}
	b.streams.Store(name, stream)
	return stream, nil
}

// on makes one request to a stream.
func (b *Broker) on(ctx context.Context, name string, request func(context.Context, jetstream.Stream) error) error {
	stream, err := b.stream(ctx, name)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return b.explain("stream "+name, request(ctx, stream))
}

// message looks one up, and returns nil if there is none.
func (b *Broker) message(ctx context.Context, stream string, lookup lookup) (message *jetstream.RawStreamMsg, err error) {
	err = b.on(ctx, stream, func(ctx context.Context, stream jetstream.Stream) error {
		message, err = lookup(ctx, stream)
		return err
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return message, err
}

type lookup func(context.Context, jetstream.Stream) (*jetstream.RawStreamMsg, error)

func at(sequence uint64) lookup {
	return func(ctx context.Context, stream jetstream.Stream) (*jetstream.RawStreamMsg, error) {
		return stream.GetMsg(ctx, sequence)
	}
}

func last(subject string) lookup {
	return func(ctx context.Context, stream jetstream.Stream) (*jetstream.RawStreamMsg, error) {
		return stream.GetLastMsgForSubject(ctx, subject)
	}
}

// after finds the next message on a subject, which may hold wildcards. Unlike a
// consumer it leaves no state on the server, and the stream's leader answers it.
func after(sequence uint64, subject string) lookup {
	return func(ctx context.Context, stream jetstream.Stream) (*jetstream.RawStreamMsg, error) {
		return stream.GetMsg(ctx, sequence+1, jetstream.WithGetMsgSubject(subject))
	}
}

// subjects lists those of a stream's subjects that match a filter.
func (b *Broker) subjects(ctx context.Context, name, filter string) (counts map[string]uint64, err error) {
	err = b.on(ctx, name, func(ctx context.Context, stream jetstream.Stream) error {
		info, err := stream.Info(ctx, jetstream.WithSubjectFilter(filter))
		if err == nil {
			counts = info.State.Subjects
		}
		return err
	})
	return counts, err
}

// publish returns a message's sequence once its stream has stored it.
func (b *Broker) publish(ctx context.Context, message *nats.Msg, options ...jetstream.PublishOpt) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	ack, err := b.js.PublishMsg(ctx, message, options...)
	if err != nil {
		subject := message.Subject
		if strings.HasPrefix(subject, "$O.") {
			subject = "object store " + strings.Split(subject, ".")[1] // the rest is unreadable
		}
		return 0, b.explain("publish to "+subject, err)
	}
	return ack.Sequence, nil
}

// explain names the operation that failed. A request that is not permitted only
// times out; the server gives the reason to the connection.
func (b *Broker) explain(operation string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.DeadlineExceeded) && errors.Is(b.conn.LastError(), nats.ErrPermissionViolation):
		err = b.conn.LastError()
	case errors.Is(err, nats.ErrReconnectBufExceeded):
		err = errUnreachable
	}
	return fmt.Errorf("%s: %w", operation, err)
}
