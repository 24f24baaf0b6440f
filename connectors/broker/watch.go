package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/geostray/geostray/internal/retry"
)

const (
	watchInterval = 2 * time.Second
	restartGap    = 30 * time.Second
	// probeBytes is room for the server's largest blocks.
	probeBytes = 16 << 20
)

// watch restarts a server whose disk was full, once there is room. It would not
// recover by itself: a failed write closes a stream until the next start, and
// only a start measures the disk, of which the server takes three quarters.
func (s *Server) watch(ctx context.Context) {
	for wait := watchInterval; retry.Sleep(ctx, wait) == nil; {
		wait = watchInterval
		if s.current.Load().healthy() || !hasRoom(s.config.StoreDir) {
			continue
		}
		s.log.Warn("restarting the embedded server after a full or failing disk")
		s.current.Load().shutdown()
		if err := s.start(); err != nil {
			s.log.Error("embedded server", "error", err)
		}
		wait = restartGap
	}
}

func (i *instance) healthy() bool {
	return i.Running() && !i.log.full.Load() && i.Healthz(&server.HealthzOptions{}).Error == ""
}

func hasRoom(dir string) bool {
	probe, err := os.CreateTemp(dir, ".probe-")
	if err != nil {
		return false
	}
	defer os.Remove(probe.Name())
	_, err = probe.Write(make([]byte, probeBytes))
	return errors.Join(err, probe.Sync(), probe.Close()) == nil
}

// serverLog passes on the server's warnings, and notes what stops it.
type serverLog struct {
	log  *slog.Logger
	full atomic.Bool // it has reached its share of the disk

	mu  sync.Mutex
	err error
}

func (l *serverLog) fatal() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

func (l *serverLog) Fatalf(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, arg := range args {
		if cause, ok := arg.(*net.OpError); ok { // it names the address, and callers can tell it apart
			l.err = cmp.Or[error](l.err, cause)
		}
	}
	l.err = cmp.Or(l.err, fmt.Errorf(format, args...))
}

func (l *serverLog) Errorf(format string, args ...any) {
	if strings.Contains(format, "resource limits exceeded") {
		l.full.Store(true)
	}
	l.log.Error("embedded server", "error", fmt.Sprintf(format, args...))
}

func (l *serverLog) Warnf(format string, args ...any) {
	l.log.Warn("embedded server", "warning", fmt.Sprintf(format, args...))
}

func (*serverLog) Noticef(string, ...any) {}
func (*serverLog) Debugf(string, ...any)  {}
func (*serverLog) Tracef(string, ...any)  {}
