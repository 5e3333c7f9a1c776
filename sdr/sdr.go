// Package sdr moves symbols and frames between a program and a radio: sample formats, files, ZeroMQ as GNU Radio
// speaks it, UDP, TCP, Unix sockets and RTP. It knows nothing of what the symbols mean.
//
// A symbol is one soft value, positive for a 1. An item is the unit that GNU Radio counts in: a complex item is two
// symbols, I then Q, and a packed one is eight.
//
// An [Endpoint] says where, and a [Format] says how the octets are laid out. [Endpoint.Listen] makes a [Source], which
// feeds what arrives to the parser of its format, and that calls a [Handler]. [Endpoint.Open] makes a [Sink], whose
// [Encoder] makes messages for one of three transports: a file, datagrams, or a hub of connected peers.
package sdr

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/uslpgw/uslpgw/sdr/internal/sigmf"
)

const (
	maxFrame = 1 << 20 // octets
	maxBatch = 1 << 20 // octets in one read, and symbols in one Data made from bits
)

// Data is some symbols or one frame: exactly one of its slices is set. It is on loan until the Handler returns.
type Data struct {
	Soft  []int8    // from s8 and u8; from packed and unpacked as ±64
	Float []float32 // from f32, s16 and c64, not scaled
	Frame []byte    // from the framed formats
	Time  time.Time // of the first symbol or of the frame; zero unless the input says
	Rate  float64   // symbols per second; zero unless the input says so here

	Reception *Reception // of these symbols and those after; nil unless the input says so here. It may be kept.
}

// EventKind is what an Event reports.
type EventKind int

// The kinds of Event.
const (
	Connected     EventKind = iota + 1 // there is a peer, where there was none
	Disconnected                       // the last peer left, or none can be reached yet; reported once, not at each retry
	Gap                                // input was lost before the next Data
	Restarted                          // the next Data starts another stream
	Malformed                          // a piece of input was skipped
	Advice                             // the settings look wrong; Text names better ones
	Reordered                          // packets arrived out of order and were put back in order; nothing was lost
	CarrierLocked                      // the radio has acquired a carrier
	CarrierLost                        // the radio has no carrier
)

var eventNames = map[EventKind]string{
	Connected:     "connected",
	Disconnected:  "disconnected",
	Gap:           "gap",
	Restarted:     "restarted",
	Malformed:     "malformed",
	Advice:        "advice",
	Reordered:     "reordered",
	CarrierLocked: "carrier_locked",
	CarrierLost:   "carrier_lost",
}

func (k EventKind) String() string { return eventNames[k] }

// Event is something that happened to the input, reported in its place among the Data.
type Event struct {
	Kind EventKind
	Lost int64  // for a Gap, the symbols or frames lost; zero if unknown
	Text string // place, cause and cure, for a person
}

// Handler takes the input. It is called from one goroutine at a time.
type Handler interface {
	Data(Data)
	Event(Event)
}

func report(h Handler, kind EventKind, format string, args ...any) {
	h.Event(Event{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

// Options says how to read the input.
type Options struct {
	Format Format

	// FrameLength cuts a byte stream of format Frames. It returns the octets of the frame that starts with head,
	// or 0 if none does. head has 7 octets, or fewer at the end of the input.
	FrameLength func(head []byte) int

	// File names the file that Read is given, if it is one. A SigMF recording's metadata then gives times and the rate.
	File string
}

// parser turns the octets of one stream, cut anywhere, into Data.
type parser interface {
	push(b []byte)
	end() // delivers or reports what is held; the parser can then start afresh
}

func (o Options) check(byteStream bool) error {
	if _, ok := layouts[o.Format]; !ok {
		return unknownFormat(string(o.Format))
	}
	if byteStream && o.Format == Frames && o.FrameLength == nil {
		return errors.New("frames back to back cannot be told apart without their length; " +
			"set frame_length, or use hex, kiss or pdu")
	}
	return nil
}

func (o Options) parser(h Handler) parser {
	switch o.Format {
	case Frames:
		return &cutter{h: h, cut: frameCutter(o.FrameLength), cure: "check protocol and frame_length"}
	case PDU:
		return &cutter{h: h, cut: cutPDU, cure: "format pdu takes serialized PDUs of octets"}
	case Hex:
		return newHexParser(h)
	case KISS:
		return &kissParser{h: h}
	}
	return newSymbolParser(o.Format, h)
}

// Read passes everything in r to h, as it arrives. It returns nil at the end of r.
func Read(r io.Reader, o Options, h Handler) error {
	if err := o.check(true); err != nil {
		return err
	}
	if sigmf.Is(o.File) && !o.Format.Framed() {
		if meta, err := sigmf.Load(o.File); err == nil { // with its format told, a recording may lack its metadata
			return readCaptures(r, meta, newSymbolParser(o.Format, h))
		}
	}
	p := o.parser(h)
	defer p.end()
	return pump(r, p.push)
}

// pump hands on each read of r. Its buffer grows only when reads fill it, so a short request costs little.
func pump(r io.Reader, push func([]byte)) error {
	buf := make([]byte, maxBatch/16)
	for {
		n, err := r.Read(buf)
		if n > 0 {
			push(buf[:n])
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if n == len(buf) && n < maxBatch {
			buf = make([]byte, maxBatch)
		}
	}
}
