package sdr

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/uslpgw/uslpgw/sdr/internal/zmtp"
)

const (
	maxPeers    = 64
	dialTimeout = 5 * time.Second
	quickRetry  = 100 * time.Millisecond // as libzmq: a PUB Sink discards everything until we are back
	slowRetry   = time.Second            // after a fault that will not pass by itself
)

func (e Endpoint) network() string {
	switch {
	case e.datagram() && e.path != "":
		return "unixgram"
	case e.datagram():
		return "udp"
	case e.path != "":
		return "unix"
	}
	return "tcp"
}

func (e Endpoint) dial(ctx context.Context) (net.Conn, error) {
	d := net.Dialer{Timeout: dialTimeout}
	return d.DialContext(ctx, e.network(), e.address())
}

// bind calls listen, which is net.Listen or net.ListenPacket, after clearing away a socket file left by a crash.
func bind[T any](e Endpoint, listen func(network, address string) (T, error)) (T, error) {
	e.removeStaleSocket()
	l, err := listen(e.network(), e.address())
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return l, fmt.Errorf("%s: %w; stop what holds the address, or choose another", e, err)
	case err != nil:
		return l, fmt.Errorf("%s: %w", e, err)
	}
	e.openSocketToGroup()
	return l, nil
}

// openSocketToGroup lets a group connect to a Unix socket, which takes permission to write, if the umask
// shows the socket to that group and to nobody else. A service's usual umask of 027 would otherwise shut it out.
func (e Endpoint) openSocketToGroup() {
	const groupRead, groupWrite = 0o040, 0o020
	if info, err := os.Lstat(e.path); err == nil && info.Mode()&groupRead != 0 && info.Mode()&0o007 == 0 {
		_ = os.Chmod(e.path, info.Mode().Perm()|groupWrite) // the owner can still connect if this fails
	}
}

// removeStaleSocket removes e's socket file if nobody listens on it.
func (e Endpoint) removeStaleSocket() {
	info, err := os.Lstat(e.path)
	if err != nil || info.Mode()&fs.ModeSocket == 0 {
		return
	}
	conn, err := e.dial(context.Background())
	if err == nil {
		_ = conn.Close()
	} else if errors.Is(err, syscall.ECONNREFUSED) {
		_ = os.Remove(e.path) // if this fails, so does listening
	}
}

// serveFunc serves one connection until it ends. It returns an error if the peer was turned away.
type serveFunc func(ctx context.Context, conn net.Conn) error

// connect serves each peer until ctx ends: those that l accepts or, with no l, the one that it dials and redials.
func (e Endpoint) connect(ctx context.Context, l net.Listener, serve serveFunc, failed func(error)) {
	run := func(conn net.Conn) error {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		return serve(ctx, conn)
	}
	reportError := func(err error) {
		if err != nil && ctx.Err() == nil {
			failed(err)
		}
	}
	if l != nil {
		accept(ctx, l, run, reportError)
		return
	}
	for ctx.Err() == nil {
		conn, err := e.dial(ctx)
		if err == nil {
			err = run(conn)
		}
		reportError(err)
		if err == nil || isAbsent(err) {
			pause(ctx, quickRetry)
		} else {
			pause(ctx, slowRetry)
		}
	}
}

// isAbsent reports whether err only means that the peer is not there at the moment.
func isAbsent(err error) bool {
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNRESET)
}

// accept runs each connection in a goroutine of its own, maxPeers at most, and returns when all have ended.
func accept(ctx context.Context, l net.Listener, run func(net.Conn) error, reportError func(error)) {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	context.AfterFunc(ctx, func() { _ = l.Close() })
	slots := make(chan struct{}, maxPeers)
	for ctx.Err() == nil {
		conn, err := l.Accept()
		if err != nil {
			reportError(err)
			pause(ctx, quickRetry)
			continue
		}
		select {
		case slots <- struct{}{}:
			sessions.Go(func() {
				reportError(run(conn))
				<-slots
			})
		default:
			_ = conn.Close()
			reportError(fmt.Errorf("there are %d peers already, which is the limit", maxPeers))
		}
	}
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// wrongURL is a peer that would work with another URL.
type wrongURL struct {
	cause string // what the peer is
	cure  string // names the URL to use
}

func (w wrongURL) Error() string { return w.cause + "; " + w.cure }

// advise adds the cure to a failed ZeroMQ handshake.
func (e Endpoint) advise(err error) error {
	better := e
	better.key = ""
	if errors.Is(err, zmtp.ErrNotZeroMQ) {
		better.scheme = schemeTCP
		better.tags = unset
		return wrongURL{cause: err.Error(), cure: "for a plain byte stream use " + better.String()}
	}
	var mismatch zmtp.MismatchError
	if !errors.As(err, &mismatch) {
		return err
	}
	if mismatch.Peer == "DEALER" { // which is how our own blocks ask
		mismatch.Peer = socketType(schemeReq)
	}
	for receiver, sender := range zmqSenderOf {
		switch mismatch.Peer {
		case socketType(sender):
			better.scheme = receiver
			return wrongURL{cause: err.Error(), cure: "receive from it with " + better.String()}
		case socketType(receiver):
			better.scheme = sender
			return wrongURL{cause: err.Error(), cure: "send to it with " + better.String()}
		}
	}
	return err
}

// ignoreClosed hides the error of closing something twice.
func ignoreClosed(err error) error {
	if errors.Is(err, net.ErrClosed) || errors.Is(err, fs.ErrClosed) {
		return nil
	}
	return err
}
