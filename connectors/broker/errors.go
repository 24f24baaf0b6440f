package broker

import (
	"context"
	"errors"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// errUnreachable means that no server answered. It may yet come up.
var errUnreachable = errors.New("no NATS server answers")

// errNotSetUp means that the server lacks the streams.
var errNotSetUp = errors.New("no geostray worker has run on this server with this prefix")

// The server's error codes that the client library does not name.
const (
	codeNoPeers          jetstream.ErrorCode = 10005
	codeUnavailable      jetstream.ErrorCode = 10008
	codeNoStorageLeft    jetstream.ErrorCode = 10047
	codeInvalidConfig    jetstream.ErrorCode = 10052
	codeWrongVersion     jetstream.ErrorCode = 10071
	codeStoreFailed      jetstream.ErrorCode = 10077
	codeMaxBytesRequired jetstream.ErrorCode = 10113
	codeMaxBytesTooHigh  jetstream.ErrorCode = 10122
	codeConcurrentWrite  jetstream.ErrorCode = 10164
)

func hasCode(err error, codes ...jetstream.ErrorCode) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, api.ErrorCode)
}

// Passing reports whether an error may go away by itself, as while a cluster
// starts or a leaf node reconnects.
func Passing(err error) bool {
	passing := []error{errUnreachable, context.DeadlineExceeded, nats.ErrDisconnected, nats.ErrNoResponders, jetstream.ErrNoStreamResponse}
	return hasCode(err, codeNoPeers, codeUnavailable, jetstream.JSErrCodeStreamNotFound) ||
		slices.ContainsFunc(passing, func(target error) bool { return errors.Is(err, target) })
}
