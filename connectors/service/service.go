// Package service assembles a worker process: the broker, the worker, its
// output directory, its webhook and its HTTP server.
package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/metrics"
	"github.com/geostray/geostray/connectors/outdir"
	"github.com/geostray/geostray/connectors/webhook"
	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline/worker"
)

// Service is a started worker process.
type Service struct {
	Broker *broker.Broker
	// NATS and HTTP are the URLs of the servers in this process, or empty.
	NATS, HTTP string

	log     *slog.Logger
	worker  *worker.Worker
	webhook *webhook.Webhook // optional
	site    site
	closers []func()
}

// Start brings up all that configured options name. It waits for a broker that
// is not up yet, and meanwhile answers health checks.
func Start(ctx context.Context, opt Options, log *slog.Logger) (*Service, error) {
	s := &Service{log: log}
	if err := s.start(ctx, opt); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Service) start(ctx context.Context, opt Options) error {
	config := opt.networks
	config.Encoder, config.Log = outdir.Encoder{}, s.log
	config.KeepRevisions, config.Drain, config.Courtesy = opt.KeepRevisions, opt.Drain, 2*time.Second
	if opt.Out != "" {
		config.Directory = outdir.Directory(opt.Out)
		if err := os.MkdirAll(opt.Out, 0o755); err != nil {
			s.log.Error("batches will wait until the output directory is mended", "error", err)
		}
	}
	if opt.HTTP != "" {
		listener, err := listenHTTP(opt.HTTP)
		if err != nil {
			return fmt.Errorf("%w: choose another address with --http", err)
		}
		if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() && opt.Web.Token == "" {
			s.log.Warn("the layers are open to other machines: set http-token", "http", opt.HTTP)
		}
		s.HTTP = "http://" + listener.Addr().String()
		s.closers = append(s.closers, s.site.serve(listener, s.log))
	}
	if err := s.join(ctx, opt); err != nil {
		return err
	}

	backend := s.Broker.Backend()
	catalog := worker.NewCatalog(backend)
	observer := metrics.New(catalog, s.Broker.Backlog)
	if opt.Webhook.URL != "" { // before the first job, whose events it would otherwise miss
		err := await(ctx, s.log, func() (err error) {
			s.webhook, err = webhook.New(ctx, opt.Webhook, s.Broker, opt.Storage.AckWait, s.log)
			return err
		})
		if err != nil {
			return err
		}
		observer.WatchWebhook(s.webhook.Backlog)
	}
	config.Observer = observer
	s.worker = worker.New(backend, catalog, config)
	observer.WatchStandby(s.worker.StandingBy)
	s.site.open(catalog, observer, opt.Web, func(probe context.Context) error {
		if err := ctx.Err(); err != nil {
			return err // draining
		}
		_, _, err := s.Broker.Backlog(probe)
		return err
	})
	return nil
}

// join connects to the broker, or starts one, and sets up the streams.
func (s *Service) join(ctx context.Context, opt Options) error {
	connect := func() (*broker.Broker, error) { return broker.Connect(opt.Broker, s.log) }
	if opt.Broker.URL == "" {
		server, err := broker.Serve(opt.Listen, opt.Store, opt.Broker, s.log)
		if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == "listen" {
			return fmt.Errorf("%w: choose another address with --listen, or join a running server with --nats", err)
		} else if err != nil {
			return err
		}
		s.closers, connect = append(s.closers, server.Close), server.Connect
		s.NATS = server.URL()
	}
	log := s.log.With("nats_from", cmp.Or(opt.BrokerSource, "embedded"))
	err := await(ctx, log, func() (err error) {
		s.Broker, err = connect()
		return err
	})
	if err != nil {
		return err
	}
	s.closers = append(s.closers, s.Broker.Close)
	return await(ctx, log, func() error { return s.Broker.Setup(ctx, opt.Storage) })
}

// await repeats a step of the start while the broker is not ready for it.
func await(ctx context.Context, log *slog.Logger, step func() error) error {
	return retry.Policy{First: 100 * time.Millisecond, Max: 5 * time.Second, If: broker.Passing, Notify: func(err error, _ time.Duration) {
		log.Warn("waiting for the broker", "error", err)
	}}.Do(ctx, step)
}

// Run works until ctx ends, and then finishes or gives back the job at hand.
func (s *Service) Run(ctx context.Context) {
	s.log.Info("worker ready", "nats", s.NATS, "http", s.HTTP)
	var posting sync.WaitGroup
	if s.webhook != nil {
		posting.Go(func() { s.webhook.Run(ctx) })
	}
	s.worker.Run(ctx)
	posting.Wait()
	s.log.Info("worker stopped")
}

// Close stops the servers.
func (s *Service) Close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
}
