package uslp

import "github.com/uslpgw/uslpgw/link/internal/wire"

// Idle returns an only-idle-data frame, for a fixed-length channel with nothing to send. It is on loan.
func (s *Sender) Idle(scid uint16) *Frame {
	c := Channel{Fixed: true, OCF: lookUp(s.config.Channel, Address{SCID: scid, VCID: IdleVCID, Bypass: true}).OCF}
	s.zone = s.idle.Append(s.zone[:0], max(s.config.FrameLength-s.overhead(&c), 1))
	s.out = Outgoing{Frame: IdleFrame(scid, s.zone), IDs: s.out.IDs[:0]}
	s.dress(&c)
	return &s.out.Frame
}

// Command returns a frame of protocol control data, which is expedited and skips the queues. It is on loan.
// Without data it returns a frame that holds only the OCF, or only idle data where frames are of fixed length.
func (s *Sender) Command(a Address, upid UPID, data []byte) (*Frame, error) {
	a.Bypass = true
	q, err := s.describe(a)
	if err != nil {
		return nil, err
	}
	room := q.room
	if q.Foreign.Zone == 0 && len(data) > 0 {
		room += q.Security // commands are not protected
	}
	if err := wire.AtMost("the control data", len(data), room); err != nil {
		return nil, err
	}
	s.out = Outgoing{IDs: s.out.IDs[:0]}
	s.out.Address, s.out.Command = a, len(data) > 0
	switch s.zone = append(s.zone[:0], data...); {
	case len(data) == 0:
		s.nothing(q)
	case q.Fixed:
		s.out.DataField = DataField{Rule: RuleUnitStart, UPID: upid, Pointer: uint16(len(data) - 1), Zone: s.pad(room)}
	default:
		s.out.DataField = DataField{Rule: RuleWhole, UPID: upid, Zone: s.zone}
	}
	s.number(q)
	return &s.out.Frame, nil
}

func (s *Sender) number(q *queue) {
	t := s.trunk(q.Address)
	s.out.CountLength, s.out.Count = q.CountLength, t.next&countMask(q.CountLength)
	t.next++
	s.dress(&q.Channel)
}

func (s *Sender) dress(c *Channel) {
	if s.out.Destination, s.out.Insert = s.config.Destination, s.insert; c.OCF {
		s.out.OCF = s.ocf
	}
}
