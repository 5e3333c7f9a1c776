// Package sdr moves symbols and frames between a program and a radio: sample formats, files, ZeroMQ as GNU Radio
// speaks it, UDP, TCP, Unix sockets and RTP. It knows nothing of what the symbols mean.
//
// A symbol is one soft value, positive for a 1. An item is the unit that GNU Radio counts in: a complex item is two
// symbols, I then Q, and a packed one is eight.
//
// An [Endpoint] says where, and a [Format] says how the octets are laid out. [Endpoint.Listen] makes a [Source], which
// feeds what arrives to the parser of its format, and that calls a [Handler]. [Endpoint.Open] makes a [Sink], whose
// [Encoder] makes messages for one of three transports: a file, datagrams, or a hub of connected peers.
//
// A [Wrapping] is what a station has put around its frames or symbols, and is taken off before the format is read.
// An [Alignment] tells the reader enough about frames to keep in step with a stream that loses or gains octets.
package sdr

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/uslpgw/uslpgw/sdr/internal/sigmf"
)

const (
	maxFrame = 1 << 20 // octets
	maxBatch = 1 << 20 // symbols in one Data made from bits
	maxRead  = 1 << 18 // octets, which are still in the cache when they are levelled
)

// Data is some symbols or one frame: exactly one of its slices is set. It is on loan until the Handler returns.
type Data struct {
	Soft  []int8    // from the formats of one octet to a symbol; from packed and unpacked as ±64
	Float []float32 // from the wider formats, not scaled
	Frame []byte    // from the framed formats
	Time  time.Time // of the first symbol or of the frame; zero unless the input says
	Rate  float64   // symbols per second; zero unless the input says so here

	Reception *Reception // of these symbols and those after; nil unless the input says so here. It may be kept.

	// Misaligned says that Frame was cut from a stream out of step, or is damaged. It must be counted and not used.
	// It is set only where Options has an Alignment.
	Misaligned bool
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

	// Wrapping is what stands around the frames or symbols.
	Wrapping Wrapping

	// Alignment lets a byte stream of frames regain its step after octets are lost or added. It may be nil.
	Alignment *Alignment

	// Recorded says that the input is not live, so that a frame may wait for what follows it.
	Recorded bool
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
	w := o.Wrapping
	switch {
	case w.givesLength():
	case o.backToBack() && (byteStream || w.HexDump) && o.FrameLength == nil:
		return errors.New("frames back to back cannot be told apart without their length; " +
			"set frame_length, or use hex, kiss or pdu")
	case byteStream && !o.Format.Framed() && w.hasRecords() && !w.HexDump:
		return errors.New("records of symbols cannot be told apart in a stream without their length; " +
			"set record_size or record_length_field")
	}
	return w.check()
}

// Read passes everything in r to h, as it arrives. It returns nil at the end of r.
func Read(r io.Reader, o Options, h Handler) error {
	if err := o.check(true); err != nil {
		return err
	}
	if path := withoutCompression(o.File); sigmf.Is(path) && !o.Format.Framed() && o.Wrapping == (Wrapping{}) {
		meta, err := sigmf.Load(path)
		if err == nil {
			return readRecording(r, path, meta, newSymbolParser(o.Format, h))
		}
		if !errors.Is(err, fs.ErrNotExist) { // with its format told, a recording may lack its metadata
			report(h, Advice, "the metadata is not used: %v", err)
		}
	}
	p := o.parser(h)
	defer p.end()
	examined := o.Wrapping.FileHeader > 0
	return pump(r, func(b []byte) {
		if !examined {
			nameContainer(b, h)
		}
		examined = true
		p.push(b)
	})
}

// pump hands on each read of r. Its buffer grows only when reads fill it, so a short request costs little.
func pump(r io.Reader, push func([]byte)) error {
	buf := make([]byte, maxRead/4)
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
		if n == len(buf) && n < maxRead {
			buf = make([]byte, maxRead)
		}
	}
}
