package sdr

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"time"
)

func listenPackets(e Endpoint) (net.PacketConn, error) {
	if address, err := netip.ParseAddrPort(e.host); err == nil && address.Addr().IsMulticast() {
		return nil, fmt.Errorf("%s: multicast groups cannot be joined; have the sender use this host's own address", e)
	}
	conn, err := bind(e, net.ListenPacket)
	if buffered, ok := conn.(interface{ SetReadBuffer(int) error }); ok {
		_ = buffered.SetReadBuffer(8 << 20) // the kernel grants what its limit allows
	}
	return conn, err
}

// datagramReader reads the payloads of datagrams. A frame never spans two, except in KISS.
type datagramReader struct {
	format  Format
	hexDump bool
	h       Handler // takes whole records
	parser  parser  // of the format
	carrier carrier // as last reported
}

func (d *datagramReader) read(b []byte, t time.Time) {
	if d.hexDump {
		d.parser.push(b)
		d.parser.push([]byte("\n"))
		return
	}
	switch d.format {
	case Frames:
		deliverFrame(d.h, Data{Frame: b, Time: t})
	case PDU:
		readPMT(d.h, b, &d.carrier)
	case Hex:
		d.parser.push(b)
		d.parser.end()
	default:
		d.parser.push(b)
	}
}

func (s *Source) readPackets(ctx context.Context, h Handler) error {
	conn := s.packets.(net.Conn) // whose Read, unlike ReadFrom, allocates nothing
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	w := s.o.Wrapping
	payloads := datagramReader{format: s.o.Format, hexDump: w.HexDump, h: w.unwrapping(h), parser: s.o.parser(h)}
	defer payloads.parser.end()
	rtp := rtpReader{datagramReader: payloads}
	defer rtp.flush()
	buf := make([]byte, maxFrame+1) // longer than any datagram, so that none is cut unseen
	heard := false
	for {
		n, err := conn.Read(buf)
		if err == nil && !heard {
			heard = true
			report(h, Connected, "datagrams are arriving at %s", s.Addr())
		}
		waitedUntil := rtp.deadline
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			rtp.flush()
		case err != nil:
			return err
		case n == len(buf):
			report(h, Malformed, "skipped a datagram of over %d octets", maxFrame)
		case s.e.scheme == schemeRTP:
			rtp.push(buf[:n], time.Now())
		case n > 0:
			payloads.read(buf[:n], time.Time{})
		}
		if !rtp.deadline.Equal(waitedUntil) {
			_ = conn.SetReadDeadline(rtp.deadline) // fails only once closed, as the next read will
		}
	}
}
