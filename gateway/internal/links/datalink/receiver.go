package datalink

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/sdls"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// Sink takes what a Receiver yields. Everything is on loan until the call returns.
type Sink interface {
	Frame(*record.Frame)
	Packet(*record.Packet)
	Event(events.Event)
}

// Receiver turns one side's frames into their USLP form and their units. It serves one goroutine.
type Receiver struct {
	*physical
	translator
	engine   *uslp.Receiver // follows the counts and reassembles units, in USLP's terms, for every protocol
	pass     Pass
	wrapped  map[uslp.Address]uint64 // lost frames that a virtual channel's count does not show
	counts   [counters]uint64
	rawCount uint32         // of all frames so far; it stands for the count that raw frames lack
	report   sdls.Report    // the frame security report
	reported map[cause]bool // the events that are not given again; at most maxCauses

	oddCounts *oddCounts // nil unless the key frame_count is given
	spareBits spareBits

	watch          countWatch
	doubtsReported map[string]bool // by code

	// These belong to the frame in hand, and live here so that a frame costs no allocation.
	out     Sink
	current Parsed
	plain   []byte // its data, with SDLS taken off
	frame   record.Frame
	packet  record.Packet
	emit    func(uslp.Unit) // deliverUnit, bound once
}

// readFunc is one of the engine's two ways to take a frame: with a FARM before it, or without.
type readFunc func(*uslp.Frame, func(uslp.Unit)) uslp.Arrival

// NewReceiver returns a Receiver for side. vault is used only where frames are protected anew.
func NewReceiver(side *config.Side, vault Vault) (*Receiver, error) {
	p, err := newPhysical(side, vault)
	if err != nil {
		return nil, err
	}
	r := &Receiver{physical: p, translator: newTranslator(side), reported: make(map[cause]bool)}
	r.engine = uslp.NewReceiver(uslp.ReceiverConfig{
		Channel:        p.receiving,
		DataOn63:       side.Protocol == record.TC,
		KeepIncomplete: slices.Contains(side.Deliver, string(record.KindIncomplete)),
	})
	r.oddCounts = newOddCounts(side)
	r.doubtsReported = map[string]bool{}
	r.spareBits.issue = side.AOSIssue
	r.emit = r.deliverUnit
	r.pass = endlessPass{}
	r.wrapped = map[uslp.Address]uint64{}
	return r, nil
}

// Receive takes a frame that the Framing accepted, on a link that only listens.
// It calls out.Frame once, and then out.Packet for each unit that the frame completes.
func (r *Receiver) Receive(frame []byte, out Sink) {
	r.parse(&r.current, frame)
	r.deliver(out, true, r.engine.Receive)
}

// Deliver is Receive for a frame that a FARM has judged. One that it did not admit is listed and yields nothing.
// A frame of a channel that has no FARM may go to Receive instead, even after Parse.
func (r *Receiver) Deliver(p Parsed, admit bool, out Sink) {
	r.current = p
	r.deliver(out, admit, r.engine.Accept)
}

// deliver acts on the frame in hand.
func (r *Receiver) deliver(out Sink, admit bool, read readFunc) {
	p := &r.current
	r.out = out
	if r.oddCounts != nil && p.countKnown && !p.failedSDLS() {
		r.followOddCount(p)
	}
	uncounted := p.channel.FrameCount == config.CountNone
	repeat := p.fault == nil && !uncounted && r.engine.Repeats(&p.asUSLP)
	if r.isRetransmission(p) {
		repeat = true
		p.clearReplayFailure()
	} else if (admit || repeat) && p.sdls != nil { // a repeat may have been protected anew
		p.sdls.accept(p.sdlsResult)
	}
	r.deliverFrame(p, repeat)
	if r.pass.FirstOnChannel() {
		r.engine.Resume(p.asUSLP.Address)
		if uncounted { // nothing would show that frames went by between the passes
			r.engine.Interrupt(p.asUSLP.Address)
		}
	}

	if uncounted || p.Protocol == record.TC && p.asUSLP.Bypass { // the number of a type-B frame means nothing
		p.asUSLP.CountLength = 0
	}
	afterGap := false
	switch {
	case p.fault != nil:
		r.reject(p, admit, read)
	case admit:
		afterGap = r.extractUnits(p, read)
	case repeat:
		r.counts[framesRepeat]++
	default:
		r.counts[framesRefused]++
	}
	r.deliverIncomplete()
	if p.fault == nil {
		r.deliverFields(p, afterGap)
	}
	if p.sdls != nil && p.sdls.hasKey() {
		r.report.Note(p.sdlsResult)
	}
	r.rawCount++
}

// isRetransmission reports whether a frame failed the anti-replay check only because a COP has sent it again.
// Its counter is then an old one, not one too far ahead, and the engine has had the same frame.
func (r *Receiver) isRetransmission(p *Parsed) bool {
	if p.Security != record.Replayed || p.Address.QoS != record.Sequenced {
		return false
	}
	return p.sdls.atOrAfter(p.sdls.replay.Last, p.sdlsResult.Counter) && r.engine.Repeats(&p.asUSLP)
}

func (p *Parsed) clearReplayFailure() {
	p.Security = record.Verified
	p.sdlsResult.Status = sdls.NoFailure
	p.fault = nil
}

// deliverFrame lists the frame, with its USLP form.
func (r *Receiver) deliverFrame(p *Parsed, repeat bool) {
	translated, problem := r.translate(p)
	r.frame = record.Frame{
		Protocol: p.Protocol,
		Address:  p.Address,
		Count:    p.Count,
		Idle:     p.Idle,
		Repeat:   repeat,
		Security: p.Security,
		Frame:    p.frame,
		USLP:     translated,
	}
	r.out.Frame(&r.frame)
	if problem != nil {
		r.counts[untranslated]++
		r.reportUntranslated(p, problem)
	}
}

// reject counts a frame that is impossible or failed SDLS.
func (r *Receiver) reject(p *Parsed, admit bool, read readFunc) {
	reason := framesBadHeader
	if p.failedSDLS() {
		reason = securityCounters[p.sdlsResult.Status]
	} else {
		r.pass.Malformed()
	}
	r.counts[reason]++
	r.reportRejected(p, reason)

	// A forged frame must not move the count. If it was only damaged, the next good one shows the gap.
	if !admit || !p.countKnown || p.failedSDLS() {
		r.Missed()
		return
	}
	p.asUSLP.DataField = uslp.DataField{Opaque: true, Zone: p.frame}
	r.countGap(p, read(&p.asUSLP, r.emit))
}

// extractUnits gives a sound frame to the engine, which calls deliverUnit. It reports whether a gap came before it.
func (r *Receiver) extractUnits(p *Parsed, read readFunc) (afterGap bool) {
	if p.channel.ignored && !p.Idle && !p.Control {
		r.counts[framesUnlisted]++
		p.asUSLP.DataField = uslp.DataField{Opaque: true} // it still takes its place in the count
		arrival := read(&p.asUSLP, r.emit)
		r.countGap(p, arrival)
		return arrival.Gap
	}
	arrival := read(&p.asUSLP, r.emit)
	r.counts[outcomeCounters[arrival.Outcome]]++
	if arrival.Outcome == uslp.Malformed {
		r.pass.Malformed()
	}
	r.countGap(p, arrival)
	r.checkLayout(p, arrival)
	switch {
	case arrival.Outcome == uslp.Malformed && r.firstTime(p.badData()):
		r.reportBadData(p)
	case r.isSetVR(p):
		r.engine.Forget(p.asUSLP.Address) // from now on, an old number with old data is a new command
	}
	return arrival.Gap
}

// isSetVR reports whether the frame holds COP-1's control command Set V(R).
func (r *Receiver) isSetVR(p *Parsed) bool {
	const (
		setVRCode   = 0x82
		setVRLength = 3
	)
	forCOP1 := p.Control && p.asUSLP.UPID != uslp.UPIDSPDU && !r.proximity
	return forCOP1 && len(p.Data) == setVRLength && p.Data[0] == setVRCode
}

func (r *Receiver) countGap(p *Parsed, arrival uslp.Arrival) {
	if arrival.Late {
		r.counts[recoveredFrames]++
		r.pass.Recovered()
	}
	if arrival.Gap {
		r.counts[gaps]++
		lost := r.lostBefore(p, arrival.Lost)
		r.counts[lostFrames] += lost
		r.reportGap(p, lost)
	}
}

// kindOfUnit gives the kind of the units that the engine delivers for each service.
var kindOfUnit = [...]record.Kind{
	uslp.Packets: record.KindPacket,
	uslp.Access:  record.KindAccess,
	uslp.Stream:  record.KindStream,
}

// deliverUnit passes on a unit that the frame in hand has completed.
func (r *Receiver) deliverUnit(u uslp.Unit) {
	r.deliverIncomplete() // which came before it
	p := &r.current
	r.packet = record.Packet{
		Protocol: p.Protocol,
		Address:  p.Address,
		Kind:     kindOfUnit[u.Service],
		Loss:     u.Loss,
		Data:     u.Data,
	}
	if u.Service == uslp.Stream && p.channel.kind == record.KindBitstream {
		r.packet.Kind = record.KindBitstream
	}
	if u.Service == uslp.Stream && p.Protocol == record.AOS {
		unwrapBPDU(&r.packet)
	}
	r.out.Packet(&r.packet)
}

// deliverIncomplete passes on the packets that have lost their end, if the configuration asks for them.
func (r *Receiver) deliverIncomplete() {
	for _, u := range r.engine.TakeIncomplete() {
		r.packet = record.Packet{
			Protocol: r.current.Protocol,
			Address:  protocol.Of(r.current.Protocol).FromUSLP(u.Address),
			Kind:     record.KindIncomplete,
			Data:     u.Data,
		}
		r.out.Packet(&r.packet)
	}
}

// unwrapBPDU replaces an AOS B_PDU with the valid bits that it holds.
func unwrapBPDU(packet *record.Packet) {
	pdu, _ := aos.ParseBPDU(packet.Data) // parseAOS has checked it
	octets := (pdu.Bits + 7) / 8
	packet.Data = pdu.Zone[:octets]
	packet.SpareBits = uint8(8*octets - pdu.Bits)
	if packet.SpareBits > 0 {
		packet.Kind = record.KindBitstream
	}
}

// Break says that the input had a gap of unknown size. Sequence-controlled data that a FARM admitted is not touched.
func (r *Receiver) Break() {
	r.engine.Break()
	r.oddCounts.missed()
}

// Missed says that a frame was found and failed its checks. Only channels with no count lose anything by it.
func (r *Receiver) Missed() {
	r.engine.Missed()
	r.oddCounts.missed()
}
