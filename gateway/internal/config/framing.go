package config

import (
	"cmp"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// FECF names a frame error control field.
type FECF string

// The kinds of FECF.
const (
	NoFECF FECF = "none"
	CRC16  FECF = "crc16"
	CRC32  FECF = "crc32"
)

// Octets returns the length of the field.
func (f FECF) Octets() int {
	switch f {
	case CRC16:
		return 2
	case CRC32:
		return 4
	}
	return 0
}

// Framing is the link layer's managed parameters.
type Framing struct {
	Protocol record.Protocol `key:"protocol" probed:"true" values:"prox1 tm tc aos uslp raw" absent:"required" help:"kind of transfer frame"`

	FrameLength    int `key:"frame_length" probed:"true" range:"1 65536" absent:"frames vary in length, where the protocol and mode allow it" help:"octets of a fixed-length frame, with the FECF but without marker and parity"`
	MaxFrameLength int `key:"max_frame_length" range:"5 65536" absent:"the protocol's longest, but USLP is sent as 2048 with a cop or session and 65000 over UDP" help:"most octets of a variable-length frame"`

	FECF FECF     `key:"fecf" probed:"true" values:"none crc16 crc32" absent:"none for prox1, raw and mode pltu, else crc16" help:"frame error control field, the CRC at the end of a frame"`
	SCID []uint16 `key:"scid" probed:"true" range:"0 65535" absent:"any is accepted" help:"spacecraft ids to accept; under transmit, the one to send"`

	InsertZone      int  `key:"insert_zone" probed:"true" range:"0 65514" default:"0" help:"octets of the AOS or USLP insert zone"`
	OCF             bool `key:"ocf" probed:"true" absent:"false, but true for frames sent with this link's own reports" help:"whether frames carry an operational control field"`
	HeaderCheck     bool `key:"header_check" probed:"true" help:"whether AOS frames carry header error control"`
	AOSIssue        int  `key:"aos_issue" probed:"true" only:"4 5" absent:"4 if every scid is below 256, else 5 unless the frames show otherwise" help:"issue of the AOS standard: the spacecraft id has 8 bits up to issue 4, and 10 in issue 5"`
	SegmentHeader   bool `key:"segment_header" probed:"true" absent:"true for tc" help:"whether TC frames carry a segment header"`
	SecondaryHeader int  `key:"secondary_header" range:"1 63" absent:"none" help:"octets of data in the secondary header of the TM frames that are sent"`
	Destination     bool `key:"destination" absent:"true in mode cltu, else false" help:"whether the spacecraft id that is sent names the receiver and not the sender"`
	MaxPacketLength int  `key:"max_packet_length" range:"1 16777216" default:"1048576" help:"most octets of a packet or access unit"`

	Departures

	Release *time.Duration `key:"release" absent:"100ms for fixed-length frames, else 0s" help:"how long a frame that is not full waits for more data"`

	Channels []Channel `key:"channels" absent:"every channel carries packets, unless its headers say otherwise" help:"keys for single channels, such as [{vcid: 1, service: stream}]"`
	Unlisted string    `key:"unlisted" values:"read ignore" default:"read" help:"what to do with the data of channels that are not under channels"`
	Deliver  []string  `key:"deliver" values:"ocf insert incomplete" absent:"none" help:"what else to list among the packets: fields of received frames, or packets whose end was lost"`

	MasterChannels []MasterChannel `key:"master_channels" absent:"all spacecraft have the link's frame type" help:"keys for single spacecraft, such as [{scid: 42, frame_length: 256}]"`

	OCFData    tree.Hex `key:"ocf_data" absent:"zeros" help:"the OCF to send, in hex"`
	InsertData tree.Hex `key:"insert_data" absent:"zeros" help:"the insert zone or TM secondary header to send, in hex"`

	// USLPFECF is empty when it is not given.
	USLPFECF       FECF    `key:"uslp_fecf" values:"none crc16 crc32" absent:"a uslp link's own, else none" help:"FECF of the frames once they are translated to USLP"`
	USLPSCID       *uint16 `key:"uslp_scid" range:"0 65535" absent:"the frame's own" help:"spacecraft id of the frames once they are translated to USLP"`
	USLPInsertZone *int    `key:"uslp_insert_zone" range:"0 65514" absent:"a uslp link's own, else none" help:"octets of insert zone in the frames once they are translated to USLP"`
}

const (
	headerCheckLength = 2 // octets of AOS header error control
	version4Growth    = 4 // octets that a Proximity-1 frame of Version 3 gains as one of Version 4
)

func (f *Framing) traits() *protocol.Traits { return protocol.Of(f.Protocol) }

// CheckAddress refuses a channel that cannot carry data in the side's protocol.
func (f *Framing) CheckAddress(vcid, mapID uint8) error { return f.traits().CheckAddress(vcid, mapID) }

// resolveFraming fills the link layer's defaults and checks it.
// s.Mode is already settled, and is "" for decoded frames.
func (s *Side) resolveFraming(given tree.Node) error {
	t := s.traits()
	if key := framingKeys.firstMeaningless(given, t); key != "" {
		return tree.Unused(key, "for protocol "+string(s.Protocol))
	}
	if err := s.checkLongest(); err != nil {
		return err
	}
	s.fillFramingDefaults(given)
	if err := s.resolveDepartures(); err != nil {
		return err
	}
	if err := cmp.Or(s.checkHeader(), s.checkRoomForData(), s.checkFields(), s.checkMasterChannels()); err != nil {
		return err
	}
	if s.Mode == cs.ModePLTU && s.InsertZone > 0 {
		return tree.Refuse("insert_zone", "a frame in a PLTU has no insert zone (732.1-B-3 C2); "+
			"remove insert_zone, or use mode stream")
	}
	slices.Sort(s.Deliver)
	s.Deliver = slices.Compact(s.Deliver)
	return s.resolveChannels(given)
}

func (s *Side) fillFramingDefaults(given tree.Node) {
	t := s.traits()
	tree.FillDefaults(&s.Framing)
	if !given.Has("segment_header") {
		s.SegmentHeader = t.HasSegmentHeader
	}
	if !given.Has("destination") {
		s.Destination = t.Uplink || s.Mode == cs.ModeCLTU
	}
	if t.HasFECF && s.Mode != cs.ModePLTU {
		s.FECF = cmp.Or(s.FECF, CRC16)
	}
	s.FECF = cmp.Or(s.FECF, NoFECF)
	if s.Protocol == record.AOS && s.AOSIssue == 0 && len(s.SCID) > 0 {
		s.AOSIssue = 4
		if slices.Max(s.SCID) > protocol.MaxSCIDOfAOS4 {
			s.AOSIssue = 5
		}
	}
	if s.FrameLength == 0 && s.MaxFrameLength == 0 {
		s.MaxFrameLength = t.MaxFrameLength
		if t.OnlyInPLTU { // where frames of either version may come
			s.MaxFrameLength += version4Growth
		}
	}
}

func (f *Framing) checkLongest() error {
	const problem = "a %s frame has at most %d octets; count it without marker and parity"
	longest := f.traits().MaxFrameLength
	switch {
	case f.FrameLength > longest:
		return tree.Refuse("frame_length", problem, f.Protocol, longest)
	case f.MaxFrameLength > longest:
		return tree.Refuse("max_frame_length", problem, f.Protocol, longest)
	}
	return nil
}

// checkHeader refuses values that the protocol's frames have no room for.
func (f *Framing) checkHeader() error {
	t := f.traits()
	for _, scid := range f.SCID {
		if f.AOSIssue == 4 && scid > protocol.MaxSCIDOfAOS4 {
			return tree.Refuse("scid", "%d does not fit an aos header of issue 4; use 0 to 255, or aos_issue: 5", scid)
		}
		if scid > t.MaxSCID {
			return tree.Refuse("scid", "%d does not fit a %s header; use 0 to %d", scid, f.Protocol, t.MaxSCID)
		}
	}
	if f.FECF == CRC32 && !t.HasCRC32 {
		return tree.Refuse("fecf", "only USLP has a CRC-32 inside the frame (a PLTU's own is always checked); "+
			"remove fecf")
	}
	if kept := f.USLPInsertZone; kept != nil && *kept > 0 && *kept < f.InsertZone {
		return tree.Refuse("uslp_insert_zone", "%d octets cannot hold an insert zone of %d; "+
			"raise it, or remove it to leave the zone out", *kept, f.InsertZone)
	}
	return nil
}

func (f *Framing) checkRoomForData() error {
	overhead := f.traits().HeaderLength + f.InsertZone + f.DataTrailer + f.FECF.Octets() + f.Trailer
	if f.OCF {
		overhead += protocol.OCFLength
	}
	if f.SecondaryHeaderLength != nil {
		overhead += *f.SecondaryHeaderLength
	}
	if f.HeaderCheck {
		overhead += headerCheckLength
	}
	length := cmp.Or(f.FrameLength, f.MaxFrameLength)
	if length > overhead {
		return nil
	}
	key := "max_frame_length"
	if f.FrameLength > 0 {
		key = "frame_length"
	}
	return tree.Refuse(key, "%d octets leave no room for data, as the header and the optional fields take %d; raise it",
		length, overhead)
}

func (f *Framing) checkFields() error {
	switch {
	case len(f.OCFData) != 0 && len(f.OCFData) != protocol.OCFLength:
		return tree.Refuse("ocf_data", "an OCF has 4 octets, not %d; give 8 hex digits", len(f.OCFData))
	case len(f.InsertData) != 0 && !f.hasInsertFieldOf(len(f.InsertData)):
		return tree.Refuse("insert_data", "its %d octets must fill the field; "+
			"set insert_zone (for tm, secondary_header) to %[1]d", len(f.InsertData))
	case !f.traits().HasOCF && slices.ContainsFunc(f.Deliver, func(what string) bool { return what != "incomplete" }):
		return tree.Unused("deliver", "for protocol "+string(f.Protocol)+", except as deliver: incomplete")
	case f.Unlisted == "ignore" && len(f.Channels) == 0:
		return tree.Refuse("unlisted", "with no channels listed, all data would be ignored; list them under channels")
	}
	return nil
}

// hasInsertFieldOf reports whether the link, or one of its channels, has an insert zone or a secondary header
// of this many octets.
func (f *Framing) hasInsertFieldOf(octets int) bool {
	return octets == f.InsertZone+f.SecondaryHeader || slices.ContainsFunc(f.Channels, func(c Channel) bool {
		return c.SecondaryHeader != nil && *c.SecondaryHeader == octets
	})
}
