package datalink

import (
	"cmp"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/bridge"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/v3v4"
)

// build encodes a frame in the side's protocol, and protects it.
func (s *Sender) build(u *uslp.Frame) (frame []byte, err error) {
	c := s.channel(u.Address)
	var g *guard
	if len(c.guards) > 0 && !u.Command {
		if g = c.guards[0]; g.association == nil {
			return nil, errNoKey
		}
		defer g.extend(u.Address)
	}
	var formErr error
	switch s.side.Protocol {
	case record.Prox1:
		var f prox1.Frame
		f, formErr = v3v4.Down(u)
		s.built, err = f.Append(s.built[:0])
	case record.TC:
		var f tc.Frame
		if f, formErr = bridge.ToTC(u); f.Bypass {
			f.Number = 0 // as TC asks of type-B frames
		}
		f.Data = s.surround(f.Data, g)
		s.built, err = f.Append(s.built[:0], s.tcParams(c))
	case record.TM:
		var f tm.Frame
		f, formErr = bridge.ToTM(u)
		f.MasterCount, f.SecondaryHeader, f.Data = s.nextMasterCount(), s.headers[u.VCID], s.surround(f.Data, g)
		s.built, err = f.Append(s.built[:0], tm.Params{FECF: s.fecf})
	case record.AOS:
		return s.buildAOS(u, c, g)
	default:
		return s.buildUSLP(u, s.uslpParams(), g)
	}
	return s.protect(g, u.OCF, s.fecf, cmp.Or(formErr, err))
}

func (s *Sender) buildAOS(u *uslp.Frame, c *channel, g *guard) ([]byte, error) {
	f, err := bridge.ToAOS(u, s.field)
	if err == nil {
		s.field, f.Data = f.Data, s.surround(f.Data, g)
		s.built, err = f.Append(s.built[:0], s.aosParams(c))
	}
	return s.protect(g, u.OCF, s.fecf, err)
}

func (s *Sender) nextMasterCount() uint8 {
	s.masterCount++
	return s.masterCount - 1
}

// Idle returns a frame of idle data, on loan, for a link of fixed-length frames with nothing to send.
// It is nil on any other link, and for raw frames.
func (s *Sender) Idle() (frame []byte) {
	switch {
	case s.side.FrameLength == 0 || s.side.Protocol == record.Raw:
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
	if p := s.side.Protocol; p != record.USLP && (len(data) == 0 || p != record.TC && p != record.Prox1) {
		return nil, fmt.Errorf("%s has no control frame of %d octets", p, len(data))
	}
	if err := s.checkAddress(channel); err != nil {
		return nil, err
	}
	return s.command(channel, data)
}

func (s *Sender) command(channel record.Address, data []byte) ([]byte, error) {
	upid := uslp.UPIDCOP1
	if s.proximity {
		upid, channel.MAP = uslp.UPIDSPDU, 0
	}
	u, err := s.engine.Command(s.address(channel), upid, data)
	if err != nil {
		return nil, err
	}
	return s.build(u)
}

// Renumber gives a frame of this Sender a new count, in place and modulo the count's range. It also brings the OCF
// up to date and works out the FECF again. SDLS still holds, unless its mask was made to cover the count.
func (s *Sender) Renumber(frame []byte, count uint64) error {
	o, ok := s.outline(frame)
	if !ok || o.length != len(frame) {
		return fmt.Errorf("only a whole prox1, tc or uslp frame can be renumbered, and this link's are %s", s.side.Protocol)
	}
	if s.protocolOf(frame) != record.USLP {
		frame[4] = byte(count) // TC and Proximity-1 agree on its place
	} else {
		params := s.uslpParams()
		params.Protected = true
		u, err := uslp.Parse(frame, params)
		if err != nil {
			return err
		}
		for i := range u.CountLength {
			frame[uslp.HeaderLength+i] = byte(count >> (8 * (u.CountLength - 1 - i)))
		}
		copy(u.OCF, s.ocf[:])
	}
	reseal(frame, o.fecf)
	return nil
}
