package config

import (
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Channel is the managed parameters of a virtual channel or, with MAP, of one MAP on it.
// Once resolved, a Proximity-1 channel has its PCID in VCID and its port in MAP.
type Channel struct {
	VCID *uint8 `key:"vcid" range:"0 63" help:"virtual channel"`
	MAP  *uint8 `key:"map" range:"0 63" help:"MAP; absent means every MAP of the channel"`
	PCID *uint8 `key:"pcid" range:"0 1" help:"Proximity-1 physical channel"`
	Port *uint8 `key:"port" range:"0 7" help:"Proximity-1 port"`

	Service         string         `key:"service" values:"packets access stream bitstream" help:"what the channel carries"`
	UPID            uint8          `key:"upid" range:"1 30" help:"USLP protocol id of the access units that we send (default 5)"`
	MaxPacketLength int            `key:"max_packet_length" range:"1 16777216" help:"most octets of a packet or access unit"`
	PacketVersions  []uint8        `key:"packet_versions" range:"0 7" help:"packet versions allowed: 0 Space, 7 Encapsulation (default both)"`
	Blocking        *bool          `key:"blocking" help:"a variable-length frame may hold several packets (default true)"`
	Segmentation    *bool          `key:"segmentation" help:"a unit may take several variable-length frames (default true)"`
	Priority        int            `key:"priority" range:"0 255" help:"higher is sent first"`
	Release         *time.Duration `key:"release" help:"how long a frame that is not full waits for more data"`
	SDLS            []SDLS         `key:"sdls" help:"security associations; the first one is used to send"`
	USLP            *USLPAddress   `key:"uslp" help:"the USLP channel that this one becomes"`
	Virtual
}

// Virtual is the parameters that hold for a whole virtual channel, whichever of its entries gives them.
type Virtual struct {
	OCF                 *bool         `key:"ocf" help:"frames of this channel carry an OCF"`
	TruncatedLength     int           `key:"truncated_length" range:"6 32" help:"octets of a truncated USLP frame"`
	COP                 string        `key:"cop" values:"none cop1 copp" help:"retransmission procedure"`
	SegmentHeader       *bool         `key:"segment_header" help:"TC frames of this channel carry a segment header"`
	SecondaryHeader     *int          `key:"secondary_header" range:"0 63" help:"octets of data in the secondary header of TM frames that we make"`
	FrameLength         int           `key:"frame_length" range:"11 65536" help:"octets of this channel's USLP frames, if they alone are of fixed length"`
	CountLength         *int          `key:"count_length" range:"0 7" help:"octets of count in expedited USLP frames that we make (default 4; 1 in a PLTU)"`
	SequenceCountLength *int          `key:"sequence_count_length" range:"0 7" help:"the same for sequence-controlled frames (default 1)"`
	Interval            time.Duration `key:"interval" help:"longest time without a frame of this channel"`
	Repetitions         int           `key:"repetitions" range:"1 64" help:"times that a sequence-controlled frame's CLTU is sent"`
	CommandRepetitions  int           `key:"command_repetitions" range:"1 64" help:"the same for COP-1 control commands"`
}

// USLPAddress is where a channel goes in USLP.
type USLPAddress struct {
	VCID *uint8 `key:"vcid" range:"0 62" help:"virtual channel"`
	MAP  *uint8 `key:"map" range:"0 15" help:"MAP"`
}

// channelKeys lists the keys of a channel that only some protocols have.
var channelKeys = map[string][]record.Protocol{
	"vcid": {record.TM, record.TC, record.AOS, record.USLP}, "map": {record.TC, record.USLP},
	"pcid": {record.Prox1}, "port": {record.Prox1},
	"ocf": {record.TM, record.AOS, record.USLP}, "interval": {record.TM, record.AOS, record.USLP},
	"sdls": {record.TM, record.TC, record.AOS, record.USLP}, "cop": {record.Prox1, record.TC, record.USLP},
	"blocking": {record.Prox1, record.TC, record.USLP}, "segmentation": {record.Prox1, record.TC, record.USLP},
	"repetitions": {record.TC, record.USLP}, "command_repetitions": {record.TC, record.USLP},
	"segment_header": {record.TC}, "secondary_header": {record.TM},
	"upid": {record.USLP}, "truncated_length": {record.USLP}, "frame_length": {record.USLP},
	"count_length": {record.USLP}, "sequence_count_length": {record.USLP},
}

func matches(key *uint8, id uint8) bool { return key == nil || *key == id }

func same(a, b *uint8) bool { return a == nil && b == nil || a != nil && b != nil && *a == *b }

// ChannelFor returns the parameters of one MAP: its own entry over that of its virtual channel over the link's keys.
// OCF, SegmentHeader, SecondaryHeader and USLP are never nil. For Proximity-1, give the PCID and the port.
func (f *Framing) ChannelFor(vcid, mapID uint8) Channel {
	c := Channel{MaxPacketLength: f.MaxPacketLength, Release: f.Release,
		Virtual: Virtual{OCF: &f.OCF, SegmentHeader: &f.SegmentHeader, SecondaryHeader: &f.SecondaryHeader}}
	var to USLPAddress
	for _, narrow := range []bool{false, true} {
		for _, e := range f.Channels {
			if !matches(e.VCID, vcid) || narrow != (e.MAP != nil) {
				continue
			}
			if overlay(&c.Virtual, e.Virtual); e.USLP != nil {
				overlay(&to, USLPAddress{VCID: e.USLP.VCID})
			}
			if e.Virtual = c.Virtual; matches(e.MAP, mapID) {
				if overlay(&c, e); e.USLP != nil {
					overlay(&to, *e.USLP)
				}
			}
		}
	}
	c.USLP = &to
	return c
}

// Reads reports whether the data of a MAP is wanted.
func (f *Framing) Reads(vcid, mapID uint8) bool {
	return f.Unlisted != "ignore" || slices.ContainsFunc(f.Channels, func(c Channel) bool { return matches(c.VCID, vcid) && matches(c.MAP, mapID) })
}

// overlay copies the fields of top that are set.
func overlay[T any](below *T, top T) {
	from := reflect.ValueOf(top)
	for i := range from.NumField() {
		if !from.Field(i).IsZero() {
			reflect.ValueOf(below).Elem().Field(i).Set(from.Field(i))
		}
	}
}

func (s *Side) resolveChannels(given tree.Node) error {
	list, _ := given.Get("channels")
	specs := list.AsList()
	for i := range s.Channels {
		if err := s.resolveChannel(i, specs[i]); err != nil {
			return tree.Under("channels."+strconv.Itoa(i), err)
		}
	}
	return nil
}

func (s *Side) resolveChannel(i int, spec tree.Node) error {
	for _, m := range spec.Items {
		if protocols, ok := channelKeys[m.Key]; ok && !slices.Contains(protocols, s.Protocol) {
			return tree.Refuse(m.Key, "%s has no meaning for protocol %s; remove it%s", m.Key, s.Protocol,
				map[string]string{"vcid": ", and give pcid and port", "pcid": ", and give vcid"}[m.Key])
		}
	}
	c, most := &s.Channels[i], limitsOf[s.Protocol]
	if s.Protocol == record.Prox1 {
		c.VCID, c.MAP = c.PCID, c.Port
	}
	switch {
	case c.VCID == nil && c.Port == nil:
		return tree.Refuse("", "the channel has no address; give vcid, or pcid and port")
	case c.VCID != nil && int(*c.VCID) > most.vcid && (most.vcid != 62 || len(spec.Without("vcid", "ocf").Items) > 0):
		return tree.Refuse("vcid", "%s data goes on virtual channels 0 to %d, not %d", s.Protocol, most.vcid, *c.VCID)
	case c.MAP != nil && int(*c.MAP) > most.maps:
		return tree.Refuse("map", "%s has MAPs 0 to %d, not %d", s.Protocol, most.maps, *c.MAP)
	case c.Service == "bitstream" && s.Protocol != record.AOS && s.Protocol != record.TM:
		return tree.Refuse("service", "%s has no bitstream service; use stream", s.Protocol)
	case s.FrameLength > 0 && c.TruncatedLength > 0:
		return tree.Refuse("truncated_length", "truncated frames need a link of variable-length frames; remove it, or the link's frame_length")
	case c.FrameLength > 0 && (s.FrameLength > 0 || c.FrameLength > s.MaxFrameLength || c.TruncatedLength > 0):
		return tree.Refuse("frame_length", "a channel's own length needs a link of variable-length frames that are at least "+
			"as long, and no truncated_length; remove it")
	case c.Repetitions+c.CommandRepetitions > 0 && (s.Mode != "" && s.Mode != "cltu" || s.Repetitions > 1):
		return tree.Refuse("", "a channel's repetitions need mode cltu, and no repetitions for the whole link; remove one or the other")
	case slices.ContainsFunc(c.PacketVersions, func(v uint8) bool { return v != 0 && v != 7 }):
		return tree.Refuse("packet_versions", "only versions 0 (Space) and 7 (Encapsulation) exist")
	}
	for _, earlier := range s.Channels[:i] {
		if err := c.clash(&earlier); err != nil {
			return err
		}
	}
	return tree.Under("sdls", checkSDLS(c.SDLS))
}

// clash refuses two entries that cannot both hold.
func (c *Channel) clash(other *Channel) error {
	one := same(c.VCID, other.VCID)
	if one && same(c.MAP, other.MAP) {
		return tree.Refuse("", "this channel is listed twice; merge the two entries")
	}
	ours, theirs := c.Virtual, other.Virtual
	overlay(&ours, other.Virtual)
	if overlay(&theirs, c.Virtual); one && !reflect.DeepEqual(ours, theirs) {
		return tree.Refuse("", "it disagrees with another entry about a key of their whole virtual channel; give that key once")
	}
	if c.USLP == nil || other.USLP == nil {
		return nil
	}
	if c.USLP.VCID != nil && other.USLP.VCID != nil && one != same(c.USLP.VCID, other.USLP.VCID) {
		return tree.Refuse("uslp.vcid", "frames are counted by virtual channel, so each needs one USLP channel to itself; change vcid")
	}
	if one && c.USLP.MAP != nil && same(c.USLP.MAP, other.USLP.MAP) {
		return tree.Refuse("uslp.map", "another MAP goes there already, and their segments would mix; change map")
	}
	return nil
}
