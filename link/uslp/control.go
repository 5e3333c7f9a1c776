package uslp

import "github.com/uslpgw/uslpgw/link/internal/wire"

// Idle returns an only-idle-data frame, for a fixed-length channel with nothing to send. It is on loan.
func (s *Sender) Idle(scid uint16) *Frame {
	address := Address{SCID: scid, VCID: IdleVCID, Bypass: true}
	channel := Channel{Fixed: true, OCF: lookUp(s.config.Channel, address).OCF}
	zoneLength := max(s.config.FrameLength-s.overhead(&channel), 1)
	s.startFrame(address)
	s.zone = s.idle.Append(s.zone, zoneLength)
	s.out.DataField = idleField(s.zone)
	s.addManagedFields(&channel)
	return &s.out.Frame
}

// Command returns a frame of protocol control data, which is expedited and skips the queues. It is on loan.
// Without data it returns a frame that holds only the OCF, or only idle data where frames are of fixed length.
func (s *Sender) Command(a Address, upid UPID, data []byte) (*Frame, error) {
	a.Bypass = true
	q, err := s.queueFor(a)
	if err != nil {
		return nil, err
	}
	zoneLength := q.zoneLength
	if q.Foreign.Zone == 0 && len(data) > 0 {
		zoneLength += q.Security // commands are not protected
	}
	if err := wire.AtMost("the control data", len(data), zoneLength); err != nil {
		return nil, err
	}
	s.startFrame(a)
	s.out.Command = len(data) > 0
	s.zone = append(s.zone, data...)
	switch {
	case len(data) == 0:
		s.out.DataField = s.packNoData(q)
	case q.Fixed:
		lastOctet := uint16(len(data) - 1)
		s.out.DataField = DataField{Rule: RuleUnitStart, UPID: upid, Pointer: lastOctet, Zone: s.pad(zoneLength)}
	default:
		s.out.DataField = DataField{Rule: RuleWhole, UPID: upid, Zone: s.zone}
	}
	s.finishFrame(q)
	return &s.out.Frame, nil
}
