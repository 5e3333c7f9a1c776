// Package pipeline joins the layers of one link: symbols to frames and packets, and back.
// The daemon and the offline commands run these same chains.
package pipeline

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// Receiver is an sdr.Handler that passes what it decodes to a sink. It is not safe for concurrent use.
type Receiver struct {
	// Link is the link layer, for its state and its channels.
	Link *datalink.Receiver
	// Accept takes each good frame. It is Link.Receive unless a two-way link puts its FARM in between.
	Accept func(frame []byte, out datalink.Sink)

	side    *config.Side
	framing cs.Framing
	coder   *cs.Receiver // nil where frames arrive decoded
	decoded cs.Stats     // the counters, where there is no coder
	clock   clock
	out     stamper
	emit    func(*cs.Frame)

	position   int64 // symbols since the start, lost ones included
	markerEnd  int64
	unflushed  bool
	gaps, lost uint64
	malformed  uint64
	failed     uint64    // frames, up to the last good one
	complaint  sdr.Event // the last Advice or Malformed
}

// NewReceiver returns the receive chain of the named link.
func NewReceiver(name string, side *config.Side, vault datalink.Vault, out datalink.Sink) (*Receiver, error) {
	link, err := datalink.NewReceiver(side, vault)
	if err != nil {
		return nil, err
	}
	r := &Receiver{Link: link, Accept: link.Receive, side: side, framing: datalink.NewFraming(side),
		clock: clock{fixedRate: side.SymbolRate, now: time.Now}, out: stamper{Sink: out, stamp: record.Frame{Link: name}}}
	r.emit = r.frame
	if side.Format.Framed() {
		return r, nil
	}
	if r.coder, err = cs.NewReceiver(side.CS, r.framing); err != nil {
		return nil, err
	}
	lendCores(r.coder)
	return r, nil
}

// Options says how sdr must read this link's input.
func (r *Receiver) Options() sdr.Options { return Options(r.side.Format, r.side, r.framing) }

// Options says how sdr must read a side's input in the given format.
func Options(format sdr.Format, side *config.Side, framing cs.Framing) sdr.Options {
	if fixed := side.FrameLength; fixed > 0 {
		return sdr.Options{Format: format, FrameLength: func([]byte) int { return fixed }}
	}
	return sdr.Options{Format: format, FrameLength: framing.Length}
}

// Data decodes more input.
func (r *Receiver) Data(d sdr.Data) {
	if r.coder == nil {
		r.Decoded(&record.Frame{Frame: d.Frame, Time: d.Time, TimeSource: record.FromTag})
		return
	}
	r.clock.note(r.position, d.Time, d.Rate)
	r.position += int64(len(d.Soft) + len(d.Float))
	r.unflushed = true
	if d.Float != nil {
		r.coder.PushFloat(d.Float, r.emit)
	} else {
		r.coder.Push(d.Soft, r.emit)
	}
}

// Event takes note of something that happened to the input.
func (r *Receiver) Event(e sdr.Event) {
	switch e.Kind {
	case sdr.Gap:
		r.gaps, r.lost = r.gaps+1, r.lost+uint64(e.Lost)
		r.interrupt(e.Lost)
	case sdr.Disconnected, sdr.Restarted:
		r.End()
	case sdr.Malformed:
		if r.malformed++; r.complaint.Kind != sdr.Advice {
			r.complaint = e
		}
	case sdr.Advice:
		r.complaint = e
	}
	r.out.Event(events.OfInput(e))
}

// Flush passes on what can be decoded now. The input may still go on.
func (r *Receiver) Flush() {
	if r.unflushed {
		r.unflushed = false
		r.coder.Flush(r.emit)
	}
}

// End passes on what is left of a stream. What follows is another stream.
func (r *Receiver) End() { r.interrupt(0) }

// interrupt handles a break in the input, of unknown length if lost is 0.
func (r *Receiver) interrupt(lost int64) {
	if r.coder != nil {
		r.coder.Break(lost, r.emit)
		r.position, r.unflushed = r.position+lost, false
	}
	if lost == 0 {
		r.clock.forget()
	}
	r.Link.Break()
}

// SetEffort turns on or off the slow second tries at frames that failed.
func (r *Receiver) SetEffort(on bool) {
	if r.coder != nil {
		r.coder.SetEffort(on)
	}
}

// SetGather lets input wait for the next Flush, so that more cores can share it.
func (r *Receiver) SetGather(on bool) {
	if r.coder != nil {
		r.coder.SetGather(on)
	}
}

// MarkerTime returns, during Accept, when the frame's marker ended: the instant that Proximity-1 time-tags.
func (r *Receiver) MarkerTime() time.Time {
	if r.coder == nil {
		return r.out.stamp.Time
	}
	t, _ := r.clock.at(r.markerEnd)
	return t
}

func (r *Receiver) frame(f *cs.Frame) {
	s, q := &r.out.stamp, f.Quality
	s.Time, s.TimeSource = r.clock.at(f.Offset)
	s.Offset, s.Check, r.markerEnd = f.Offset, record.Check(f.Check), f.MarkerEnd
	s.Quality = record.Quality{MarkerErrors: q.MarkerErrors, Corrected: q.Corrected, Iterations: q.Iterations,
		EsN0: q.EsN0, Inverted: q.Inverted, Recovered: q.Recovered}
	r.accept(f.Data, r.coder.Stats())
}

// accept first tells the link layer if a frame has failed since the last good one.
func (r *Receiver) accept(frame []byte, n cs.Stats) {
	if failed := n.CodeFailed + n.CRCFailed + n.Implausible + n.Cut; failed != r.failed {
		r.failed = failed
		r.Link.Missed()
	}
	r.Accept(frame, &r.out)
}

// Decoded checks and takes a frame that was decoded elsewhere, keeping what is known of its time and quality.
func (r *Receiver) Decoded(f *record.Frame) {
	s, n := &r.out.stamp, &r.decoded
	s.Offset, s.Check, s.Quality, s.HeardBy = int64(n.Markers), record.CheckNone, f.Quality, f.HeardBy
	if f.Check != "" {
		s.Check = f.Check
	}
	if s.Time, s.TimeSource = f.Time, f.TimeSource; f.Time.IsZero() {
		s.Time, s.TimeSource = r.clock.now(), record.FromArrival
	}
	n.Markers++
	if want := r.side.FrameLength; want > 0 && len(f.Frame) != want {
		n.Implausible++
		r.complaint = sdr.Event{Kind: sdr.Malformed, Text: fmt.Sprintf("a frame has %d octets, but frame_length is %d", len(f.Frame), want)}
		return
	}
	switch r.framing.Judge(f.Frame) {
	case cs.BadCRC:
		n.CRCFailed++
	case cs.Implausible:
		n.Implausible++
	case cs.Foreign:
		n.Foreign++
	case cs.Verified16, cs.Verified32:
		s.Check = record.CheckCRC
		fallthrough
	default:
		n.Frames++
		r.accept(f.Frame, *n)
	}
}

// stamper adds what the layers below know to the records of the link layer.
type stamper struct {
	datalink.Sink
	stamp   record.Frame
	packets uint64
}

func (s *stamper) Frame(f *record.Frame) {
	t := &s.stamp
	f.Link, f.Time, f.TimeSource, f.Offset = t.Link, t.Time, t.TimeSource, t.Offset
	f.Check, f.Quality, f.HeardBy = t.Check, t.Quality, t.HeardBy
	s.Sink.Frame(f)
}

func (s *stamper) Packet(p *record.Packet) {
	p.Link, p.Time = s.stamp.Link, s.stamp.Time
	s.packets++
	s.Sink.Packet(p)
}
