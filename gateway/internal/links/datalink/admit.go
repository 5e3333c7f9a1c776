package datalink

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

var errNoKey = errors.New("the channel is protected by SDLS and has no key; give key_file, or send ready-made frames")

// admit checks what the protocol asks beyond USLP's rules, and gives the unit its USLP form.
func (s *Sender) admit(u Unit) (uslp.Unit, error) {
	if err := s.checkAddress(u.Channel); err != nil {
		return uslp.Unit{}, err
	}
	address := s.address(u.Channel)
	c := s.channel(address)
	kind := cmp.Or(u.Kind, c.kind, record.KindPacket)
	out := uslp.Unit{Address: address, ID: u.ID, Service: serviceOfKind[kind], Data: u.Data}
	switch {
	case isField(kind):
		return out, s.checkField(u)
	case out.Service == 0:
		return out, fmt.Errorf("there is no kind %q; use packet, access, stream, bitstream, ocf, insert or frame", kind)
	case kind == KindFrame && !out.Bypass:
		return out, errors.New("a ready-made frame keeps its number, so no COP can take it; send it with qos expedited")
	case kind == KindFrame || !s.traits.HasHeader():
		out.Service = uslp.Frames
		return out, s.check(u.Data)
	case c.lacksKey():
		return out, errNoKey
	case c.service == 0 && !s.headersSignal(out.Service):
		return out, fmt.Errorf("%s frames cannot say that they hold %v; give the channel's service under channels",
			s.side.Protocol, out.Service)
	}
	if s.side.Protocol == record.TM && c.service > uslp.Packets && out.Service > uslp.Packets {
		out.Service = uslp.Access // TM knows only packets and private data
	}
	return out, s.checkFillsFrame(out)
}

func (s *Sender) checkAddress(a record.Address) error {
	if !s.traits.HasHeader() {
		return nil
	}
	if err := s.traits.CheckAddress(a.VCID, a.MAP); err != nil {
		return err
	}
	if a.MAP > 0 && s.traits.HasSegmentHeader && !*s.channel(s.address(a)).SegmentHeader {
		return fmt.Errorf("without a segment header there is only MAP 0, not %d; set segment_header", a.MAP)
	}
	return nil
}

// headersSignal reports whether a receiver can tell a service from the frames alone, with nothing configured.
func (s *Sender) headersSignal(service uslp.Service) bool {
	switch s.side.Protocol {
	case record.USLP:
		return true
	case record.Prox1:
		return service == uslp.Packets || service == uslp.Stream
	default:
		return service == uslp.Packets
	}
}

// checkFillsFrame refuses an access unit of the wrong length for TM or AOS, whose frames cannot say where one ends.
func (s *Sender) checkFillsFrame(u uslp.Unit) error {
	if u.Service != uslp.Access || s.side.FrameLength == 0 {
		return nil
	}
	zone := s.sending(u.Address).Foreign.Zone
	if zone > 0 && len(u.Data) != zone {
		return fmt.Errorf("an access unit must fill the data field of a %s frame: %d octets, not %d",
			s.side.Protocol, zone, len(u.Data))
	}
	return nil
}
