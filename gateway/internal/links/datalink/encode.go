package datalink

import (
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/bridge"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/v3v4"
)

// build encodes a frame in the side's protocol, and protects it. Control commands are never protected.
func (s *Sender) build(u *uslp.Frame) ([]byte, error) {
	if len(u.OCF) > 0 {
		u.OCF = s.ocfOf(u.VCID)
	}
	c := s.channel(u.Address)
	if len(c.security) == 0 || u.Command {
		return s.encode(u, c, nil)
	}
	if c.lacksKey() {
		return nil, errNoKey
	}
	a := c.sendingAssociation()
	s.roomOnly = s.protectsOnRenew && !u.Bypass
	frame, err := s.encode(u, c, a)
	if err == nil && !s.roomOnly {
		s.noteSent(a, u.Address)
	}
	return frame, err
}

func (s *Sender) encode(u *uslp.Frame, c *channel, a *association) ([]byte, error) {
	if s.to != nil {
		u.SCID = s.to.scid
	}
	var err error
	switch s.side.Protocol {
	case record.Prox1:
		err = s.encodeProx1(u)
	case record.TC:
		err = s.encodeTC(u, c, a)
	case record.TM:
		err = s.encodeTM(u, a)
	case record.AOS:
		err = s.encodeAOS(u, c, a)
	default:
		return s.buildUSLP(u, s.uslpParams(), a)
	}
	if err != nil {
		return nil, err
	}
	return s.finish(a, u.OCF, s.fecf)
}

// The four functions below leave their frame in s.built.

func (s *Sender) encodeProx1(u *uslp.Frame) error {
	if s.to != nil && s.to.version4 {
		return s.encodeVersion4(u)
	}
	f, err := v3v4.Down(u)
	if err != nil {
		return err
	}
	s.built, err = f.Append(s.built[:0])
	return err
}

func (s *Sender) encodeTC(u *uslp.Frame, c *channel, a *association) error {
	f, err := bridge.ToTC(u)
	if err != nil {
		return err
	}
	if f.Bypass {
		f.Number = 0 // as TC asks of type-B frames
	}
	f.Data = s.withSecurityRoom(f.Data, a)
	s.built, err = f.Append(s.built[:0], s.tcParams(c))
	return err
}

func (s *Sender) encodeTM(u *uslp.Frame, a *association) error {
	f, err := bridge.ToTM(u)
	if err != nil {
		return err
	}
	f.MasterCount = s.nextMasterCount()
	f.SecondaryHeader = s.secondaryHeaders[u.VCID]
	f.Data = s.withSecurityRoom(f.Data, a)
	s.built, err = f.Append(s.built[:0], tm.Params{FECF: s.fecf})
	return err
}

func (s *Sender) encodeAOS(u *uslp.Frame, c *channel, a *association) error {
	f, err := bridge.ToAOS(u, s.field)
	if err != nil {
		return err
	}
	s.field = f.Data // the buffer, for the next frame
	if s.side.AOSIssue == 5 && (u.UPID == uslp.UPIDIdle && c.service <= uslp.Packets || u.Rule == uslp.RuleSpanning) {
		widenPointer(f.Data)
	}
	f.Data = s.withSecurityRoom(f.Data, a)
	s.built, err = f.Append(s.built[:0], s.aosParams(c))
	return err
}

// widenPointer gives an M_PDU's two special pointers the 16 bits that they have in AOS issue 5.
func widenPointer(mpdu []byte) {
	pdu, err := aos.ParseMPDU(mpdu)
	if err == nil && pdu.Pointer >= aos.OnlyIdle {
		mpdu[0] = 0xFF
	}
}

func (s *Sender) nextMasterCount() uint8 {
	count := s.masterCount
	s.masterCount++
	return count
}

// joinMasterChannel gives our master channel count to a ready-made TM frame of our own spacecraft.
// The VC frame service shares the master channel (132.0-B §4.2.5).
func (s *Sender) joinMasterChannel(frame []byte) {
	const masterCountOffset = 2
	o, _ := s.outline(frame) // Queue has checked the frame
	if s.traits.MasterCount && o.scid == s.scid {
		frame[masterCountOffset] = s.nextMasterCount()
		s.rewriteFECF(frame, s.fecf)
	}
}

// Idle returns a frame of idle data, on loan, for a link of fixed-length frames with nothing to send.
// It is nil on any other link, and for raw frames.
func (s *Sender) Idle() (frame []byte) {
	switch {
	case s.side.FrameLength == 0 || !s.traits.HasHeader():
		return nil
	case s.side.Protocol == record.USLP:
		frame, s.err = s.build(s.engine.Idle(s.scid))
	default:
		frame, s.err = s.command(record.Address{VCID: s.idleVCID}, nil)
	}
	return frame
}

// Control returns a frame, on loan, that holds COP-1 control commands or, on a Proximity-1 link, SPDUs.
// It takes the channel's next expedited count, so send it before the next frame of that channel is made.
// Without data, a USLP channel gives a frame that holds only its OCF.
func (s *Sender) Control(channel record.Address, data []byte) ([]byte, error) {
	hasCOP := s.traits.COP1 || s.traits.COPP
	if !hasCOP || len(data) == 0 && !s.traits.HasOCF {
		return nil, fmt.Errorf("%s has no control frame of %d octets", s.side.Protocol, len(data))
	}
	if err := s.checkAddress(channel); err != nil {
		return nil, err
	}
	return s.command(channel, data)
}

// command makes a frame with no user data.
func (s *Sender) command(channel record.Address, data []byte) ([]byte, error) {
	upid := uslp.UPIDCOP1
	if s.followsAnnexC() {
		upid = uslp.UPIDSPDU
		channel.MAP = 0
	}
	u, err := s.engine.Command(s.address(channel), upid, data)
	if err != nil {
		return nil, err
	}
	return s.build(u)
}
