package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/geostray/geostray/connectors/internal/dirlock"
)

// Server is a NATS server inside this process.
type Server struct {
	config *server.Options
	opt    Options
	log    *slog.Logger
	url    string

	current  atomic.Pointer[instance]
	stop     func()
	watching sync.WaitGroup
	unlock   func()
}

// instance is the server from one start to its shutdown.
type instance struct {
	*server.Server
	log *serverLog
}

// Serve starts a JetStream server that keeps its data in store and syncs every
// write before it acknowledges it. Port 0 picks a free one, and an empty address
// admits this process alone. Others must show the token or the user of opt, and
// its certificate, if any, turns on TLS.
func Serve(address, store string, opt Options, log *slog.Logger) (*Server, error) {
	config := &server.Options{
		JetStream:       true,
		JetStreamDomain: opt.Domain,
		StoreDir:        store,
		SyncAlways:      true,
		NoSigs:          true,
		DontListen:      address == "",
		Authorization:   opt.Token,
		Username:        opt.User,
		Password:        opt.Password,
	}
	var err error
	if address != "" {
		config.Host, config.Port, err = listenAt(address, opt)
		if err != nil {
			return nil, err
		}
	}
	if opt.Cert != "" {
		config.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: opt.Cert, KeyFile: opt.Key})
		if err != nil {
			return nil, err
		}
	}
	if err := os.MkdirAll(store, 0o700); err != nil {
		return nil, err
	}
	s := &Server{config: config, opt: opt, log: log}
	s.unlock, err = dirlock.Try(store)
	if err != nil {
		return nil, fmt.Errorf("store %s: %w", store, err)
	}
	if err := s.start(); err != nil {
		s.unlock()
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	if listening, ok := s.current.Load().Addr().(*net.TCPAddr); ok {
		s.url, config.Port = s.current.Load().ClientURL(), listening.Port
	}
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.watching.Go(func() { s.watch(ctx) })
	return s, nil
}

// CheckListen reports whether [Serve] may listen at an address.
func CheckListen(address string, opt Options) error {
	_, _, err := listenAt(address, opt)
	return err
}

func listenAt(address string, opt Options) (host string, port int, err error) {
	host, portText, err := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return "", 0, fmt.Errorf("listen %q is not HOST:PORT", address)
	}
	loopback := host == "localhost" || net.ParseIP(host).IsLoopback()
	if !loopback && opt.Token == "" && opt.User == "" {
		return "", 0, fmt.Errorf("listen %s is open to other machines, so it needs authentication: set nats-token, or nats-user and nats-password", address)
	}
	return host, cmp.Or(int(number), server.RANDOM_PORT), nil
}

func (s *Server) start() error {
	started, err := server.NewServer(s.config.Clone())
	if err != nil {
		return err
	}
	running := &instance{started, &serverLog{log: s.log}}
	s.current.Store(running)
	running.SetLoggerV2(running.log, false, false, false)
	running.Start()
	for running.log.fatal() == nil && running.Running() {
		if running.ReadyForConnections(50 * time.Millisecond) {
			return nil
		}
	}
	running.shutdown()
	return cmp.Or(running.log.fatal(), errors.New("it stopped while starting"))
}

func (i *instance) shutdown() {
	i.Shutdown()
	i.WaitForShutdown()
}

// URL returns where other processes reach the server, or "" if they cannot.
func (s *Server) URL() string { return s.url }

// Connect opens a connection within the process.
func (s *Server) Connect() (*Broker, error) {
	login := Options{Token: s.opt.Token, User: s.opt.User, Password: s.opt.Password}
	return connect("", s.opt, s.log, append(login.credentials(), nats.InProcessServer(inProcess{s}))...)
}

// inProcess connects to whichever instance is running.
type inProcess struct{ *Server }

func (p inProcess) InProcessConn() (net.Conn, error) { return p.current.Load().InProcessConn() }

// Close stops the server and frees its store.
func (s *Server) Close() {
	s.stop()
	s.watching.Wait()
	s.current.Load().shutdown()
	s.unlock()
}
