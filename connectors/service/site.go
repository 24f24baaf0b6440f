package service

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/geostray/geostray/connectors/metrics"
	"github.com/geostray/geostray/connectors/web"
	"github.com/geostray/geostray/pipeline/worker"
)

const (
	readTimeout = 10 * time.Second
	// writeTimeout lets a slow client download a large layer.
	writeTimeout    = 30 * time.Minute
	idleTimeout     = 2 * time.Minute
	shutdownTimeout = 2 * time.Second
)

// site is the HTTP side of a service. Until it is opened it only tells that
// the process is alive.
type site struct {
	routes atomic.Pointer[http.ServeMux]
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch routes := s.routes.Load(); {
	case r.URL.Path == "/healthz":
		fmt.Fprintln(w, "ok")
	case routes == nil:
		http.Error(w, "waiting for the broker", http.StatusServiceUnavailable)
	default:
		routes.ServeHTTP(w, r)
	}
}

func (s *site) open(catalog *worker.Catalog, observer *metrics.Metrics, opt web.Options, ready func(context.Context) error) {
	routes := http.NewServeMux()
	routes.Handle("/readyz", metrics.Probe(ready))
	routes.Handle("/metrics", web.Guard(observer.Handler(), opt))
	routes.Handle("/", web.Handler(catalog, opt))
	s.routes.Store(routes)
}

// listenHTTP takes a port without a host for one on loopback.
func listenHTTP(address string) (net.Listener, error) {
	if port := strings.TrimPrefix(address, ":"); !strings.Contains(port, ":") {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	return net.Listen("tcp", address)
}

// serve answers on the listener until stop is called.
func (s *site) serve(listener net.Listener, log *slog.Logger) (stop func()) {
	server := &http.Server{
		Handler:      s,
		ReadTimeout:  readTimeout,
		WriteTimeout: writeTimeout,
		IdleTimeout:  idleTimeout,
		ErrorLog:     slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("http server ended", "error", err)
		}
	}()
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), shutdownTimeout)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			server.Close()
		}
	}
}
