package datalink

import (
	"bytes"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/sdls"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// run is the latest frames of an association that all went on one virtual channel and quality of service, in the order
// of their counters. No other frame has overtaken them, so the peer cannot have accepted a later counter while it
// still lacks one of them.
type run struct {
	begun   bool
	channel uslp.Address // its SCID and MAP are 0
	first   uint64       // the counter of its first frame
}

func (r run) isOn(channel uslp.Address) bool { return r.begun && r.channel == runChannel(channel) }

func runChannel(a uslp.Address) uslp.Address { return uslp.Address{VCID: a.VCID, Bypass: a.Bypass} }

func (a *association) startRun(channel uslp.Address, first uint64) {
	a.lastRun = run{begun: true, channel: runChannel(channel), first: first}
}

// noteSent notes the frame that an association has just protected.
func (s *Sender) noteSent(a *association, channel uslp.Address) {
	s.lastProtected = Protected{SPI: a.SPI(), Counter: a.next - 1}
	if !a.lastRun.isOn(channel) {
		a.startRun(channel, a.next-1)
	}
}

// Protected names a frame as the peer's security report does.
type Protected struct {
	SPI     uint16
	Counter uint64
}

// TakeProtected returns the last frame that was protected since the last call, if one was.
func (s *Sender) TakeProtected() (Protected, bool) {
	last := s.lastProtected
	s.lastProtected = Protected{}
	return last, last.SPI != 0
}

// ProtectOnRenew has sequence-controlled frames made with only room for SDLS, so each must pass through Renew before
// it leaves. A frame that waits then holds no counter, which the peer would see skipped if another frame went first.
func (s *Sender) ProtectOnRenew() { s.protectsOnRenew = true }

// Renew prepares a sequence-controlled frame of this Sender, in place, to be sent now under a count.
//
// It protects the frame if that is still to be done, and anew in two cases. One is that the mask covers a count that
// has changed. The other is that a frame of another virtual channel, or an expedited one, has gone under its
// association since, so that the peer would take it for a replay for ever. Renumber must follow.
func (s *Sender) Renew(frame []byte, count uint64) error {
	if len(s.keys.entries) == 0 {
		return nil
	}
	part, err := s.securedPartOf(frame)
	if err != nil {
		return err
	}
	a := s.channel(part.channel).sendingAssociation()
	if a == nil {
		return nil
	}
	if spi, _ := sdls.ReadSPI(frame, part.start); spi == 0 { // which is reserved, so the room is still empty
		if err := s.Renumber(frame, count); err != nil {
			return err
		}
		if err := a.protect(frame, part.start, part.end); err != nil {
			return err
		}
		s.noteSent(a, part.channel)
		return nil
	}
	return s.protectAnew(frame, count, part, a)
}

func (s *Sender) protectAnew(frame []byte, count uint64, part securedPart, a *association) error {
	plain, result := a.Verify(nil, frame, part.start, part.end)
	if result.Status != sdls.NoFailure {
		return fmt.Errorf("a frame that waits to be sent again is not under its channel's key: %v", result.Status)
	}
	renumbered := bytes.Clone(frame)
	if err := s.Renumber(renumbered, count); err != nil {
		return err
	}
	_, after := a.Verify(nil, renumbered, part.start, part.end)
	overtaken := !a.lastRun.isOn(part.channel) || !a.atOrAfter(result.Counter, a.lastRun.first)
	if after.Status == sdls.NoFailure && !overtaken {
		return nil
	}
	copy(renumbered[part.start+a.HeaderLength():], plain)
	if err := a.protect(renumbered, part.start, part.end); err != nil {
		return err
	}
	copy(frame, renumbered)
	a.startRun(part.channel, a.next-1) // it now overtakes the frames behind it, so they will be renewed too
	s.noteSent(a, part.channel)
	return nil
}

// securedPart says where SDLS begins and ends in a frame.
type securedPart struct {
	channel uslp.Address // only the VCID and the MAP
	start   int          // of the security header
	end     int          // of the security trailer
}

// securedPartOf reads a TC or USLP frame.
func (s *Sender) securedPartOf(frame []byte) (securedPart, error) {
	if s.side.Protocol == record.TC {
		h, _, _ := tc.ParseHeader(frame) // Parse reports any fault
		f, err := tc.Parse(frame, s.tcParams(s.channel(uslp.Address{VCID: h.VCID})))
		end := len(frame) - int(s.fecf)
		return securedPart{channel: uslp.Address{VCID: h.VCID, MAP: f.MAP}, start: end - len(f.Data), end: end}, err
	}
	params := s.uslpParams()
	params.Protected = true
	f, err := uslp.Parse(frame, params)
	start := f.DataOffset(params)
	return securedPart{channel: uslp.Address{VCID: f.VCID, MAP: f.MAP}, start: start, end: start + len(f.Zone)}, err
}

// Renumber gives a frame of this Sender a new count, in place and modulo the count's range. It also brings the OCF
// up to date and works out the FECF again. Renew sees to it that SDLS still holds.
func (s *Sender) Renumber(frame []byte, count uint64) error {
	const numberOffset = 4 // in TC and in Proximity-1
	o, ok := s.outline(frame)
	if !ok || o.length != len(frame) {
		return fmt.Errorf("only a whole prox1, tc or uslp frame can be renumbered, and this link's are %s",
			s.side.Protocol)
	}
	if s.protocolOf(frame) != record.USLP {
		frame[numberOffset] = byte(count)
	} else if err := s.renumberUSLP(frame, count); err != nil {
		return err
	}
	s.rewriteFECF(frame, o.fecf)
	return nil
}

func (s *Sender) renumberUSLP(frame []byte, count uint64) error {
	params := s.uslpParams()
	params.Protected = true // so that the data field is not read
	f, err := uslp.Parse(frame, params)
	if err != nil {
		return err
	}
	for i := f.CountLength - 1; i >= 0; i-- {
		frame[uslp.HeaderLength+i] = byte(count)
		count >>= 8
	}
	copy(f.OCF, s.ocfOf(f.VCID)) // which aliases the frame
	return nil
}
