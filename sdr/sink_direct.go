package sdr

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"time"
)

// fileTransport writes to a file, a named pipe or standard output.
type fileTransport struct {
	*sinkStats
	file *os.File
}

func openFileTransport(path string, t *sinkStats) (transport, error) {
	if path == "" {
		return fileTransport{sinkStats: t, file: os.Stdout}, nil
	}
	flags := os.O_WRONLY | os.O_CREATE | os.O_APPEND
	if info, err := os.Stat(path); err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		flags = os.O_RDWR // so that opening does not wait for a reader, and readers may come and go
	}
	file, err := os.OpenFile(path, flags, 0o666)
	return fileTransport{sinkStats: t, file: file}, err
}

func (o fileTransport) send(ctx context.Context, m message) error {
	_ = o.file.SetWriteDeadline(time.Time{}) // only pipes have one, and only they need it
	defer context.AfterFunc(ctx, func() { _ = o.file.SetWriteDeadline(time.Now()) })()
	_, err := o.file.Write(m.body)
	o.count(m, err)
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (fileTransport) peers() int { return 1 }

func (fileTransport) addr() string { return "" }

func (o fileTransport) close() error {
	if o.file == os.Stdout {
		return nil
	}
	return o.file.Close()
}

const (
	maxDatagram    = 65507 // over IPv4
	symbolDatagram = 1472  // fits an Ethernet frame, and is the default of GNU Radio's UDP blocks
)

// packetTransport sends datagrams, bare or as RTP.
type packetTransport struct {
	*sinkStats
	e      Endpoint
	format Format
	rtp    *rtpWriter // nil for bare datagrams
	conn   net.Conn   // nil until the first write, and after one has failed
	retry  time.Time  // before which a name that did not resolve is not looked up again
}

func newPacketTransport(e Endpoint, f Format, t *sinkStats) *packetTransport {
	o := &packetTransport{sinkStats: t, e: e, format: f}
	if e.scheme == schemeRTP {
		o.rtp = newRTPWriter()
	}
	return o
}

func (o *packetTransport) send(ctx context.Context, m message) error {
	header := o.headerLength(m)
	if o.format.Framed() && header+len(m.body) > maxDatagram {
		o.refused.Add(1)
		return fmt.Errorf("%w: it takes %d octets and %d fit; send it over tcp:// or ZeroMQ",
			ErrTooLong, len(m.body), maxDatagram-header)
	}
	item := layouts[o.format]
	itemsPerDatagram := (symbolDatagram - header) / max(item.octets, 1)
	for len(m.body) > 0 {
		var part message
		part, m = m.cut(itemsPerDatagram, item)
		datagram, err := o.wrap(part)
		if err != nil {
			return err
		}
		err = o.write(ctx, datagram)
		if isAbsent(err) { // news of an earlier datagram, or of a socket that has since been replaced
			err = o.write(ctx, datagram)
		}
		o.count(part, err)
	}
	return context.Cause(ctx)
}

// headerLength returns the octets that wrap adds to m.
func (o *packetTransport) headerLength(m message) int {
	switch {
	case o.rtp == nil:
		return 0
	case m.time.IsZero():
		return rtpHeader
	}
	return rtpHeader + rtpTimeExtra
}

// wrap returns the datagram that carries m.
func (o *packetTransport) wrap(m message) ([]byte, error) {
	if o.rtp == nil {
		return m.body, nil
	}
	return o.rtp.packet(m, o.format)
}

func (o *packetTransport) write(ctx context.Context, datagram []byte) error {
	if err := o.connect(ctx); err != nil {
		return err
	}
	_ = o.conn.SetWriteDeadline(time.Now().Add(quickRetry)) // a Unix socket waits for its reader
	_, err := o.conn.Write(datagram)
	if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		_ = o.close()
		o.conn = nil
	}
	o.setProblem(err)
	return err
}

// connect makes the socket, if there is none.
func (o *packetTransport) connect(ctx context.Context) error {
	if o.conn != nil {
		return nil
	}
	if time.Now().Before(o.retry) {
		return net.ErrClosed
	}
	conn, err := o.e.dial(ctx)
	if err != nil {
		o.setProblem(err)
		if !isAbsent(err) {
			o.retry = time.Now().Add(slowRetry)
		}
		return err
	}
	o.conn = conn
	return nil
}

func (*packetTransport) peers() int { return 1 }

func (*packetTransport) addr() string { return "" }

func (o *packetTransport) close() error {
	if o.conn == nil {
		return nil
	}
	return o.conn.Close()
}
