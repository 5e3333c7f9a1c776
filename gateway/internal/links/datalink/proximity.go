package datalink

import (
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/v3v4"
)

// This file is what a Proximity-1 session and COP-P ask of the link layer.

// From credits a frame to the spacecraft that sent it, where its header names only the receiver.
func (p *Parsed) From(scid uint16) {
	p.Address.SCID = scid
	p.Destination = false
	p.asUSLP.SCID = scid
	p.asUSLP.Destination = false
}

// Continues reports whether the frame holds a later segment of a unit.
func (p *Parsed) Continues() bool {
	rule := p.asUSLP.Rule
	return rule == uslp.RuleContinuing || rule == uslp.RuleLast || rule == uslp.RuleUnitRest
}

// Repeats reports whether a recent frame had the same number and the same data.
func (r *Receiver) Repeats(p *Parsed) bool { return r.engine.Repeats(&p.asUSLP) }

// Follow says that FARM-P has accepted a frame, so that none is missing before it.
func (r *Receiver) Follow(p *Parsed) { r.engine.Follow(&p.asUSLP) }

// Listen is Receive for a frame that has been parsed.
func (r *Receiver) Listen(p Parsed, out Sink) {
	r.current = p
	r.deliver(out, true, r.engine.Receive)
}

// RestartSequenced says that the sender of a frame numbers the sequence-controlled frames of its PCID anew.
func (r *Receiver) RestartSequenced(p *Parsed) { r.engine.Restart(p.sharesNumbers) }

// SpansZero reports whether a packet on a frame's PCID is unfinished, and may have begun before frame 0.
func (r *Receiver) SpansZero(p *Parsed) bool { return r.engine.UnfinishedFrom(0, p.sharesNumbers) }

// sharesNumbers reports whether a channel is a sequence-controlled one of the frame's spacecraft and PCID.
func (p *Parsed) sharesNumbers(a uslp.Address) bool {
	pcid := protocol.Of(record.USLP).PCID
	return !a.Bypass && a.SCID == p.asUSLP.SCID && pcid(a.VCID) == pcid(p.asUSLP.VCID)
}

// RestartExpedited says that expedited frames may be numbered anew.
func (r *Receiver) RestartExpedited() {
	r.engine.Restart(func(a uslp.Address) bool { return a.Bypass })
}

// addressee is the spacecraft that a Sender's frames name in place of the side's own id.
type addressee struct {
	scid     uint16
	version4 bool // a Version-3 frame leaves in its Version-4 form (732.1-B-3 annex C)
}

// Address has the frames to come name a spacecraft. Nothing must be queued.
func (s *Sender) Address(scid uint16, version4 bool) {
	s.to = &addressee{scid: scid, version4: version4 && s.side.Protocol == record.Prox1}
}

// RestartCounts numbers the frames to come from 0.
func (s *Sender) RestartCounts() { s.engine.RestartCounts() }

// Number returns the count of a Proximity-1 frame of either version.
func (s *Sender) Number(frame []byte) uint64 {
	header, _ := protocol.Of(s.protocolOf(frame)).Peek(frame)
	return header.Count
}

// encodeVersion4 leaves in s.built the Version-4 form of the Version-3 frame that u stands for.
func (s *Sender) encodeVersion4(u *uslp.Frame) error {
	u.SCID = 0 // it may not fit Version 3
	f, err := v3v4.Down(u)
	if err != nil {
		return err
	}
	up := v3v4.Up(&f)
	up.SCID = s.to.scid
	s.built, err = up.Append(s.built[:0], uslp.Params{})
	return err
}
