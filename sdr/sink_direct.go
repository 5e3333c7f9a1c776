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

// fileOutlet writes to a file, a named pipe or standard output.
type fileOutlet struct {
	*tally
	file *os.File
}

func openFileOutlet(path string, t *tally) (outlet, error) {
	if path == "" {
		return fileOutlet{t, os.Stdout}, nil
	}
	flags := os.O_WRONLY | os.O_CREATE | os.O_APPEND
	if info, err := os.Stat(path); err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		flags = os.O_RDWR // so that opening does not wait for a reader, and readers may come and go
	}
	file, err := os.OpenFile(path, flags, 0o666)
	return fileOutlet{t, file}, err
}

func (o fileOutlet) send(ctx context.Context, m message) error {
	_ = o.file.SetWriteDeadline(time.Time{}) // only pipes have one, and only they need it
	defer context.AfterFunc(ctx, func() { _ = o.file.SetWriteDeadline(time.Now()) })()
	_, err := o.file.Write(m.body)
	if o.count(m, err); err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (fileOutlet) peers() int   { return 1 }
func (fileOutlet) addr() string { return "" }

func (o fileOutlet) close() error {
	if o.file == os.Stdout {
		return nil
	}
	return o.file.Close()
}

const (
	maxDatagram    = 65507 // over IPv4
	symbolDatagram = 1472  // fits an Ethernet frame, and is the default of GNU Radio's UDP blocks
)

// packetOutlet sends datagrams, bare or as RTP.
type packetOutlet struct {
	*tally
	e      Endpoint
	format Format
	rtp    *rtpWriter
	conn   net.Conn
	retry  time.Time // before which a name that did not resolve is not looked up again
}

func newPacketOutlet(e Endpoint, f Format, t *tally) *packetOutlet {
	o := &packetOutlet{tally: t, e: e, format: f}
	if e.scheme == schemeRTP {
		o.rtp = newRTPWriter()
	}
	return o
}

func (o *packetOutlet) send(ctx context.Context, m message) (err error) {
	header, item := 0, layouts[o.format]
	if o.rtp != nil {
		if header = rtpHeader; !m.time.IsZero() {
			header += rtpTimeExtra
		}
	}
	if o.format.Framed() && header+len(m.body) > maxDatagram {
		o.refused.Add(1)
		return fmt.Errorf("%w: it takes %d octets and %d fit; send it over tcp:// or ZeroMQ", ErrTooLong, len(m.body), maxDatagram-header)
	}
	for len(m.body) > 0 {
		var part message
		part, m = m.cut((symbolDatagram-header)/max(item.octets, 1), item)
		datagram := part.body
		if o.rtp != nil {
			if datagram, err = o.rtp.packet(part, o.format); err != nil {
				return err
			}
		}
		err := o.write(ctx, datagram)
		if isAbsent(err) { // news of an earlier datagram, or of a socket that has since been replaced
			err = o.write(ctx, datagram)
		}
		o.count(part, err)
	}
	return context.Cause(ctx)
}

func (o *packetOutlet) write(ctx context.Context, datagram []byte) (err error) {
	if o.conn == nil {
		if time.Now().Before(o.retry) {
			return net.ErrClosed
		}
		if o.conn, err = o.e.dial(ctx); err != nil {
			if o.setProblem(err); !isAbsent(err) {
				o.retry = time.Now().Add(slowRetry)
			}
			return err
		}
	}
	_ = o.conn.SetWriteDeadline(time.Now().Add(quickRetry)) // a Unix socket waits for its reader
	if _, err = o.conn.Write(datagram); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		_ = o.close()
		o.conn = nil
	}
	o.setProblem(err)
	return err
}

func (*packetOutlet) peers() int   { return 1 }
func (*packetOutlet) addr() string { return "" }

func (o *packetOutlet) close() error {
	if o.conn == nil {
		return nil
	}
	return o.conn.Close()
}
