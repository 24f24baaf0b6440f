package broker

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/geostray/geostray/connectors/internal/dirlock"
)

// Server is a NATS server inside this process.
type Server struct {
	nats   *server.Server
	opt    Options
	log    *slog.Logger
	unlock func()
}

// Serve starts a JetStream server that keeps its data in store and syncs every
// write before it acknowledges it. Port 0 picks a free one, and an empty address
// admits this process alone. Others must show the token or the user of opt, and
// its certificate, if any, turns on TLS.
func Serve(address, store string, opt Options, log *slog.Logger) (*Server, error) {
	config := &server.Options{
		JetStream:     true,
		StoreDir:      store,
		SyncAlways:    true,
		NoSigs:        true,
		DontListen:    address == "",
		Authorization: opt.Token,
		Username:      opt.User,
		Password:      opt.Password,
	}
	var err error
	if address != "" {
		if config.Host, config.Port, err = listenAt(address, opt); err != nil {
			return nil, err
		}
	}
	if opt.Cert != "" {
		if config.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: opt.Cert, KeyFile: opt.Key}); err != nil {
			return nil, err
		}
	}
	if err := os.MkdirAll(store, 0o700); err != nil {
		return nil, err
	}
	s := &Server{opt: opt, log: log}
	if s.unlock, err = dirlock.Try(store); err != nil {
		return nil, fmt.Errorf("store %s: %w", store, err)
	}
	if s.nats, err = server.NewServer(config); err != nil {
		s.unlock()
		return nil, err
	}
	if err := s.start(); err != nil {
		s.Close()
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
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
	log := &serverLog{log: s.log}
	s.nats.SetLoggerV2(log, false, false, false)
	s.nats.Start()
	for log.fatal() == nil && !s.nats.ReadyForConnections(50*time.Millisecond) {
		if !s.nats.Running() {
			return errors.New("it stopped while starting")
		}
	}
	return log.fatal()
}

// URL returns where other processes reach the server.
func (s *Server) URL() string { return s.nats.ClientURL() }

// Connect opens a connection within the process.
func (s *Server) Connect() (*Broker, error) {
	login := Options{Token: s.opt.Token, User: s.opt.User, Password: s.opt.Password}
	return connect("", s.opt.Prefix, s.log, append(login.credentials(), nats.InProcessServer(s.nats))...)
}

// Close stops the server and frees its store.
func (s *Server) Close() {
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
	s.unlock()
}

// serverLog passes on the server's warnings, and keeps the error that stopped it.
type serverLog struct {
	log *slog.Logger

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
	l.err = cmp.Or(l.err, fmt.Errorf(format, args...))
}

func (l *serverLog) Errorf(format string, args ...any) {
	l.log.Error("embedded server", "error", fmt.Sprintf(format, args...))
}

func (l *serverLog) Warnf(format string, args ...any) {
	l.log.Warn("embedded server", "warning", fmt.Sprintf(format, args...))
}

func (*serverLog) Noticef(string, ...any) {}
func (*serverLog) Debugf(string, ...any)  {}
func (*serverLog) Tracef(string, ...any)  {}
