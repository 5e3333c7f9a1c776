package config

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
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
func (f FECF) Octets() int { return map[FECF]int{CRC16: 2, CRC32: 4}[f] }

// Framing is the link layer's managed parameters.
type Framing struct {
	Protocol        record.Protocol `key:"protocol" values:"prox1 tm tc aos uslp raw" help:"kind of transfer frame"`
	FrameLength     int             `key:"frame_length" range:"1 65536" help:"octets of a fixed-length frame, FECF included, marker and parity not"`
	MaxFrameLength  int             `key:"max_frame_length" range:"5 65536" help:"most octets of a variable-length frame"`
	FECF            FECF            `key:"fecf" values:"none crc16 crc32" help:"frame error control field"`
	SCID            []uint16        `key:"scid" help:"spacecraft ids to accept; under transmit, the one to send"`
	InsertZone      int             `key:"insert_zone" range:"0 65514" help:"octets of the AOS or USLP insert zone"`
	OCF             bool            `key:"ocf" help:"frames carry an operational control field"`
	HeaderCheck     bool            `key:"header_check" help:"AOS frames carry header error control"`
	SegmentHeader   bool            `key:"segment_header" help:"TC frames carry a segment header (default true)"`
	SecondaryHeader int             `key:"secondary_header" range:"1 63" help:"octets of data in the secondary header of TM frames that we make"`
	Destination     bool            `key:"destination" help:"the spacecraft id that we send names the receiver, not the sender"`
	MaxPacketLength int             `key:"max_packet_length" range:"1 16777216" help:"most octets of a packet or access unit (default 1048576)"`
	Release         *time.Duration  `key:"release" help:"how long a frame that is not full waits for more data (default 100ms at fixed length, else 0s)"`
	Channels        []Channel       `key:"channels" help:"list of channels, such as [{vcid: 1, service: stream}]"`
	Unlisted        string          `key:"unlisted" values:"read ignore" help:"what to do with the data of channels that are not under channels (default read)"`
	Deliver         []string        `key:"deliver" values:"ocf insert" help:"fields of received frames to list among the packets"`
	OCFData         tree.Hex        `key:"ocf_data" help:"the OCF that we send, in hex (default zeros)"`
	InsertData      tree.Hex        `key:"insert_data" help:"the insert zone or TM secondary header that we send, in hex (default zeros)"`
	USLPFECF        FECF            `key:"uslp_fecf" values:"none crc16 crc32" help:"FECF of the USLP that frames become; empty when not given"`
	USLPSCID        *uint16         `key:"uslp_scid" help:"spacecraft id of the USLP that frames become"`
	USLPInsertZone  *int            `key:"uslp_insert_zone" range:"0 65514" help:"octets of insert zone in the USLP that frames become"`
}

// meaningful lists the keys that only some protocols have.
var meaningful = map[string][]record.Protocol{
	"scid":             {record.Prox1, record.TM, record.TC, record.AOS, record.USLP},
	"channels":         {record.Prox1, record.TM, record.TC, record.AOS, record.USLP},
	"insert_zone":      {record.AOS, record.USLP},
	"ocf":              {record.TM, record.AOS, record.USLP},
	"unlisted":         {record.Prox1, record.TM, record.TC, record.AOS, record.USLP},
	"deliver":          {record.TM, record.AOS, record.USLP},
	"ocf_data":         {record.TM, record.AOS, record.USLP},
	"insert_data":      {record.TM, record.AOS, record.USLP},
	"header_check":     {record.AOS},
	"segment_header":   {record.TC},
	"secondary_header": {record.TM},
	"destination":      {record.Prox1, record.USLP},
	"uslp_insert_zone": {record.TM, record.AOS, record.USLP},
}

// resolveFraming fills the link layer's defaults and checks it. s.Mode is already settled, and is "" for decoded frames.
func (s *Side) resolveFraming(given tree.Node) error {
	for _, m := range given.Items {
		if protocols, ok := meaningful[m.Key]; ok && !slices.Contains(protocols, s.Protocol) {
			return tree.Unused(m.Key, "for protocol "+string(s.Protocol))
		}
	}
	if !given.Has("segment_header") {
		s.SegmentHeader = s.Protocol == record.TC
	}
	if s.FECF == "" {
		s.FECF = CRC16
		if s.Mode == "pltu" || s.Protocol == record.Prox1 || s.Protocol == record.Raw {
			s.FECF = NoFECF
		}
	}
	if s.FrameLength == 0 && s.MaxFrameLength == 0 {
		s.MaxFrameLength = s.longestFrame()
	}
	if most := s.longestFrame(); max(s.FrameLength, s.MaxFrameLength) > most {
		key := map[bool]string{true: "frame_length", false: "max_frame_length"}[s.FrameLength > most]
		return tree.Refuse(key, "a %s frame has at most %d octets; count it without marker and parity", s.Protocol, most)
	}
	if s.Protocol == record.Prox1 && !given.Has("max_frame_length") && s.FrameLength == 0 {
		s.MaxFrameLength += 4 // the longest Version-3 frame, when it arrives as Version 4
	}
	if !given.Has("destination") {
		s.Destination = s.Protocol == record.TC || s.Mode == "cltu"
	}
	if err := cmp.Or(s.checkSizes(), s.checkFields()); err != nil {
		return err
	}
	return s.resolveChannels(given)
}

// limits is what a protocol's header can say.
type limits struct{ header, scid, vcid, maps int }

var limitsOf = map[record.Protocol]limits{
	record.Prox1: {5, 1023, 1, 7},
	record.TM:    {6, 1023, 7, 0},
	record.TC:    {5, 1023, 63, 63},
	record.AOS:   {6, 255, 62, 0},
	record.USLP:  {7, 65535, 62, 15},
}

// CheckAddress refuses a channel that cannot carry data in the side's protocol.
func (f *Framing) CheckAddress(vcid, mapID uint8) error {
	most, names := limitsOf[f.Protocol], [2]string{"VCID", "MAP"}
	if f.Protocol == record.Prox1 {
		names = [2]string{"PCID", "port"}
	}
	if int(vcid) > most.vcid || int(mapID) > most.maps {
		return fmt.Errorf("%s has no %s %d, %s %d; use %[2]s 0 to %[6]d and %[4]s 0 to %[7]d",
			f.Protocol, names[0], vcid, names[1], mapID, most.vcid, most.maps)
	}
	return nil
}

func (s *Side) checkSizes() error {
	most := limitsOf[s.Protocol]
	if i := slices.IndexFunc(s.SCID, func(id uint16) bool { return int(id) > most.scid }); i >= 0 {
		return tree.Refuse("scid", "%d does not fit a %s header; use 0 to %d", s.SCID[i], s.Protocol, most.scid)
	}
	if s.FECF == CRC32 && s.Protocol != record.USLP && s.Protocol != record.Raw {
		return tree.Refuse("fecf", "only USLP has a CRC-32 inside the frame (a PLTU's own is always checked); remove fecf")
	}
	if kept := s.USLPInsertZone; kept != nil && *kept > 0 && *kept < s.InsertZone {
		return tree.Refuse("uslp_insert_zone", "%d octets cannot hold an insert zone of %d; raise it, or remove it to leave the zone out", *kept, s.InsertZone)
	}
	least := most.header + s.InsertZone + s.FECF.Octets()
	if s.OCF {
		least += 4
	}
	if s.HeaderCheck {
		least += 2
	}
	key, size := "frame_length", s.FrameLength
	if size == 0 {
		key, size = "max_frame_length", s.MaxFrameLength
	}
	if size <= least {
		return tree.Refuse(key, "%d octets leave no room for data, as the header and the optional fields take %d; raise it", size, least)
	}
	return nil
}

func (f *Framing) checkFields() error {
	fits := func(c Channel) bool { return c.SecondaryHeader != nil && *c.SecondaryHeader == len(f.InsertData) }
	switch n := len(f.InsertData); {
	case len(f.OCFData) != 0 && len(f.OCFData) != 4:
		return tree.Refuse("ocf_data", "an OCF has 4 octets, not %d; give 8 hex digits", len(f.OCFData))
	case n != 0 && n != f.InsertZone+f.SecondaryHeader && !slices.ContainsFunc(f.Channels, fits):
		return tree.Refuse("insert_data", "its %d octets must fill the field; set insert_zone (for tm, secondary_header) to %[1]d", n)
	case f.Unlisted == "ignore" && len(f.Channels) == 0:
		return tree.Refuse("unlisted", "with no channels listed, all data would be ignored; list them under channels")
	}
	slices.Sort(f.Deliver)
	f.Deliver = slices.Compact(f.Deliver)
	return nil
}

func (f *Framing) longestFrame() int {
	switch f.Protocol {
	case record.TC:
		return 1024
	case record.USLP, record.Raw:
		return 65536
	}
	return 2048
}
