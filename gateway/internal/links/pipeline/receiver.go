// Package pipeline joins the layers of one link: symbols to frames and packets, and back.
// The daemon and the offline commands run these same pipelines.
package pipeline

import (
	"cmp"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// LinkLayer takes the good frames of a Receiver, and word of what came between them.
type LinkLayer interface {
	// Receive takes a frame, which is on loan, and gives out what it yields.
	Receive(frame []byte, out datalink.Sink)
	// Missed says that a frame was found and failed its checks.
	Missed()
	// Break says that the input had a gap.
	Break()
}

// Receiver is an sdr.Handler that passes what it decodes to a sink. It is not safe for concurrent use.
type Receiver struct {
	// Link is the link layer, for its state and its channels.
	Link *datalink.Receiver
	// Above is the only way by which the Receiver reaches Link. It is Link itself,
	// unless a running link puts its lock and its FARMs in between.
	Above LinkLayer

	side    *config.Side
	framing cs.Framing
	coder   *cs.Receiver // nil where frames arrive decoded
	decoded cs.Stats     // the counters, where there is no coder
	clock   clock
	radio   radio
	out     stamper
	emit    func(*cs.Frame)

	keepErred func(*record.Frame) // nil unless erred frames are kept

	// These serve a Proximity-1 session, which changes the coder.
	coding  string   // as last given to SetCoding
	origin  int64    // the position of the coder's first symbol
	earlier cs.Stats // of the coders before it
	idle    idleDetector

	position  int64                  // symbols since the start, lost ones included
	markerEnd int64                  // the position at which the latest frame's marker ended
	unflushed bool                   // symbols have come since the last Flush
	gaps      uint64                 // in the input
	lost      uint64                 // symbols or frames in those gaps
	malformed uint64                 // pieces of input skipped
	failed    uint64                 // frames, up to the last good one
	failures  passes.DecoderFailures // the same, by stage
	complaint sdr.Event              // the last Advice or Malformed

	skipThrough Place // zero once it has been passed
	skipped     Place
}

// NewReceiver returns the receive pipeline of the named link.
func NewReceiver(name string, side *config.Side, vault datalink.Vault, out datalink.Sink) (*Receiver, error) {
	link, err := datalink.NewReceiver(side, vault)
	if err != nil {
		return nil, err
	}
	r := &Receiver{
		Link:    link,
		Above:   link,
		side:    side,
		framing: datalink.NewFraming(side),
		clock:   clock{fixedRate: side.SymbolRate, now: time.Now},
		out:     stamper{Sink: out, stamp: record.Frame{Link: name}},
	}
	r.emit = r.frame
	if side.Format.Framed() {
		return r, nil
	}
	r.coder, err = cs.NewReceiver(side.CS, r.framing)
	if err != nil {
		return nil, err
	}
	lendCores(r.coder)
	return r, nil
}

// Data decodes more input.
func (r *Receiver) Data(d sdr.Data) {
	if d.Misaligned {
		r.misaligned(d)
		return
	}
	if r.coder == nil {
		r.Decoded(&record.Frame{Frame: d.Frame, Time: d.Time, TimeSource: record.FromTag})
		return
	}
	symbols := int64(len(d.Soft) + len(d.Float))
	r.clock.catchUp(r.position)
	r.clock.note(r.position, d.Time, d.Rate)
	defer r.clock.wait(symbols)
	r.position += symbols
	r.radio.see(d)
	r.unflushed = true
	if d.Float != nil {
		findIdle(&r.idle, d.Float)
		r.coder.PushFloat(d.Float, r.emit)
	} else {
		findIdle(&r.idle, d.Soft)
		r.coder.Push(d.Soft, r.emit)
	}
}

// Event takes note of something that happened to the input.
func (r *Receiver) Event(e sdr.Event) {
	switch e.Kind {
	case sdr.Gap:
		r.gaps++
		r.lost += uint64(e.Lost)
		r.interrupt(e.Lost)
	case sdr.Disconnected, sdr.Restarted:
		r.radio.reception = nil
		r.End()
	case sdr.Malformed:
		r.malformed++
		if r.complaint.Kind != sdr.Advice {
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
		r.position += lost
		r.unflushed = false
	}
	if lost == 0 {
		r.clock.forget()
	}
	r.Above.Break()
}

// SetEffort turns on or off the slow second tries at frames that failed.
func (r *Receiver) SetEffort(on bool) {
	if r.coder != nil {
		r.coder.SetEffort(on)
	}
}

// SetGather lets frames wait for more input or the next Flush, so that other cores can decode them meanwhile.
func (r *Receiver) SetGather(on bool) {
	if r.coder != nil {
		r.coder.SetGather(on)
	}
}

// SetClock says that the input is live, so that its time follows the clock now across a pause.
// Without it, the input is a recording, and is timed by its count of symbols alone.
func (r *Receiver) SetClock(now func() time.Time, passGap time.Duration) {
	r.clock.now = now
	r.clock.attached = true
	r.clock.passGap = passGap
}

// Now returns the present time by that clock.
func (r *Receiver) Now() time.Time { return r.clock.now() }

// Arrival describes, during Above.Receive, the frame to its pass.
func (r *Receiver) Arrival() passes.Arrival {
	stamp := &r.out.stamp
	return passes.Arrival{Time: stamp.Time, Source: stamp.TimeSource, Merged: len(stamp.HeardBy) > 0, Failures: r.failures}
}

// MarkerTime returns, during Above.Receive, when the frame's marker ended. Proximity-1 time-tags that instant.
func (r *Receiver) MarkerTime() time.Time {
	if r.coder == nil {
		return r.out.stamp.Time
	}
	t, _ := r.clock.at(r.markerEnd)
	return t
}

func (r *Receiver) frame(f *cs.Frame) {
	stamp := &r.out.stamp
	stamp.Offset = r.origin + f.Offset
	stamp.Time, stamp.TimeSource = r.clock.at(stamp.Offset)
	stamp.Check = record.Check(f.Check)
	stamp.Quality = record.Quality{
		MarkerErrors: f.Quality.MarkerErrors,
		Corrected:    f.Quality.Corrected,
		Iterations:   f.Quality.Iterations,
		EsN0:         f.Quality.EsN0,
		Inverted:     f.Quality.Inverted,
		Recovered:    f.Quality.Recovered,
	}
	r.markerEnd = r.origin + f.MarkerEnd
	counts := r.coder.Stats()
	r.accept(f.Data, &counts)
}

// accept first tells the link layer if a frame has failed since the last good one. The counts are those of the
// present coder.
func (r *Receiver) accept(frame []byte, counts *cs.Stats) {
	n := &r.failures
	n.CodeFailed = r.earlier.CodeFailed + counts.CodeFailed
	n.CRCFailed = r.earlier.CRCFailed + counts.CRCFailed
	n.Implausible = r.earlier.Implausible + counts.Implausible
	n.OtherSpacecraft = r.earlier.Foreign + counts.Foreign
	n.Cut = r.earlier.Cut + counts.Cut
	failed := n.CodeFailed + n.CRCFailed + n.Implausible + n.Cut
	missed := failed != r.failed
	r.failed = failed
	if r.skips() {
		return
	}
	if missed {
		r.Above.Missed()
	}
	r.Above.Receive(frame, &r.out)
}

// Decoded checks and takes a frame that was decoded elsewhere, keeping what is known of its time and quality.
func (r *Receiver) Decoded(f *record.Frame) {
	r.stampLike(f)
	n := &r.decoded
	n.Markers++
	if want := r.side.FrameLength; want > 0 && len(f.Frame) != want {
		n.Implausible++
		text := fmt.Sprintf("a frame has %d octets, but frame_length is %d", len(f.Frame), want)
		text += r.wrappingCure(len(f.Frame) - want)
		r.complaint = sdr.Event{Kind: sdr.Malformed, Text: text}
		return
	}
	switch r.framing.Judge(f.Frame) {
	case cs.BadCRC:
		n.CRCFailed++
		r.keepDecoded(f.Frame)
	case cs.Implausible:
		n.Implausible++
	case cs.Foreign:
		n.Foreign++
	case cs.Verified16, cs.Verified32:
		r.out.stamp.Check = record.CheckCRC
		fallthrough
	default:
		n.Frames++
		r.accept(f.Frame, n)
	}
}

// stampLike takes the stamp of the next records from a frame that was decoded elsewhere.
func (r *Receiver) stampLike(f *record.Frame) {
	stamp := &r.out.stamp
	stamp.Offset = int64(r.decoded.Markers)
	stamp.Check = cmp.Or(f.Check, record.CheckNone)
	stamp.Quality = f.Quality
	stamp.HeardBy = f.HeardBy
	stamp.Time = f.Time
	stamp.TimeSource = f.TimeSource
	if f.Time.IsZero() {
		stamp.Time = r.clock.now()
		stamp.TimeSource = record.FromArrival
	}
}

// stamper adds what the layers below know to the records of the link layer.
type stamper struct {
	datalink.Sink
	stamp   record.Frame
	packets uint64
}

func (s *stamper) Frame(f *record.Frame) {
	f.Link = s.stamp.Link
	f.Time = s.stamp.Time
	f.TimeSource = s.stamp.TimeSource
	f.Offset = s.stamp.Offset
	f.Check = s.stamp.Check
	f.Quality = s.stamp.Quality
	f.HeardBy = s.stamp.HeardBy
	s.Sink.Frame(f)
}

func (s *stamper) Packet(p *record.Packet) {
	p.Link = s.stamp.Link
	p.Time = s.stamp.Time
	s.packets++
	s.Sink.Packet(p)
}
