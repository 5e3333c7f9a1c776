package sdr

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/sdr/internal/zmtp"
)

const (
	maxMessage = 16 << 20
	readBuffer = 64 << 10
	handOver   = time.Second // of silence, after which another peer's symbols are taken
)

// floor lets the peers of one Source speak to its Handler one at a time. Frames from several peers can be mixed
// but symbols cannot, so a peer that sends symbols keeps the floor until it leaves or falls silent.
type floor struct {
	e Endpoint
	o Options

	mu        sync.Mutex // held whenever h is called
	h         Handler
	peers     int
	down      bool   // Disconnected has been reported
	complaint string // the last one, so that retries do not repeat it
	speaker   net.Conn
	spoke     time.Time
	index     itemIndex // outlasts a connection, to show what was lost in between
}

func (f *floor) serve(ctx context.Context, conn net.Conn) error {
	r := bufio.NewReaderSize(conn, readBuffer)
	if f.e.zmq() {
		return f.serveZeroMQ(ctx, conn, r)
	}
	return f.serveTCP(ctx, conn, r)
}

func (f *floor) serveTCP(ctx context.Context, conn net.Conn, r *bufio.Reader) error {
	if !f.e.listensAsSource() { // a ZeroMQ peer greets at once; hear it out before calling this a connection
		_ = conn.SetReadDeadline(time.Now().Add(quickRetry))
		_, _ = r.Peek(1)
		_ = conn.SetReadDeadline(time.Time{})
		if err := f.e.refuseZeroMQ(conn, r); err != nil {
			return err
		}
	}
	f.join(conn)
	p := f.o.parser(f.h)
	_, _ = r.Peek(1) // any error comes again in pump
	if err := f.e.refuseZeroMQ(conn, r); err != nil {
		f.leave(ctx, conn, p, err)
		return err
	}
	err := pump(r, func(b []byte) {
		if f.take(ctx, conn) {
			p.push(b)
			f.release()
		}
	})
	f.leave(ctx, conn, p, err)
	return nil
}

// refuseZeroMQ returns an error naming the right URL if what r has buffered is the start of a ZeroMQ greeting.
func (e Endpoint) refuseZeroMQ(conn net.Conn, r *bufio.Reader) error {
	if first, _ := r.Peek(r.Buffered()); !zmtp.IsSignature(first) {
		return nil
	}
	_, err := zmtp.Open(conn, r, "PAIR") // no GNU Radio block accepts this, but each says what it is
	if err = e.advise(err); errors.As(err, new(wrongURL)) {
		return err
	}
	return wrongURL{"the peer speaks ZeroMQ", "name our socket in the URL, as in zmq+sub://" + e.address() + " for a PUB Sink"}
}

func (f *floor) serveZeroMQ(ctx context.Context, conn net.Conn, r *bufio.Reader) error {
	z, err := zmtp.Open(conn, r, socketType(f.e.scheme))
	if err != nil {
		return f.e.advise(err)
	}
	if f.e.scheme == schemeSub {
		if err := z.Write(append([]byte{1}, f.e.key...)); err != nil {
			return err
		}
	}
	f.join(conn)
	m := newMessageReader(f.e, f.o, f.h, &f.index)
	request := f.request()
	for err == nil {
		if f.e.scheme == schemeReq {
			_ = z.Write(nil, request) // if this fails, so does the read
		}
		var frames [][]byte
		if frames, err = z.Read(maxMessage); err == nil && f.take(ctx, conn) {
			m.read(frames)
			f.release()
		}
	}
	f.leave(ctx, conn, m.parser, err)
	return nil
}

// request is the most items that we ask of a REP Sink. A REP Message Sink takes no count but 1.
func (f *floor) request() []byte {
	if f.o.Format == PDU {
		return binary.LittleEndian.AppendUint32(nil, 1)
	}
	return binary.LittleEndian.AppendUint32(nil, 1<<16)
}

func (f *floor) join(conn net.Conn) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.peers++; f.peers == 1 {
		f.down, f.complaint = false, ""
		report(f.h, Connected, "connected with %s", f.name(conn))
	}
}

func (f *floor) leave(ctx context.Context, conn net.Conn, p parser, why error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	p.end()
	if f.speaker == conn {
		f.spoke = time.Time{}
	}
	if f.peers--; f.peers > 0 || ctx.Err() != nil {
		return
	}
	f.speaker, f.down = nil, true
	if why == nil || why == io.EOF { //nolint:errorlint // a wrapped one says more
		why = errors.New("it closed the connection")
	}
	report(f.h, Disconnected, "lost %s: %v", f.name(conn), why)
}

func (f *floor) name(conn net.Conn) string {
	if f.e.path != "" {
		return f.e.path
	}
	return conn.RemoteAddr().String()
}

func (f *floor) failed(err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.e.listensAsSource() && !f.down {
		f.down = true
		report(f.h, Disconnected, "cannot connect to %s yet, and will keep trying: %v", f.e, err)
	}
	switch {
	case err.Error() == f.complaint:
		return
	case errors.As(err, new(wrongURL)):
		report(f.h, Advice, "%v", err)
	case f.e.listensAsSource():
		report(f.h, Malformed, "turned a peer away from %s: %v", f.e, err)
	default:
		return
	}
	f.complaint = err.Error()
}

// take waits for the floor. If it returns true, release must follow.
func (f *floor) take(ctx context.Context, conn net.Conn) bool {
	for waited := time.Duration(0); ctx.Err() == nil; waited += quickRetry {
		f.mu.Lock()
		if f.o.Format.Framed() || f.speaker == nil || f.speaker == conn {
			f.speaker = conn
			return true
		}
		if time.Since(f.spoke) > handOver {
			f.speaker, f.index = conn, itemIndex{}
			report(f.h, Restarted, "the symbols now come from %s", f.name(conn))
			return true
		}
		if waited == 2*handOver {
			report(f.h, Advice, "%s is kept waiting while %s sends symbols; give each sender an endpoint of its own",
				f.name(conn), f.name(f.speaker))
		}
		f.mu.Unlock()
		pause(ctx, quickRetry)
	}
	return false
}

func (f *floor) release() {
	f.spoke = time.Now()
	f.mu.Unlock()
}
