package datalink

import (
	"cmp"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

const (
	// Every protocol's addresses fit into six bits of VCID and six of MAP.
	vcidCount = 64
	mapCount  = 64

	// defaultRelease is how long a frame of fixed length waits for more data before it is filled and sent.
	defaultRelease = 100 * time.Millisecond
)

// kindOfService maps a channel's service key to the kind of its units.
var kindOfService = map[string]record.Kind{
	"packets":   record.KindPacket,
	"access":    record.KindAccess,
	"stream":    record.KindStream,
	"bitstream": record.KindBitstream,
}

// serviceOfKind gives the USLP service that carries each kind of unit.
var serviceOfKind = map[record.Kind]uslp.Service{
	record.KindPacket:    uslp.Packets,
	record.KindAccess:    uslp.Access,
	record.KindStream:    uslp.Stream,
	record.KindBitstream: uslp.Stream,
	KindFrame:            uslp.Frames,
}

// channel is one MAP's configuration, worked out once.
type channel struct {
	config.Channel
	kind     record.Kind  // "" if the configuration gives no service
	service  uslp.Service // 0 if the configuration gives none
	ignored  bool         // its service is none, or it is unlisted and such channels are not read
	security []*sdlsEntry // one for each entry of SDLS; the first is the one that sends
}

// lacksKey reports whether the channel is under SDLS, and we have no key for it.
func (c *channel) lacksKey() bool { return len(c.security) > 0 && !c.security[0].hasKey() }

// opaque reports whether the channel's data cannot be read for want of a key.
func (c *channel) opaque() bool { return c.lacksKey() && !c.SDLS[0].Plaintext }

// sendingAssociation returns nil if the channel has no SDLS, or no key.
func (c *channel) sendingAssociation() *association {
	if len(c.security) == 0 {
		return nil
	}
	return c.security[0].association
}

// limits returns the parameters that receiving and sending share.
func (c *channel) limits() uslp.Channel {
	out := uslp.Channel{Service: c.service, MaxLength: c.MaxPacketLength}
	for _, version := range c.PacketVersions {
		out.Versions |= 1 << version
	}
	return out
}

// physical is what a Receiver and a Sender both know of their physical channel.
type physical struct {
	*framing
	traits   *protocol.Traits // of the side's protocol
	keys     keyring
	channels [vcidCount][]*channel // by VCID and MAP, in USLP's terms; each is made on first use
}

func newPhysical(side *config.Side, vault Vault) (*physical, error) {
	p := &physical{framing: newFraming(side), traits: protocol.Of(side.Protocol)}
	return p, p.keys.load(side, vault)
}

func (p *physical) channel(a uslp.Address) *channel {
	vcid := a.VCID % vcidCount
	mapID := a.MAP % mapCount
	if p.channels[vcid] == nil {
		p.channels[vcid] = make([]*channel, mapCount)
	}
	if p.channels[vcid][mapID] == nil {
		p.channels[vcid][mapID] = p.newChannel(p.traits.FromUSLP(a).VCID, mapID)
	}
	return p.channels[vcid][mapID]
}

// newChannel takes an address in the protocol's own terms.
func (p *physical) newChannel(vcid, mapID uint8) *channel {
	c := &channel{Channel: p.side.ChannelFor(vcid, mapID), ignored: !p.side.Reads(vcid, mapID)}
	c.kind = kindOfService[c.Service]
	c.service = serviceOfKind[c.kind]
	if c.Service == config.NoService {
		c.ignored = true
		c.service = uslp.Access // so that its USLP form claims no packets
	}
	for i := range c.SDLS {
		c.security = append(c.security, p.keys.entries[&c.SDLS[i]])
	}
	return c
}

// The parameters below say that the FECF has been checked, since the Framing does that before a frame is parsed.

func (p *physical) uslpParams() uslp.Params {
	return uslp.Params{InsertZone: p.side.InsertZone, FECF: p.fecf, Checked: true}
}

func (p *physical) aosParams(c *channel) aos.Params {
	return aos.Params{
		HeaderCheck: p.side.HeaderCheck,
		InsertZone:  p.side.InsertZone,
		OCF:         *c.OCF,
		FECF:        p.fecf,
		Checked:     true,
	}
}

func (p *physical) tcParams(c *channel) tc.Params {
	return tc.Params{SegmentHeader: *c.SegmentHeader, FECF: p.fecf, Checked: true}
}

// receiving describes a channel to the USLP receiver.
func (p *physical) receiving(a uslp.Address) uslp.Channel {
	c := p.channel(a)
	out := c.limits()
	if c.opaque() {
		out.Service = uslp.Access
	}
	return out
}

// sending describes a channel to the USLP sender.
func (p *physical) sending(a uslp.Address) uslp.Channel {
	c := p.channel(a)
	out := c.limits()
	out.UPID = uslp.UPID(c.UPID)
	out.CountLength = p.countLength(c, a.Bypass)
	out.Priority = c.Priority
	out.OCF = *c.OCF
	out.Interval = c.Interval
	out.FrameLength = cmp.Or(c.FrameLength, p.side.FrameLengthOf(a.SCID))
	out.Fixed = out.FrameLength > 0
	out.TruncatedLength = c.TruncatedLength
	out.NoBlocking = !valueOr(c.Blocking, true)
	out.NoSegments = !valueOr(c.Segmentation, true)
	out.Release = valueOr(c.Release, 0)
	if c.Release == nil && (p.side.FrameLength > 0 || out.Fixed) {
		out.Release = defaultRelease
	}
	if len(c.security) > 0 {
		header, trailer := c.security[0].lengths()
		out.Security = header + trailer
	}
	if p.side.Protocol != record.USLP {
		p.describeForeign(c, &out)
	}
	return out
}

// countLength returns the octets of the count in the frames that a channel sends.
func (p *physical) countLength(c *channel, expedited bool) int {
	const (
		aosCountLength       = 3
		expeditedCountLength = 4 // of USLP, unless the frames may have to become Version 3
	)
	switch {
	case p.side.Protocol == record.AOS:
		return aosCountLength
	case p.side.Protocol != record.USLP:
		return 1
	case !expedited && p.side.LongCounts:
		return 2
	case !expedited:
		return valueOr(c.SequenceCountLength, 1)
	case p.followsAnnexC():
		return valueOr(c.CountLength, 1)
	}
	return valueOr(c.CountLength, expeditedCountLength)
}

// describeForeign tells the USLP sender how to pack data for frames of another protocol.
func (p *physical) describeForeign(c *channel, out *uslp.Channel) {
	foreign := &out.Foreign
	foreign.Zone = p.foreignZone(c, out.Security)
	if foreign.Zone == 0 {
		foreign.Zone = -1 // no room at all, where 0 would ask for USLP's own size
	}
	switch p.side.Protocol {
	case record.Prox1:
		foreign.SegmentHeader = 1
		foreign.Interleave = true
	case record.TC:
		foreign.Interleave = true
		out.NoSegments = out.NoSegments || !*c.SegmentHeader
	case record.TM:
		foreign.SpaceFill = true
		out.Service = min(out.Service, uslp.Access) // TM knows only packets and private data
	case record.AOS:
		foreign.SpaceFill = true
	}
}

// foreignZone returns the most octets of data in a frame that is not USLP, of which SDLS takes security octets.
func (p *physical) foreignZone(c *channel, security int) int {
	size := max(p.side.FrameLength, p.side.MaxFrameLength)
	zone := size - int(p.fecf) - security
	if *c.OCF {
		zone -= protocol.OCFLength
	}
	switch p.side.Protocol {
	case record.Prox1: // which has none of those fields
		zone = min(size-p.side.Growth, prox1.MaxFrameLength) - prox1.HeaderLength
	case record.TC:
		zone -= tc.Header{}.DataOffset(p.tcParams(c))
	case record.TM:
		zone -= tm.HeaderLength
		if *c.SecondaryHeader > 0 {
			zone -= 1 + *c.SecondaryHeader // with its identification octet
		}
	case record.AOS:
		zone -= p.aosParams(c).DataOffset()
		if c.service != uslp.Access {
			zone -= aos.PDUHeaderLength
		}
	}
	return zone
}

func valueOr[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}
