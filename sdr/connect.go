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
	if info, err := os.Lstat(e.path); err == nil && info.Mode()&fs.ModeSocket != 0 {
		if conn, err := e.dial(context.Background()); err == nil {
			_ = conn.Close()
		} else if errors.Is(err, syscall.ECONNREFUSED) {
			_ = os.Remove(e.path) // if this fails, so does listen
		}
	}
	l, err := listen(e.network(), e.address())
	if errors.Is(err, syscall.EADDRINUSE) {
		return l, fmt.Errorf("%s: %w; stop what holds the address, or choose another", e, err)
	} else if err != nil {
		return l, fmt.Errorf("%s: %w", e, err)
	}
	return l, nil
}

// session serves one connection until it ends. It returns an error if the peer was turned away.
type session func(ctx context.Context, conn net.Conn) error

// connect runs a session for each peer until ctx ends: for those that l accepts or, with no l, for the one it dials.
func (e Endpoint) connect(ctx context.Context, l net.Listener, serve session, failed func(error)) {
	run := func(conn net.Conn) error {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		return serve(ctx, conn)
	}
	complain := func(err error) {
		if err != nil && ctx.Err() == nil {
			failed(err)
		}
	}
	if l != nil {
		accept(ctx, l, run, complain)
		return
	}
	for ctx.Err() == nil {
		conn, err := e.dial(ctx)
		if err == nil {
			err = run(conn)
		}
		complain(err)
		if err == nil || isAbsent(err) {
			pause(ctx, quickRetry)
		} else {
			pause(ctx, slowRetry)
		}
	}
}

func isAbsent(err error) bool {
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNRESET)
}

func accept(ctx context.Context, l net.Listener, run func(net.Conn) error, complain func(error)) {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	context.AfterFunc(ctx, func() { _ = l.Close() })
	seats := make(chan struct{}, maxPeers)
	for ctx.Err() == nil {
		conn, err := l.Accept()
		if err != nil {
			complain(err)
			pause(ctx, quickRetry)
			continue
		}
		select {
		case seats <- struct{}{}:
			sessions.Go(func() {
				complain(run(conn))
				<-seats
			})
		default:
			_ = conn.Close()
			complain(fmt.Errorf("there are %d peers already, which is the limit", maxPeers))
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
type wrongURL struct{ cause, cure string }

func (w wrongURL) Error() string { return w.cause + "; " + w.cure }

// advise adds the cure to a failed ZeroMQ handshake.
func (e Endpoint) advise(err error) error {
	var mismatch zmtp.MismatchError
	better := e
	better.key = ""
	switch {
	case errors.Is(err, zmtp.ErrNotZeroMQ):
		better.scheme, better.tags = schemeTCP, unset
		return wrongURL{err.Error(), "for a plain byte stream use " + better.String()}
	case errors.As(err, &mismatch):
		if mismatch.Peer == "DEALER" { // which is how our own blocks ask
			mismatch.Peer = socketType(schemeReq)
		}
		for receiver, sender := range zmqSenderOf {
			if socketType(sender) == mismatch.Peer {
				better.scheme = receiver
				return wrongURL{err.Error(), "receive from it with " + better.String()}
			} else if socketType(receiver) == mismatch.Peer {
				better.scheme = sender
				return wrongURL{err.Error(), "send to it with " + better.String()}
			}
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
