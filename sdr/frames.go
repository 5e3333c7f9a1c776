package sdr

import (
	"errors"

	"github.com/uslpgw/uslpgw/sdr/internal/pmt"
)

// cutFunc finds the frame at the start of b. It returns the octets that the frame takes up, or one of these.
type cutFunc func(b []byte, atEnd bool) (d Data, n int)

const (
	noFrame  = 0
	needMore = -1
)

const endsInsideFrame = "octet %d: the input ends %d octets into a frame; it was cut short, or else %s"

// cutter reads frames that lie back to back, each giving its own length.
type cutter struct {
	h       Handler
	cut     cutFunc // knows the format
	cure    string  // what to advise when the input is not of that format
	held    []byte  // the start of a frame whose end has yet to come
	offset  int64   // of held in the input
	skipped int64   // octets just before offset in which no frame starts
}

func (c *cutter) push(b []byte) {
	if len(c.held) > 0 {
		c.held = append(c.held, b...)
		b = c.held
	}
	c.held = append(c.held[:0], c.scan(b, false)...)
}

func (c *cutter) end() {
	rest := c.scan(c.held, true)
	c.reportSkipped()
	if len(rest) > 0 {
		report(c.h, Malformed, endsInsideFrame, c.offset, len(rest), c.cure)
	}
	c.held = c.held[:0]
	c.offset = 0
}

// scan delivers the whole frames in b, and returns the start of the one that is not yet whole.
func (c *cutter) scan(b []byte, atEnd bool) (rest []byte) {
	for len(b) > 0 {
		d, n := c.cut(b, atEnd)
		switch n {
		case needMore:
			return b
		case noFrame:
			n = 1
			c.skipped++
		default:
			c.reportSkipped()
			deliverFrame(c.h, d)
		}
		b = b[n:]
		c.offset += int64(n)
		if c.skipped == maxFrame { // an endless stream of something else must not pass in silence
			c.reportSkipped()
		}
	}
	return nil
}

func (c *cutter) reportSkipped() {
	if c.skipped > 0 {
		report(c.h, Malformed, "octet %d: skipped %d octets in which no frame starts; %s",
			c.offset-c.skipped, c.skipped, c.cure)
	}
	c.skipped = 0
}

// deliverFrame passes on a frame that is within the limits, capped so that an append cannot overwrite the next.
func deliverFrame(h Handler, d Data) {
	n := len(d.Frame)
	if n == 0 || n > maxFrame {
		report(h, Malformed, "skipped a frame of %d octets; a frame has 1 to %d", n, maxFrame)
		return
	}
	d.Frame = d.Frame[:n:n]
	h.Data(d)
}

// cutPDU is the cutFunc of the format PDU.
func cutPDU(b []byte, atEnd bool) (Data, int) {
	const maxMeta = 4096 // bounds the work at each octet of a damaged stream
	if !pmt.MayStartPDU(b) {
		return Data{}, noFrame
	}
	if _, _, err := pmt.Cut(b[1:min(len(b), maxMeta)]); err != nil && len(b) >= maxMeta {
		return Data{}, noFrame
	}
	v, _, err := pmt.Cut(b[:min(len(b), maxMeta+maxFrame)])
	if errors.Is(err, pmt.ErrShort) && len(b) < maxMeta+maxFrame && !atEnd {
		return Data{}, needMore
	}
	if pdu, ok := v.PDU(); ok && pdu.HoldsOctets() {
		return pduFrame(pdu), len(v)
	}
	return Data{}, noFrame
}

func pduFrame(pdu pmt.PDU) Data {
	return Data{Frame: pdu.Data, Time: pdu.Meta.Lookup("rx_time").Time()}
}
