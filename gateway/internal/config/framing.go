package config

import (
	"slices"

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
	Protocol       record.Protocol `key:"protocol" values:"prox1 tm tc aos uslp raw" help:"kind of transfer frame"`
	FrameLength    int             `key:"frame_length" range:"1 65536" help:"octets of a fixed-length frame, FECF included, marker and parity not"`
	MaxFrameLength int             `key:"max_frame_length" range:"5 65536" help:"most octets of a variable-length frame"`
	FECF           FECF            `key:"fecf" values:"none crc16 crc32" help:"frame error control field"`
	SCID           []uint16        `key:"scid" help:"spacecraft ids to accept; under transmit, the one to send"`
	InsertZone     int             `key:"insert_zone" range:"0 65514" help:"octets of the AOS or USLP insert zone"`
	OCF            bool            `key:"ocf" help:"frames carry an operational control field"`
	HeaderCheck    bool            `key:"header_check" help:"AOS frames carry header error control"`
	SegmentHeader  bool            `key:"segment_header" help:"TC frames carry a segment header (default true)"`
	Channels       []Channel       `key:"channels" help:"list of channels, such as [{vcid: 1, service: stream}]"`
	USLPFECF       FECF            `key:"uslp_fecf" values:"none crc16 crc32" help:"FECF of the USLP that frames become; empty when not given"`
	USLPSCID       *uint16         `key:"uslp_scid" help:"spacecraft id of the USLP that frames become"`
	USLPInsertZone *int            `key:"uslp_insert_zone" range:"0 65514" help:"octets of insert zone in the USLP that frames become"`
}

// meaningful lists the keys that only some protocols have.
var meaningful = map[string][]record.Protocol{
	"scid":           {record.Prox1, record.TM, record.TC, record.AOS, record.USLP},
	"channels":       {record.Prox1, record.TM, record.TC, record.AOS, record.USLP},
	"insert_zone":    {record.AOS, record.USLP},
	"ocf":            {record.TM, record.AOS, record.USLP},
	"header_check":   {record.AOS},
	"segment_header": {record.TC},
}

// resolveFraming fills the link layer's defaults and checks it. s.Mode is already settled, and is "" for decoded frames.
func (s *Side) resolveFraming(given Node) error {
	for _, m := range given.Items {
		if protocols, ok := meaningful[m.Key]; ok && !slices.Contains(protocols, s.Protocol) {
			return unused(m.Key, "for protocol "+string(s.Protocol))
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
		return Refuse(key, "a %s frame has at most %d octets; count it without marker and parity", s.Protocol, most)
	}
	return s.resolveChannels()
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
