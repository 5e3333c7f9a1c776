package datalink

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/bridge"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/v3v4"
)

// Convert turns the USLP form of a frame that side received into a Proximity-1 or a TC frame.
// If side is itself of that protocol, its addresses and parameters are restored. Otherwise a TC frame gets a segment
// header and a FECF.
func Convert(frame []byte, to record.Protocol, side *config.Side) ([]byte, error) {
	if side == nil { // its link is gone, so the frame is taken to have no optional field
		side = &config.Side{Framing: config.Framing{Protocol: record.USLP}}
	}
	u, c, err := parseTranslated(frame, side)
	if err != nil {
		return nil, err
	}
	ownProtocol := side.Protocol == to
	if ownProtocol && side.USLPSCID != nil && len(side.SCID) == 1 {
		u.SCID = side.SCID[0]
	}
	protected := len(c.SDLS) > 0 && !u.Command && !c.SDLS[0].USLPClear
	if protected {
		if ownProtocol && c.SDLS[0].USLP == nil {
			return bytes.Clone(u.Zone), nil // it was carried whole
		}
		return nil, fmt.Errorf("the frame is protected by SDLS, which cannot survive the change to %s; "+
			"give the key and uslp_clear", to)
	}
	switch to {
	case record.Prox1:
		return toProx1(&u)
	case record.TC:
		params := tc.Params{SegmentHeader: true, FECF: link.CRC16}
		if ownProtocol {
			params = tc.Params{SegmentHeader: *c.SegmentHeader, FECF: link.FECF(side.FECF.Octets())}
		}
		return toTC(&u, params)
	}
	return nil, fmt.Errorf("USLP frames can become prox1 or tc frames, not %s", to)
}

func toProx1(u *uslp.Frame) ([]byte, error) {
	f, err := v3v4.Down(u)
	if err != nil {
		return nil, err
	}
	return withCure(f.Append(nil))
}

func toTC(u *uslp.Frame, params tc.Params) ([]byte, error) {
	f, err := bridge.ToTC(u)
	if err != nil {
		return nil, err
	}
	return withCure(f.Append(nil, params))
}

// withCure adds what to do about a frame that does not fit.
func withCure(frame []byte, err error) ([]byte, error) {
	if err != nil {
		return nil, fmt.Errorf("%w; carry its packets instead", err)
	}
	return frame, nil
}

// parseTranslated reads what a Receiver of side gave as USLP, and finds the channel that it came from.
func parseTranslated(frame []byte, side *config.Side) (u uslp.Frame, c config.Channel, err error) {
	h, _, err := uslp.ParseHeader(frame)
	if err != nil {
		return u, c, err
	}
	source := sourceAddress(h.Address, side)
	c = side.ChannelFor(source.VCID, source.MAP)
	moved := hasUSLPAddress(&c)
	stripped := !h.Command && slices.ContainsFunc(c.SDLS, stripsSDLS)

	// A frame that came as USLP and passed unchanged has the link's own parameters, not the translator's.
	t := newTranslator(side)
	params := t.to
	mayBeUSLP := side.Protocol == record.USLP || side.Protocol == record.Prox1 && side.FECF != config.NoFECF
	if mayBeUSLP && !t.rewrites && !moved && !stripped {
		params = uslp.Params{InsertZone: side.InsertZone, FECF: link.FECF(side.FECF.Octets())}
	}
	u, err = uslp.Parse(frame, params)
	if err != nil && params.FECF != link.NoFECF && !t.rewrites && newFraming(side).proximity {
		u, err = uslp.Parse(frame, uslp.Params{}) // it arrived as Version 3, which has no FECF
	}
	if moved && side.Protocol != record.USLP {
		u.Address = protocol.Of(side.Protocol).ToUSLP(source)
	}
	return u, c, err
}

// sourceAddress undoes the uslp addresses under channels.
func sourceAddress(a uslp.Address, side *config.Side) record.Address {
	source := protocol.Of(side.Protocol).FromUSLP(a)
	for _, c := range side.Channels {
		if c.USLP != nil && c.USLP.VCID != nil && *c.USLP.VCID == a.VCID {
			source.VCID = valueOr(c.VCID, 0)
		}
	}
	for _, c := range side.Channels {
		sameVCID := c.VCID == nil || *c.VCID == source.VCID
		if sameVCID && c.USLP != nil && c.USLP.MAP != nil && *c.USLP.MAP == a.MAP {
			source.MAP = valueOr(c.MAP, 0)
		}
	}
	return source
}

// stripsSDLS reports whether the USLP form of a frame is made from its verified data, not from the frame as it came.
func stripsSDLS(entry config.SDLS) bool { return entry.USLPClear || entry.USLP != nil }
