package broker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/internal/retry"
)

const (
	// firstProbe is how long a request waits before the link is probed.
	firstProbe = 3 * time.Second
	// probeInterval separates the probes.
	probeInterval = time.Second
	// slowRequest is the duration from which a request is reported in the log.
	slowRequest = 10 * time.Second
	// maxRequest ends a request on a link that carries nothing, not even probes.
	maxRequest = 2 * time.Minute
)

// errNoAnswer means that the server answered later requests, but not this one.
var errNoAnswer = fmt.Errorf("the server did not answer: %w", context.DeadlineExceeded)

// await runs a request that is sent to a subject and answered by a stream.
//
// It has no fixed timeout, because a message of 1 MiB takes a millisecond on one
// link and ten seconds on another. Instead, a request that takes long is followed
// by small probes on the same path. They queue behind it, so the request is lost
// if they are answered first. This also works when the slow link lies beyond a
// leaf node, where the client cannot watch it.
func (b *Broker) await(ctx context.Context, stream, subject string, request func(context.Context) error) error {
	ctx, stop := context.WithTimeoutCause(ctx, maxRequest, errNoAnswer)
	defer stop()
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	defer b.pending.add(strings.TrimPrefix(subject, b.api), abort)()
	defer time.AfterFunc(firstProbe, func() { abort(b.probe(ctx, stream)) }).Stop()
	defer time.AfterFunc(slowRequest, func() {
		b.log.Warn("the link to the broker is slow or cut: still waiting for an answer", "stream", stream, "waited", slowRequest)
	}).Stop()

	err := request(ctx)
	switch {
	case err != nil && ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, nats.ErrReconnectBufExceeded):
		return errUnreachable
	}
	return err
}

// probe returns, with the reason, once the answer to an earlier request can no longer come.
func (b *Broker) probe(ctx context.Context, stream string) error {
	if err := b.conn.LastError(); errors.Is(err, nats.ErrPermissionViolation) && strings.Contains(err.Error(), "Subscription") {
		return err // this user may not receive replies
	}
	// The first probe may overtake the request inside the server. The second cannot.
	b.roundTrip(ctx, stream)
	_ = retry.Sleep(ctx, 2*probeInterval)
	b.roundTrip(ctx, stream)
	return errNoAnswer
}

// roundTrip asks for a stream's state until there is any answer, or the connection fails.
func (b *Broker) roundTrip(ctx context.Context, stream string) {
	replies, err := b.conn.SubscribeSync(b.conn.NewInbox())
	if err != nil {
		return
	}
	defer unsubscribe(replies)
	for ctx.Err() == nil && b.conn.PublishRequest(b.api+"STREAM.INFO."+stream, replies.Subject, nil) == nil {
		if _, err := replies.NextMsg(probeInterval); !errors.Is(err, nats.ErrTimeout) {
			return
		}
	}
}

func unsubscribe(subscription *nats.Subscription) {
	_ = subscription.Unsubscribe() // it fails only once the connection has ended
}

// pendingRequests lets the connection's handlers end the requests that will get no answer.
type pendingRequests struct{ requests sync.Map }

type pendingRequest struct {
	subject string // without the API's prefix, which a server may rewrite
	abort   context.CancelCauseFunc
}

func (p *pendingRequests) add(subject string, abort context.CancelCauseFunc) (remove func()) {
	request := &pendingRequest{subject, abort}
	p.requests.Store(request, nil)
	return func() { p.requests.Delete(request) }
}

// fail ends the requests that an error concerns. The server reports a refused
// request to the connection, with its subject in quotes. Any other error concerns all.
func (p *pendingRequests) fail(err error) {
	for key := range p.requests.Range {
		request := key.(*pendingRequest)
		if !errors.Is(err, nats.ErrPermissionViolation) || strings.Contains(err.Error(), request.subject+`"`) {
			request.abort(err)
		}
	}
}

// call makes a request to the JetStream API about a stream. The operation is its
// subject without the prefix, such as STREAM.INFO.NAME. Request and response may be nil.
//
// The client library's calls are not used, because they read from any replica if
// a stream allows direct gets, and a replica may lag. Here the leader answers.
func (b *Broker) call(ctx context.Context, stream, operation string, request, response any) error {
	reply, err := b.rawCall(ctx, stream, operation, request)
	if err != nil || response == nil {
		return err
	}
	return json.Unmarshal(reply, response)
}

// rawCall is [Broker.call] without decoding the response.
func (b *Broker) rawCall(ctx context.Context, stream, operation string, request any) (response []byte, err error) {
	var body []byte
	if request != nil {
		body, _ = json.Marshal(request) // all requests are plain structs
	}
	err = b.await(ctx, stream, operation, func(ctx context.Context) error {
		reply, err := b.conn.RequestWithContext(ctx, b.api+operation, body)
		if err != nil {
			return err
		}
		response = reply.Data
		return errorIn(response)
	})
	return response, b.streamError(stream, err)
}

// errorIn returns the error that a response reports. A long response is none, and is not parsed here.
func errorIn(response []byte) error {
	const maxErrorBytes = 4096
	var failure struct{ Error *jetstream.APIError }
	if len(response) <= maxErrorBytes && json.Unmarshal(response, &failure) == nil && failure.Error != nil {
		return failure.Error
	}
	return nil
}

// streamError names the stream, and says what to do where the server's words do not.
func (b *Broker) streamError(stream string, err error) error {
	_, seen := b.seen.Load(stream)
	switch {
	case err == nil:
		b.seen.Store(stream, nil)
		return nil
	case hasCode(err, jetstream.JSErrCodeStreamNotFound) && !seen: // a restarting cluster says so of streams that exist
		return fmt.Errorf("stream %s is missing: %w", stream, errNotSetUp)
	case errors.Is(err, nats.ErrNoResponders) || hasCode(err, jetstream.JSErrCodeJetStreamNotEnabled):
		return fmt.Errorf("no JetStream answers at %s>: turn it on, or name its domain with --nats-domain: %w", b.api, err)
	}
	return fmt.Errorf("stream %s: %w", stream, err)
}

// publish returns a message's sequence once its stream has stored it.
func (b *Broker) publish(ctx context.Context, stream string, message *nats.Msg, options ...jetstream.PublishOpt) (uint64, error) {
	var ack *jetstream.PubAck
	err := b.await(ctx, stream, message.Subject, func(ctx context.Context) (err error) {
		ack, err = b.js.PublishMsg(ctx, message, options...)
		return err
	})
	switch {
	case err == nil:
		return ack.Sequence, nil
	case hasCode(err, codeStoreFailed) && strings.Contains(err.Error(), "maximum"):
		return 0, fmt.Errorf("stream %s is full, and drops nothing to make room: raise its limit, as with the worker's --stream-max-bytes: %w", stream, err)
	}
	return 0, fmt.Errorf("publish to stream %s: %w", stream, err)
}
