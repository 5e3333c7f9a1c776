package rest

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

const (
	maxConnections = 1024
	maxHeader      = 32 << 10
	headerTimeout  = 10 * time.Second
	idleTimeout    = 2 * time.Minute
	shutdownGrace  = 2 * time.Second // for requests under way when the gateway stops
)

// Server is the interface's listener and rules, settled before any link starts.
type Server struct {
	settings config.Settings
	access   access
	tls      *tls.Config
	listener net.Listener
}

// NewServer reads the tokens and the certificate, and refuses settings that are unsafe.
func NewServer(settings config.Settings) (*Server, error) {
	rules, err := newAccess(settings)
	if err != nil {
		return nil, err
	}
	s := &Server{settings: settings, access: rules}
	if files := settings.TLS; files.CertFile != "" {
		certificate, err := tls.LoadX509KeyPair(files.CertFile, files.KeyFile)
		if err != nil {
			return nil, tree.Refuse("tls", "%v; give a PEM certificate and its private key", err)
		}
		s.tls = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	return s, nil
}

// Listen takes the port, and returns the interface's URL.
func (s *Server) Listen() (url string, err error) {
	l, err := net.Listen("tcp", s.settings.Listen)
	if err != nil {
		return "", tree.Refuse("listen", "%v; choose another address with listen or --listen", err)
	}
	s.listener = netutil.LimitListener(l, maxConnections)
	if s.tls == nil {
		return "http://" + l.Addr().String(), nil
	}
	s.listener = tls.NewListener(s.listener, s.tls)
	return "https://" + l.Addr().String(), nil
}

// Exposed reports whether tokens cross a network in the clear.
func (s *Server) Exposed() bool { return !s.access.loopback && s.tls == nil }

// Close gives up the port of a server that will not Serve.
func (s *Server) Close() error { return s.listener.Close() }

// Serve answers requests until ctx ends, and returns once no handler is running.
func (s *Server) Serve(ctx context.Context, sup *supervisor.Supervisor, log *slog.Logger) error {
	var handling sync.RWMutex // handlers share it, so taking it waits for them all
	guarded := s.access.guard(newOnce(newRouter(sup)))
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !handling.TryRLock() {
				writeProblem(w, refuse(http.StatusServiceUnavailable, "the gateway is stopping"))
				return
			}
			defer handling.RUnlock()
			guarded.ServeHTTP(w, r)
		}),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: headerTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeader,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelDebug),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.Background(), shutdownGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		err = errors.Join(err, server.Close())
	}
	handling.Lock()
	return err
}
