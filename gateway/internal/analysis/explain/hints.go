package explain

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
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
	AOSIssue        int              // 4 says that the spacecraft id has only eight bits
	config.Departures

	eitherVersion bool   // a PLTU holds a frame of Version 3 or of Version 4
	fromLink      bool   // the hints are a link's settings, so nothing is guessed
	marker        []byte // of the link, if it may have been pasted with the frame
}

// Received returns the hints for frames as a side receives or sends them.
func Received(s *config.Side) Hints {
	return Hints{
		Protocol:        s.Protocol,
		FECF:            s.FECF,
		InsertZone:      s.InsertZone,
		OCF:             s.OCF,
		HeaderCheck:     s.HeaderCheck,
		NoSegmentHeader: !s.SegmentHeader,
		Channels:        s.Channels,
		AOSIssue:        s.AOSIssue,
		Departures:      s.Departures,
		eitherVersion:   protocol.Of(s.Protocol).OnlyInPLTU || s.Mode == cs.ModePLTU,
		fromLink:        true,
	}
}

// Pasted is Received for a frame that someone has copied, perhaps with its marker.
func Pasted(s *config.Side) Hints {
	h := Received(s)
	h.marker = s.CS.Marker
	if len(h.marker) == 0 { // the frames come decoded
		h.marker = syncMarker
		if h.eitherVersion {
			h.marker = pltuMarker
		}
	}
	return h
}

// Translated returns the hints for the USLP that a side's frames become.
func Translated(s *config.Side) Hints {
	if keepsItsFrames(s) {
		return Received(s)
	}
	h := Hints{Protocol: record.USLP, FECF: cmp.Or(s.USLPFECF, config.NoFECF), fromLink: true}
	if s.USLPInsertZone != nil {
		h.InsertZone = *s.USLPInsertZone
	}
	// Of the channels, only those that are protected anew as USLP need a hint.
	for _, c := range s.Channels {
		i := slices.IndexFunc(c.SDLS, func(e config.SDLS) bool { return e.USLP != nil })
		if i < 0 {
			continue
		}
		var mapID uint8
		if c.MAP != nil {
			mapID = *c.MAP
		}
		to := s.ChannelFor(*c.VCID, mapID).USLP
		h.Channels = append(h.Channels, config.Channel{
			VCID: cmp.Or(to.VCID, c.VCID),
			MAP:  cmp.Or(to.MAP, c.MAP),
			SDLS: []config.SDLS{{Association: *c.SDLS[i].USLP}},
		})
	}
	return h
}

// keepsItsFrames reports whether a side's frames are USLP already, and no key asks for them to be rebuilt.
func keepsItsFrames(s *config.Side) bool {
	if s.Protocol != record.USLP || s.USLPFECF != "" || s.USLPSCID != nil || s.USLPInsertZone != nil {
		return false
	}
	changesProtection := func(e config.SDLS) bool { return e.USLP != nil || e.USLPClear }
	return !slices.ContainsFunc(s.Channels, func(c config.Channel) bool {
		return c.USLP != nil || slices.ContainsFunc(c.SDLS, changesProtection)
	})
}

func (h *Hints) channel(vcid, mapID uint64) config.Channel {
	f := config.Framing{OCF: h.OCF, SegmentHeader: !h.NoSegmentHeader, Channels: h.Channels, Departures: h.Departures}
	return f.ChannelFor(uint8(vcid), uint8(mapID))
}
