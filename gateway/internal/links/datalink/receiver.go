package datalink

import (
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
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

// maxCauses bounds the events that are given only once.
const maxCauses = 256

// cause tells apart the events that are given only once.
type cause struct {
	what      string
	vcid, sub uint8
}

// Receiver turns one side's frames into their USLP form and their units. It serves one goroutine.
type Receiver struct {
	*physical
	translator
	engine   *uslp.Receiver
	counts   [counters]uint64
	rawCount uint32
	report   sdls.Report
	told     map[cause]bool

	// These belong to the frame in hand, and live here so that a frame costs no allocation.
	out     Sink
	current Parsed
	plain   []byte
	frame   record.Frame
	packet  record.Packet
	emit    func(uslp.Unit)
}

// NewReceiver returns a Receiver for side. vault is used only where frames are protected anew.
func NewReceiver(side *config.Side, vault Vault) (*Receiver, error) {
	p, err := newPhysical(side, vault)
	if err != nil {
		return nil, err
	}
	r := &Receiver{physical: p, translator: newTranslator(side), told: make(map[cause]bool)}
	r.engine = uslp.NewReceiver(uslp.ReceiverConfig{Channel: p.receiving, DataOn63: side.Protocol == record.TC})
	r.emit = r.unit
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

func (r *Receiver) deliver(out Sink, admit bool, read func(*uslp.Frame, func(uslp.Unit)) uslp.Arrival) {
	p := &r.current
	r.out = out
	repeat := p.fault == nil && r.engine.Repeats(&p.view)
	if p.Security == record.Replayed && repeatable(p) && r.engine.Repeats(&p.view) { // a retransmission, not an attack
		p.Security, p.fault, p.result.Status, repeat = record.Verified, nil, sdls.NoFailure, true
	} else if admit && p.guard != nil {
		p.guard.accept(p.result)
	}
	r.frame = record.Frame{Protocol: p.Protocol, Address: p.Address, Count: p.Count, Idle: p.Idle, Repeat: repeat,
		Security: p.Security, Frame: p.frame}
	var problem error
	r.frame.USLP, problem = r.translate(p)
	if out.Frame(&r.frame); problem != nil {
		r.untranslated(p, problem)
	}
	if p.Protocol == record.TC && p.view.Bypass { // the number of a type-B frame means nothing
		p.view.CountLength = 0
	}
	var arrival uslp.Arrival
	switch {
	case p.fault != nil:
		r.reject(p, admit, read)
	case admit && p.channel.ignored && !p.Idle && !p.Control:
		r.counts[framesUnlisted]++
		p.view.DataField = uslp.DataField{Opaque: true} // it still takes its place in the count
		arrival = read(&p.view, r.emit)
		r.gap(p, arrival)
	case admit:
		arrival = read(&p.view, r.emit)
		r.account(p, arrival)
	case repeat:
		r.counts[framesRepeat]++
	default:
		r.counts[framesRefused]++
	}
	if p.fault == nil {
		r.deliverFields(p, arrival.Gap)
	}
	if p.guard != nil && p.guard.association != nil {
		r.report.Note(p.result)
	}
	r.rawCount++
}

// repeatable reports whether a frame that failed the anti-replay check could be a COP's retransmission.
func repeatable(p *Parsed) bool {
	return p.Address.QoS == record.Sequenced && p.guard.old(p.result.Counter)
}

// reject counts a frame that is impossible or failed SDLS.
func (r *Receiver) reject(p *Parsed, admit bool, read func(*uslp.Frame, func(uslp.Unit)) uslp.Arrival) {
	reason := framesBadHeader
	forged := p.result.Status != sdls.NoFailure
	if forged {
		reason = framesInvalidSPI + counter(p.result.Status-sdls.InvalidSPI)
	}
	if r.counts[reason]++; r.first(cause{counterNames[reason], p.Address.VCID, 0}) {
		text := fmt.Sprintf("%s: %v; later ones are only counted, as %s", virtualName(p.Protocol, p.Address), p.fault, counterNames[reason])
		if forged {
			r.out.Event(events.Security.New(events.SecurityData{Channel: p.virtualChannel(), Status: string(p.Security)}, "%s", text))
		} else {
			r.out.Event(events.Malformed.New(p.virtualChannel(), "%s", text))
		}
	}
	// A forged frame must not move the count. If it was only damaged, the next good one shows the gap, if it has a count.
	if !admit || !p.placed || forged {
		r.engine.Missed()
		return
	}
	p.view.DataField = uslp.DataField{Opaque: true, Zone: p.frame}
	r.gap(p, read(&p.view, r.emit))
}

func (r *Receiver) account(p *Parsed, a uslp.Arrival) {
	r.counts[outcomes[a.Outcome]]++
	r.gap(p, a)
	switch {
	case a.Outcome == uslp.Malformed && r.first(cause{"data", p.Address.VCID, p.Address.MAP}):
		r.out.Event(events.Malformed.New(p.mapChannel(), "%s: frame %d has an impossible pointer or packet; if the channel does not "+
			"carry packets, give its service under channels, else check insert_zone, ocf and fecf; later ones are only "+
			"counted, as frames_bad_data", virtualName(p.Protocol, p.Address), p.Count))
	case p.Control && p.view.UPID != uslp.UPIDSPDU && !r.proximity && len(p.Data) == 3 && p.Data[0] == 0x82:
		r.engine.Forget(p.view.Address) // after Set V(R), an old number with old data is a new command
	}
}

func (r *Receiver) gap(p *Parsed, a uslp.Arrival) {
	if a.Late {
		r.counts[recoveredFrames]++
	}
	if !a.Gap {
		return
	}
	r.counts[gaps]++
	r.counts[lostFrames] += a.Lost
	what := fmt.Sprintf("%d frames are missing before count %d", a.Lost, p.Count)
	switch a.Lost {
	case 0:
		what = fmt.Sprintf("the count went back to %d, so frames may be missing", p.Count)
	case 1:
		what = fmt.Sprintf("1 frame is missing before count %d", p.Count)
	}
	missing := events.GapData{Stage: events.InFrames, Lost: a.Lost, Channel: p.virtualChannel(), QoS: p.Address.QoS.String(), Count: new(p.Count)}
	r.out.Event(events.Gap.New(missing, "SCID %d, %s, %v: %s", p.Address.SCID, virtualName(p.Protocol, p.Address), p.Address.QoS, what))
}

// virtualChannel names the frame's virtual channel in an event.
func (p *Parsed) virtualChannel() events.Channel {
	return events.Channel{SCID: new(p.Address.SCID), VCID: new(p.Address.VCID)}
}

// mapChannel names the frame's MAP channel in an event.
func (p *Parsed) mapChannel() events.Channel {
	channel := p.virtualChannel()
	channel.MAP = new(p.Address.MAP)
	return channel
}

func (r *Receiver) first(c cause) bool {
	if r.told[c] || len(r.told) == maxCauses {
		return false
	}
	r.told[c] = true
	return true
}

func (r *Receiver) unit(u uslp.Unit) {
	p := &r.current
	r.packet = record.Packet{Protocol: p.Protocol, Address: p.Address, Kind: kinds[u.Service], Loss: u.Loss, Data: u.Data}
	if u.Service == uslp.Stream && p.channel.kind == record.KindBitstream {
		r.packet.Kind = record.KindBitstream
	}
	if u.Service == uslp.Stream && p.Protocol == record.AOS {
		b, _ := aos.ParseBPDU(u.Data) // parseAOS has checked it
		if r.packet.Data, r.packet.SpareBits = b.Zone[:(b.Bits+7)/8], uint8(-b.Bits&7); r.packet.SpareBits > 0 {
			r.packet.Kind = record.KindBitstream
		}
	}
	r.out.Packet(&r.packet)
}

// Break says that the input had a gap of unknown size. Sequence-controlled data that a FARM admitted is not touched.
func (r *Receiver) Break() { r.engine.Break() }

// Missed says that a frame was found and failed its checks. Only channels with no count lose anything by it.
func (r *Receiver) Missed() { r.engine.Missed() }

// SecurityReport returns the frame security report on the frames so far, for the OCF of the link that answers.
func (r *Receiver) SecurityReport() [4]byte { return [4]byte(r.report.Append(nil)) }
