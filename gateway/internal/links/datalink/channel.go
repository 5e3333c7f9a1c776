package datalink

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

const (
	pcidShift      = 5 // a PCID is the top bit of a VCID (annex C1.7)
	ocfLength      = 4
	defaultRelease = 100 * time.Millisecond
)

// inward turns an address in a protocol's own terms into USLP's.
func inward(p record.Protocol, a record.Address) uslp.Address {
	if p == record.Prox1 {
		a.VCID <<= pcidShift
	}
	return uslp.Address{SCID: a.SCID, VCID: a.VCID, MAP: a.MAP, Bypass: a.QoS == record.Expedited}
}

// outward is the inverse of inward.
func outward(p record.Protocol, a uslp.Address) record.Address {
	out := record.Address{SCID: a.SCID, VCID: a.VCID, MAP: a.MAP}
	if p == record.Prox1 {
		out.VCID >>= pcidShift
	}
	if !a.Bypass {
		out.QoS = record.Sequenced
	}
	return out
}

func virtualName(p record.Protocol, a record.Address) string {
	if p == record.Prox1 {
		return fmt.Sprintf("PCID %d", a.VCID)
	}
	return fmt.Sprintf("VCID %d", a.VCID)
}

var (
	kindOf    = map[string]record.Kind{"packets": record.KindPacket, "access": record.KindAccess, "stream": record.KindStream, "bitstream": record.KindBitstream}
	serviceOf = map[record.Kind]uslp.Service{record.KindPacket: uslp.Packets, record.KindAccess: uslp.Access,
		record.KindStream: uslp.Stream, record.KindBitstream: uslp.Stream, KindFrame: uslp.Frames}
	kinds = [...]record.Kind{uslp.Packets: record.KindPacket, uslp.Access: record.KindAccess, uslp.Stream: record.KindStream}
)

// channel is one MAP's configuration, worked out once.
type channel struct {
	config.Channel
	kind    record.Kind // "" if the configuration does not say
	service uslp.Service
	ignored bool
	guards  []*guard // one for each entry of SDLS
}

// physical is what a Receiver and a Sender both know of their side.
type physical struct {
	*framing
	keys     keyring
	channels [64][]*channel // by VCID and MAP, in USLP's terms
}

func newPhysical(side *config.Side, vault Vault) (*physical, error) {
	p := &physical{framing: newFraming(side)}
	return p, p.keys.load(side, vault)
}

func (p *physical) channel(a uslp.Address) *channel {
	vcid, id := a.VCID&63, a.MAP&63
	if p.channels[vcid] == nil {
		p.channels[vcid] = make([]*channel, 64)
	}
	if p.channels[vcid][id] == nil {
		own := outward(p.side.Protocol, a).VCID
		c := &channel{Channel: p.side.ChannelFor(own, id), ignored: !p.side.Reads(own, id)}
		c.kind = kindOf[c.Service]
		c.service = serviceOf[c.kind]
		for i := range c.SDLS {
			c.guards = append(c.guards, p.keys.guards[&c.SDLS[i]])
		}
		p.channels[vcid][id] = c
	}
	return p.channels[vcid][id]
}

func (p *physical) uslpParams() uslp.Params {
	return uslp.Params{InsertZone: p.side.InsertZone, FECF: p.fecf, Checked: true}
}

func (p *physical) aosParams(c *channel) aos.Params {
	return aos.Params{HeaderCheck: p.side.HeaderCheck, InsertZone: p.side.InsertZone, OCF: *c.OCF, FECF: p.fecf, Checked: true}
}

func (p *physical) tcParams(c *channel) tc.Params {
	return tc.Params{SegmentHeader: *c.SegmentHeader, FECF: p.fecf, Checked: true}
}

func (c *channel) limits() uslp.Channel {
	out := uslp.Channel{Service: c.service, MaxLength: c.MaxPacketLength}
	for _, v := range c.PacketVersions {
		out.Versions |= 1 << v
	}
	return out
}

// opaque reports whether the channel's data is beyond us for want of a key.
func (c *channel) opaque() bool {
	return len(c.SDLS) > 0 && c.SDLS[0].KeyFile == "" && !c.SDLS[0].Plaintext
}

func (p *physical) receiving(a uslp.Address) uslp.Channel {
	c := p.channel(a)
	out := c.limits()
	if c.opaque() {
		out.Service = uslp.Access
	}
	return out
}

func valueOr[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

func (p *physical) sending(a uslp.Address) uslp.Channel {
	c, fixed := p.channel(a), p.side.FrameLength > 0
	out := c.limits()
	out.UPID, out.Priority, out.OCF, out.Interval = uslp.UPID(c.UPID), c.Priority, *c.OCF, c.Interval
	out.FrameLength, out.Fixed, out.TruncatedLength = c.FrameLength, c.FrameLength > 0, c.TruncatedLength
	out.NoBlocking, out.NoSegments = !valueOr(c.Blocking, true), !valueOr(c.Segmentation, true)
	if out.Release = valueOr(c.Release, 0); c.Release == nil && (fixed || out.Fixed) {
		out.Release = defaultRelease
	}
	if len(c.guards) > 0 {
		out.Security = c.guards[0].overhead()
	}
	switch out.CountLength = 1; {
	case p.side.Protocol != record.USLP:
		p.foreign(c, &out)
	case !a.Bypass:
		out.CountLength = valueOr(c.SequenceCountLength, 1)
	case p.proximity:
		out.CountLength = valueOr(c.CountLength, 1)
	default:
		out.CountLength = valueOr(c.CountLength, 4)
	}
	return out
}

// foreign describes the frames of every protocol but USLP.
func (p *physical) foreign(c *channel, out *uslp.Channel) {
	size := max(p.side.FrameLength, p.side.MaxFrameLength)
	zone := size - int(p.fecf) - out.Security
	if out.OCF {
		zone -= ocfLength
	}
	switch f := &out.Foreign; p.side.Protocol {
	case record.Prox1:
		zone, f.SegmentHeader, f.Interleave = min(size, prox1.MaxFrameLength)-prox1.HeaderLength, 1, true
	case record.TC:
		zone, f.Interleave = zone-tc.Header{}.DataOffset(p.tcParams(c)), true
		out.NoSegments = out.NoSegments || !*c.SegmentHeader
	case record.TM:
		zone, f.SpaceFill = zone-tm.HeaderLength-*c.SecondaryHeader-min(*c.SecondaryHeader, 1), true
		out.Service = min(out.Service, uslp.Access) // TM knows only packets and private data
	case record.AOS:
		if zone, f.SpaceFill, out.CountLength = zone-p.aosParams(c).DataOffset(), true, 3; c.service != uslp.Access {
			zone -= aos.PDUHeaderLength
		}
	}
	if out.Foreign.Zone = zone; zone == 0 {
		out.Foreign.Zone = -1 // 0 would ask for USLP's own size
	}
}
