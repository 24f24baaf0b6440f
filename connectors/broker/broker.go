// Package broker runs a worker's backend on NATS JetStream, version 2.9 or later.
package broker

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"

	"github.com/geostray/geostray/pipeline/worker"
)

const (
	reconnectWait = 250 * time.Millisecond
	pingInterval  = 10 * time.Second
	// headerRoom is the part of a message that is left free for headers.
	headerRoom = 4096
)

// Broker is a connection to JetStream. It is safe for concurrent use.
type Broker struct {
	conn  *nats.Conn
	js    jetstream.JetStream
	api   string // starts the subjects of the JetStream API
	names names
	queue *queue
	log   *slog.Logger

	recent     *lru.Cache[uint64, worker.Job] // batches by sequence
	pending    pendingRequests
	transfers  *semaphore.Weighted // the bytes of objects that are on the link
	maxMessage atomic.Int64        // the lowest max_msg_size among the streams
	route      atomic.Pointer[route]
	seen       sync.Map // names of the streams that have answered
	noScans    sync.Map // by stream, why this user may not scan it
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
	broker, err := connect(opt.URL, opt, log, append(opt.credentials(), nats.CustomInboxPrefix(inbox(user)))...)
	var network *net.OpError
	switch {
	case errors.Is(err, nats.ErrNoServers) || errors.As(err, &network) && network.Op == "dial":
		return nil, fmt.Errorf("%w at %s", errUnreachable, hosts)
	case errors.Is(err, io.EOF) || network != nil && (network.Op == "read" || network.Op == "write"):
		// A proxy or load balancer takes the connection even while its server is down.
		return nil, fmt.Errorf("%w at %s: %w", errUnreachable, hosts, err)
	case err != nil:
		return nil, fmt.Errorf("connect to %s: %w", hosts, err)
	}
	return broker, nil
}

func connect(url string, opt Options, log *slog.Logger, options ...nats.Option) (*Broker, error) {
	b := &Broker{api: jetstream.DefaultAPIPrefix, names: namesFor(opt.Prefix), log: log, transfers: semaphore.NewWeighted(transferBytes)}
	b.queue = &queue{Broker: b}
	b.recent, _ = lru.New[uint64, worker.Job](4 * inFlightWindow) // it fails only for a size below 1
	b.maxMessage.Store(math.MaxInt32)
	if opt.Domain != "" {
		b.api = "$JS." + opt.Domain + ".API."
	}
	var err error
	b.conn, err = nats.Connect(url, append(options,
		nats.Name("geostray"),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(reconnectWait),
		nats.ReconnectBufSize(-1), // a buffered write could be sent after its caller has retried it
		nats.PingInterval(pingInterval),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(b.disconnected),
		nats.ReconnectHandler(func(conn *nats.Conn) { log.Info("broker back", "address", conn.ConnectedAddr()) }),
		nats.ErrorHandler(b.reported),
	)...)
	if err != nil {
		return nil, err
	}
	b.js, err = jetstream.New(b.conn) // it only publishes, which needs no domain
	if err != nil {
		b.conn.Close()
		return nil, err
	}
	return b, nil
}

func (b *Broker) disconnected(_ *nats.Conn, err error) {
	b.log.Warn("broker away", "error", err)
	b.pending.fail(nats.ErrDisconnected)
}

func (b *Broker) reported(_ *nats.Conn, _ *nats.Subscription, err error) {
	b.log.Error("broker error", "error", err)
	if errors.Is(err, nats.ErrPermissionViolation) {
		b.pending.fail(err)
	}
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

// maxBody is the largest body that can be published.
func (b *Broker) maxBody() int {
	return int(min(b.conn.MaxPayload(), b.maxMessage.Load())) - headerRoom
}
