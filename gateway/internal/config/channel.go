package config

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Channel is the managed parameters of a virtual channel or, with MAP, of one MAP on it.
// Once resolved, a Proximity-1 channel has its PCID in VCID and its port in MAP.
type Channel struct {
	VCID *uint8 `key:"vcid" range:"0 63" absent:"required, except for prox1" help:"the virtual channel that this entry is about"`
	MAP  *uint8 `key:"map" range:"0 63" absent:"every MAP of the channel" help:"the MAP that this entry is about"`
	PCID *uint8 `key:"pcid" range:"0 1" absent:"both, if port is given" help:"the Proximity-1 physical channel that this entry is about"`
	Port *uint8 `key:"port" range:"0 7" absent:"every port" help:"the Proximity-1 port that this entry is about"`

	Service string `key:"service" values:"packets access stream bitstream none" absent:"packets, unless the headers say otherwise" help:"what the channel carries; with none, its frames are kept and their data is not read"`

	UPID            uint8   `key:"upid" range:"1 30" default:"5" help:"USLP protocol id of the access units that are sent"`
	MaxPacketLength int     `key:"max_packet_length" range:"1 16777216" absent:"the link's" help:"most octets of a packet or access unit"`
	PacketVersions  []uint8 `key:"packet_versions" only:"0 7" absent:"both" help:"packet versions allowed: 0 is Space Packets, 7 Encapsulation Packets"`
	Blocking        *bool   `key:"blocking" default:"true" help:"whether a variable-length frame may hold several packets"`
	Segmentation    *bool   `key:"segmentation" default:"true" help:"whether a packet or access unit may be split over variable-length frames"`
	Priority        int     `key:"priority" range:"0 255" default:"0" help:"channels of higher priority are sent first"`

	Release *time.Duration `key:"release" absent:"the link's" help:"how long a frame that is not full waits for more data"`
	SDLS    []SDLS         `key:"sdls" absent:"none" help:"SDLS security associations; the first is used to send"`
	USLP    *USLPAddress   `key:"uslp" help:"the USLP channel that this channel is translated to"`
	Virtual
}

// Virtual is the parameters that hold for a whole virtual channel, whichever of its entries gives them.
type Virtual struct {
	OCF             *bool  `key:"ocf" absent:"the link's" help:"whether this channel's frames carry an OCF"`
	TruncatedLength int    `key:"truncated_length" range:"6 32" absent:"none" help:"octets of this channel's truncated USLP frames"`
	COP             string `key:"cop" values:"none cop1 copp" absent:"the link's" help:"retransmission procedure of this channel"`
	SegmentHeader   *bool  `key:"segment_header" absent:"the link's" help:"whether this channel's TC frames carry a segment header"`
	SecondaryHeader *int   `key:"secondary_header" range:"0 63" absent:"the link's" help:"octets of data in the secondary header of the TM frames that are sent"`
	FrameLength     int    `key:"frame_length" range:"11 65536" absent:"the link's" help:"fixed length of this channel's USLP frames, on a link where the others vary"`

	SecondaryHeaderLength *int       `key:"secondary_header_length" range:"0 1024" absent:"the link's" help:"for reception only: true octets of this channel's TM secondary header, with its first"`
	NoPointer             *bool      `key:"no_pointer" absent:"the link's" help:"for reception only: whether this channel's data starts with a packet in every frame, with no pointer"`
	FrameCount            FrameCount `key:"frame_count" values:"channel shared master none" absent:"the link's" help:"for reception only: the count that shows whether this channel has lost frames"`

	CountLength         *int `key:"count_length" range:"0 7" absent:"1 in mode pltu, in a session or under COP-P, else 4" help:"octets of frame count in the expedited USLP frames that are sent"`
	SequenceCountLength *int `key:"sequence_count_length" range:"0 7" default:"1" help:"octets of frame count in the sequence-controlled USLP frames that are sent"`

	Interval time.Duration `key:"interval" absent:"no limit" help:"longest time that may pass without sending a frame of this channel"`

	Repetitions        int `key:"repetitions" range:"1 64" default:"1" help:"how many times the CLTU of a sequence-controlled frame is sent"`
	CommandRepetitions int `key:"command_repetitions" range:"1 64" default:"1" help:"how many times the CLTU of a COP-1 control command is sent"`
}

// USLPAddress is where a channel goes in USLP.
type USLPAddress struct {
	VCID *uint8 `key:"vcid" range:"0 62" absent:"the same, or 32 times a PCID" help:"its virtual channel"`
	MAP  *uint8 `key:"map" range:"0 15" absent:"the same" help:"its MAP"`
}

// NoService is the service of a channel whose data is not read.
const NoService = "none"

var channelDefaults = tree.Default[Channel]()

// ChannelFor returns the parameters of one MAP. Its own entry overrides that of its virtual channel, which overrides
// the link's keys and the defaults. For Proximity-1, give the PCID and the port.
//
// OCF, SegmentHeader, SecondaryHeader, NoPointer and USLP are never nil, nor is a field with a default tag.
func (f *Framing) ChannelFor(vcid, mapID uint8) Channel {
	c := channelDefaults
	c.MaxPacketLength = f.MaxPacketLength
	c.Release = f.Release
	c.OCF = &f.OCF
	c.SegmentHeader = &f.SegmentHeader
	c.SecondaryHeader = &f.SecondaryHeader
	c.SecondaryHeaderLength = f.SecondaryHeaderLength
	c.NoPointer = &f.NoPointer
	c.FrameCount = cmp.Or(f.FrameCount, CountChannel)
	c.USLP = &USLPAddress{}
	for _, entry := range f.Channels {
		if matches(entry.VCID, vcid) && entry.MAP == nil {
			c.apply(entry, true)
		}
	}
	for _, entry := range f.Channels {
		if matches(entry.VCID, vcid) && entry.MAP != nil {
			c.apply(entry, *entry.MAP == mapID)
		}
	}
	return c
}

// apply lays an entry of the same virtual channel over c.
// From the entry of another MAP it takes only what holds for the whole virtual channel.
func (c *Channel) apply(entry Channel, coversMAP bool) {
	overlay(&c.Virtual, entry.Virtual)
	if entry.USLP != nil {
		c.USLP.VCID = cmp.Or(entry.USLP.VCID, c.USLP.VCID)
	}
	if !coversMAP {
		return
	}
	if entry.USLP != nil {
		c.USLP.MAP = cmp.Or(entry.USLP.MAP, c.USLP.MAP)
	}
	// These two are merged already, and must not be replaced whole.
	entry.Virtual = Virtual{}
	entry.USLP = nil
	overlay(c, entry)
}

// Reads reports whether the data of a MAP is wanted.
func (f *Framing) Reads(vcid, mapID uint8) bool {
	return f.Unlisted != "ignore" || slices.ContainsFunc(f.Channels, func(c Channel) bool {
		return matches(c.VCID, vcid) && matches(c.MAP, mapID)
	})
}

// KindAt returns the kind of data that a channel is listed as carrying, or else packets.
func (s *Side) KindAt(a record.Address) record.Kind {
	service := s.ChannelFor(a.VCID, a.MAP).Service
	if service == "" || service == "packets" || service == NoService {
		return record.KindPacket
	}
	return record.Kind(service)
}

// matches reports whether an entry's VCID or MAP takes in id. One that is absent takes in all.
func matches(key *uint8, id uint8) bool { return key == nil || *key == id }

// overlay copies the fields of top that are set.
func overlay[T any](below *T, top T) {
	from := reflect.ValueOf(top)
	for i := range from.NumField() {
		if !from.Field(i).IsZero() {
			reflect.ValueOf(below).Elem().Field(i).Set(from.Field(i))
		}
	}
}
