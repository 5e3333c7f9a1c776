package config

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Route forwards what one link receives to another.
type Route struct {
	Name     string
	From     string   `key:"from" help:"the link that receives"`
	To       string   `key:"to" help:"the link that sends on"`
	Carry    string   `key:"carry" values:"packets frames" help:"what is passed on"`
	SCID     []uint16 `key:"scid" help:"only from these spacecraft"`
	VCID     []uint8  `key:"vcid" range:"0 63" help:"only from these virtual channels"`
	MAP      []uint8  `key:"map" range:"0 63" help:"only from these MAPs"`
	PCID     []uint8  `key:"pcid" range:"0 1" help:"only from these Proximity-1 physical channels"`
	Port     []uint8  `key:"port" range:"0 7" help:"only from these Proximity-1 ports"`
	APID     []uint16 `key:"apid" range:"0 2047" help:"only Space Packets with these APIDs"`
	As       Target   `key:"as" help:"the channel to send on, such as {vcid: 1}; the one it came by where that fits"`
	Priority int      `key:"priority" range:"0 255" help:"higher is sent first"`
	Windows  []Window `key:"windows" help:"contact windows, such as [{from: 2030-01-01T10:00:00Z, until: 2030-01-01T10:12:00Z}]"`

	In, Out *Link // what From and To name
}

// Target is the channel that data is sent on.
type Target struct {
	VCID *uint8 `key:"vcid" range:"0 63" help:"virtual channel"`
	MAP  *uint8 `key:"map" range:"0 63" help:"MAP"`
	PCID *uint8 `key:"pcid" range:"0 1" help:"Proximity-1 physical channel"`
	Port *uint8 `key:"port" range:"0 7" help:"Proximity-1 port"`
	QoS  string `key:"qos" values:"sequence expedited" help:"sequence where the channel has a COP, by default"`
}

// Window is a time during which a route may send.
type Window struct {
	From  tree.Time `key:"from" help:"its start; always open before until if absent"`
	Until tree.Time `key:"until" help:"its end; never if absent"`
}

// Frames reports whether the route passes frames one for one.
func (r *Route) Frames() bool { return r.Carry == "frames" }

// OpenAt reports whether t is within a contact window. A route without any is always open.
func (r *Route) OpenAt(t time.Time) bool {
	return len(r.Windows) == 0 || slices.ContainsFunc(r.Windows, func(w Window) bool {
		return !t.Before(w.From.Time) && (w.Until.IsZero() || t.Before(w.Until.Time))
	})
}

// lastAddress returns the highest VCID and MAP that carry data in a protocol.
func (s *Side) lastAddress() (vcid, mapID uint8) {
	switch s.Protocol {
	case record.Prox1:
		return 1, 7
	case record.TM:
		return 7, 0
	case record.TC:
		return 63, map[bool]uint8{true: 63}[s.SegmentHeader]
	case record.AOS:
		return 62, 0
	case record.Raw:
		return 0, 0
	}
	return 62, 15
}

// Address returns the channel of the link's sink that t names. Where t is silent it takes like's, if that fits, or else 0.
func (l *Link) Address(t Target, like record.Address) record.Address {
	lastVC, lastMAP := l.Transmit.lastAddress()
	pick := func(given *uint8, inherited, last uint8) uint8 {
		if given == nil && inherited > last {
			return 0
		}
		return *cmp.Or(given, &inherited)
	}
	a := record.Address{VCID: pick(cmp.Or(t.VCID, t.PCID), like.VCID, lastVC), MAP: pick(cmp.Or(t.MAP, t.Port), like.MAP, lastMAP)}
	if l.Transmit.Protocol == record.USLP && l.COP == COPP { // COP-P knows two channels, which annex C puts at 0 and 32
		if a.VCID &= 32; t.PCID != nil {
			a.VCID = *t.PCID * 32
		}
	}
	if t.QoS != "expedited" && l.Procedure(l.Transmit, a.VCID) != None {
		a.QoS = record.Sequenced
	}
	return a
}

// AddressOf returns the channel that a unit leaves by. A PCID is the top bit of a USLP VCID (annex C1.7), and like no other channel.
func (r *Route) AddressOf(p *record.Packet) record.Address {
	like := p.Address
	switch to := r.Out.Transmit.Protocol; {
	case p.Protocol == record.Prox1 && to == record.USLP:
		like.VCID <<= 5
	case p.Protocol == record.USLP && to == record.Prox1:
		like.VCID >>= 5
	case p.Protocol != to && to == record.Prox1:
		like.VCID = 0
	}
	return r.Out.Address(r.As, like)
}

// MakesFrames reports whether the link has what it needs to pack data into frames of its own.
func (l *Link) MakesFrames() bool {
	return l.Transmit != nil && (len(l.Transmit.SCID) > 0 || l.Transmit.Protocol == record.Raw)
}

// CheckTarget refuses a channel that the link cannot send on.
func (l *Link) CheckTarget(t Target) error {
	if !l.MakesFrames() {
		return tree.Refuse("", "link %q cannot make frames; give it a sink and transmit: {scid: N}", l.Name)
	}
	lastVC, lastMAP := l.Transmit.lastAddress()
	switch a := l.Address(t, record.Address{}); {
	case a.VCID > lastVC:
		return tree.Refuse("vcid", "%s frames carry data on channels 0 to %d; choose one of those", l.Transmit.Protocol, lastVC)
	case a.MAP > lastMAP:
		return tree.Refuse("map", "link %q has MAPs or ports 0 to %d; choose one of those", l.Name, lastMAP)
	case t.VCID != nil && *t.VCID != a.VCID:
		return tree.Refuse("vcid", "with COP-P, USLP frames go on virtual channel 0 or 32; choose one of those")
	case t.QoS == "sequence" && a.QoS != record.Sequenced:
		return tree.Refuse("qos", "nothing would acknowledge it, as link %q runs no COP on that channel; add cop, or use expedited", l.Name)
	}
	return nil
}

func (p *Plan) resolveRoute(name string, spec tree.Node) (*Route, error) {
	r := &Route{Name: name, Carry: "packets"}
	if err := tree.Decode(spec, r); err != nil {
		return nil, err
	}
	r.VCID, r.MAP = append(r.VCID, r.PCID...), append(r.MAP, r.Port...)
	switch r.In, r.Out = p.Links[r.From], p.Links[r.To]; {
	case r.In == nil:
		return nil, tree.Refuse("from", "there is no link %q; name the link that receives", r.From)
	case r.Out == nil:
		return nil, tree.Refuse("to", "there is no link %q; name the link that sends on", r.To)
	case r.Out.Transmit == nil:
		return nil, tree.Refuse("to", "link %q has no sink; give it one", r.To)
	}
	for i, w := range r.Windows {
		if !w.Until.IsZero() && !w.Until.After(w.From.Time) {
			return nil, tree.Refuse("windows."+strconv.Itoa(i), "the window ends before it begins; swap from and until")
		}
	}
	if r.Frames() {
		return r, r.checkFrames(spec)
	}
	if !r.Out.MakesFrames() {
		return nil, tree.Under("to", r.Out.CheckTarget(r.As))
	}
	return r, tree.Under("as", r.Out.CheckTarget(r.As))
}

// checkFrames refuses frames that cannot fit the outgoing link. Lengths that only the frames tell are checked as they go.
func (r *Route) checkFrames(spec tree.Node) error {
	in, out := r.In.Receive, r.Out.Transmit
	same, back := in.Protocol == out.Protocol, in.Protocol == record.USLP && (out.Protocol == record.Prox1 || out.Protocol == record.TC)
	switch longest := max(out.FrameLength, out.MaxFrameLength); {
	case spec.Has("apid"):
		return tree.Unused("apid", "where frames are carried")
	case spec.Has("as"):
		return tree.Unused("as", "where frames are carried, as they keep their address")
	case r.Out.COP != None || r.Out.Session != None:
		return tree.Refuse("carry", "link %q numbers its own frames, as it runs a COP or a session; use carry: packets", r.To)
	case !same && !back && out.Protocol != record.USLP:
		return tree.Refuse("carry", "%s frames cannot become %s frames one for one; use carry: packets", in.Protocol, out.Protocol)
	case out.FrameLength > 0 && in.FrameLength == 0:
		return tree.Refuse("carry", "link %q sends frames of %d octets only, and those of link %q vary; use carry: packets", r.To, out.FrameLength, r.From)
	case same && in.Protocol != record.USLP && in.FECF != out.FECF:
		return tree.Refuse("carry", "the frames have fecf %s, and link %q sends %s; make them agree, or use carry: packets", in.FECF, r.To, out.FECF)
	case back && out.Protocol == record.TC && (out.FECF != CRC16 || !out.SegmentHeader):
		return tree.Refuse("carry", "USLP frames become TC frames with a segment header and a FECF, and link %q lacks one; use carry: packets", r.To)
	case out.Protocol == record.USLP && r.uslpFECF() != out.FECF:
		return tree.Refuse("carry", "link %q sends fecf %s; give link %q uslp_fecf: %[2]s, or use carry: packets", r.To, out.FECF, r.From)
	case same && in.FECF == out.FECF && in.FrameLength > 0 && (in.FrameLength > longest || in.FrameLength < out.FrameLength):
		return tree.Refuse("carry", "frames of %d octets do not fit link %q, which sends %d; use carry: packets", in.FrameLength, r.To, longest)
	case !same && in.FrameLength > 0 && out.Protocol == record.USLP:
		return r.checkBridged(longest)
	}
	return nil
}

// checkBridged refuses TM frames whose USLP form is of another length than the outgoing link sends.
func (r *Route) checkBridged(longest int) error {
	in := r.In.Receive
	if in.Protocol != record.TM || slices.ContainsFunc(in.Channels, func(c Channel) bool { return len(c.SDLS) > 0 }) {
		return nil
	}
	const tmHeader, uslpHeaders = 6, 14 // with a four-octet count and a pointer
	length := in.FrameLength - tmHeader - in.FECF.Octets() + uslpHeaders + *cmp.Or(in.USLPInsertZone, new(0)) + r.uslpFECF().Octets()
	if in.SecondaryHeader > 0 {
		length -= 1 + in.SecondaryHeader
	}
	if length > longest || length < r.Out.Transmit.FrameLength {
		return tree.Refuse("carry", "the frames have %d octets as USLP, and link %q sends %d; make them agree (give secondary_header if they have one), "+
			"or use carry: packets", length, r.To, longest)
	}
	return nil
}

// uslpFECF returns the FECF of the USLP that the incoming frames become.
func (r *Route) uslpFECF() FECF {
	if in := r.In.Receive; in.Protocol == record.USLP {
		return cmp.Or(in.USLPFECF, in.FECF)
	}
	return cmp.Or(r.In.Receive.USLPFECF, NoFECF)
}

// KindAt returns the kind of data that a channel is listed as carrying, or else packets.
func (s *Side) KindAt(a record.Address) record.Kind {
	if service := s.ChannelFor(a.VCID, a.MAP).Service; service != "" && service != "packets" {
		return record.Kind(service)
	}
	return record.KindPacket
}
