package datalink

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// This file has the OCF and insert services, whose units are fields of a frame. In TM the secondary header stands for
// the insert zone. A unit goes in an expedited frame of its virtual channel, and the field then keeps that value.

const maxFields = 1 << 16 // units that may wait

func isField(k record.Kind) bool { return k == record.KindOCF || k == record.KindInsert }

// fieldQueue holds the units of both services.
type fieldQueue struct {
	units      []Unit                 // in the order of Queue; at most maxFields
	octets     map[record.Address]int // by channel
	passedOver bool                   // a frame has left that could not take the first unit
}

func (q *fieldQueue) add(u Unit) error {
	if len(q.units) == maxFields {
		return ErrFull
	}
	if q.octets == nil {
		q.octets = make(map[record.Address]int)
	}
	u.Data = bytes.Clone(u.Data)
	q.units = append(q.units, u)
	q.octets[u.Channel] += len(u.Data)
	return nil
}

func (q *fieldQueue) dropFirst() {
	first := &q.units[0]
	q.octets[first.Channel] -= len(first.Data)
	q.units = q.units[1:]
}

func (s *Sender) checkField(u Unit) error {
	a := s.address(u.Channel)
	c := s.channel(a)
	size := s.side.InsertZone
	key := "insert_zone"
	if s.traits.HasSecondaryHeader {
		size = *c.SecondaryHeader
		key = "secondary_header"
	}
	switch {
	case !a.Bypass:
		return fmt.Errorf("a unit of kind %s is never acknowledged; send it with qos expedited", u.Kind)
	case u.Kind == record.KindOCF && !*c.OCF:
		return errors.New("the channel's frames have no OCF; set ocf")
	case u.Kind == record.KindOCF && len(u.Data) != protocol.OCFLength:
		return fmt.Errorf("an OCF has %d octets, not %d", protocol.OCFLength, len(u.Data))
	case u.Kind == record.KindInsert && (size == 0 || len(u.Data) != size):
		return fmt.Errorf("the unit has %d octets, but %s is %d", len(u.Data), key, size)
	case c.lacksKey():
		return errNoKey
	}
	return s.engine.Open(a)
}

// waitingField returns the first unit, unless its channel is held.
func (s *Sender) waitingField() *Unit {
	if len(s.fields.units) == 0 || s.held[s.virtualChannel(s.fields.units[0].Channel)] {
		return nil
	}
	return &s.fields.units[0]
}

// withField puts the first unit into next, if that frame can take it. Without a frame, it makes one with no user data.
func (s *Sender) withField(u *Unit, next *uslp.Outgoing) (*uslp.Outgoing, error) {
	a := s.address(u.Channel)
	if next == nil {
		empty, err := s.engine.Command(a, 0, nil)
		if err != nil {
			return nil, err
		}
		next = &uslp.Outgoing{Frame: *empty}
	}
	canTake := next.Encoded == nil && !next.Truncated && next.Bypass && next.VCID == a.VCID
	s.fields.passedOver = !canTake
	if !canTake {
		return next, nil
	}
	err := s.setField(u, a.VCID)
	next.IDs = append(next.IDs, u.ID)
	s.fields.dropFirst()
	return next, err
}

// setField makes a unit the value of its field, in the frame being made and in those to come.
func (s *Sender) setField(u *Unit, vcid uint8) error {
	switch {
	case u.Kind == record.KindOCF:
		s.ownOCF[vcid] = u.Data // the service's address is a virtual channel (732.1-B-3 §3.8.2.3)
	case s.traits.HasSecondaryHeader:
		copy(s.secondaryHeaders[vcid], u.Data)
	default:
		return s.engine.SetInsert(u.Data)
	}
	return nil
}

// SetOCF sets the OCF of the frames to come, on all channels that carry one.
func (s *Sender) SetOCF(ocf [4]byte) {
	s.ocf = ocf
	clear(s.ownOCF)
	s.engine.SetOCF(ocf)
}

// ocfOf returns the OCF that the frames of a virtual channel now carry.
func (s *Sender) ocfOf(vcid uint8) []byte {
	if own, ok := s.ownOCF[vcid]; ok {
		return own
	}
	return s.ocf[:]
}

// presetFields gives the fields the values that the configuration has for them, which it has checked.
func (s *Sender) presetFields() error {
	if len(s.side.OCFData) > 0 {
		s.SetOCF([protocol.OCFLength]byte(s.side.OCFData))
	}
	if len(s.side.InsertData) > 0 && !s.traits.HasSecondaryHeader {
		return s.engine.SetInsert(s.side.InsertData)
	}
	for _, header := range s.secondaryHeaders {
		if len(header) == len(s.side.InsertData) {
			copy(header, s.side.InsertData)
		}
	}
	return nil
}

// deliverFields passes on the fields that the configuration asks for, as units.
func (r *Receiver) deliverFields(p *Parsed, loss bool) {
	for _, name := range r.side.Deliver {
		kind := record.Kind(name)
		if kind == record.KindIncomplete {
			continue
		}
		data := p.asUSLP.OCF
		count := unitsOCF
		if kind == record.KindInsert {
			data = p.asUSLP.Insert
			count = unitsInsert
		}
		if len(data) > 0 {
			r.counts[count]++
			r.packet = record.Packet{Protocol: p.Protocol, Address: p.Address, Kind: kind, Loss: loss, Data: data}
			r.out.Packet(&r.packet)
		}
	}
}
