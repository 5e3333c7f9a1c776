package explain

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Hints are the managed parameters, which a frame does not signal. With the zero value, the protocol, the FECF and
// AOS header error control are worked out, and the other options are taken to be absent.
type Hints struct {
	Protocol        record.Protocol
	FECF            config.FECF
	InsertZone      int
	OCF             bool // in AOS frames
	HeaderCheck     bool
	NoSegmentHeader bool             // in TC frames
	Channels        []config.Channel // resolved: a Proximity-1 channel has its PCID in VCID

	eitherVersion bool // a PLTU holds a frame of Version 3 or of Version 4
	bare          bool // there is no marker before the frame
}

// Received returns the hints for frames as a side receives or sends them.
func Received(s *config.Side) Hints {
	return Hints{Protocol: s.Protocol, FECF: s.FECF, InsertZone: s.InsertZone, OCF: s.OCF, HeaderCheck: s.HeaderCheck,
		NoSegmentHeader: !s.SegmentHeader, Channels: s.Channels, eitherVersion: s.Protocol == record.Prox1 || s.Mode == "pltu", bare: true}
}

// Translated returns the hints for the USLP that a side's frames become.
func Translated(s *config.Side) Hints {
	stripped := func(c config.Channel) bool {
		return slices.ContainsFunc(c.SDLS, func(e config.SDLS) bool { return e.USLP != nil || e.USLPClear })
	}
	if s.Protocol == record.USLP && s.USLPFECF == "" && s.USLPSCID == nil && s.USLPInsertZone == nil &&
		!slices.ContainsFunc(s.Channels, func(c config.Channel) bool { return c.USLP != nil || stripped(c) }) {
		return Received(s)
	}
	h := Hints{Protocol: record.USLP, FECF: cmp.Or(s.USLPFECF, config.NoFECF), bare: true}
	if s.USLPInsertZone != nil {
		h.InsertZone = *s.USLPInsertZone
	}
	for _, c := range s.Channels {
		if i := slices.IndexFunc(c.SDLS, func(e config.SDLS) bool { return e.USLP != nil }); i >= 0 {
			to := s.ChannelFor(*c.VCID, *cmp.Or(c.MAP, new(uint8))).USLP
			h.Channels = append(h.Channels, config.Channel{VCID: cmp.Or(to.VCID, c.VCID), MAP: cmp.Or(to.MAP, c.MAP),
				SDLS: []config.SDLS{{Association: *c.SDLS[i].USLP}}})
		}
	}
	return h
}

func (h *Hints) channel(vcid, mapID uint64) config.Channel {
	f := config.Framing{OCF: h.OCF, SegmentHeader: !h.NoSegmentHeader, Channels: h.Channels}
	return f.ChannelFor(uint8(vcid), uint8(mapID))
}
