package datalink

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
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
	if side == nil { // its link is gone, so the frame is taken to be as plain as it can
		side = &config.Side{Framing: config.Framing{Protocol: record.USLP}}
	}
	u, c, err := parseTranslated(frame, side)
	if err != nil {
		return nil, err
	}
	if side.Protocol == to && side.USLPSCID != nil && len(side.SCID) == 1 {
		u.SCID = side.SCID[0]
	}
	if len(c.SDLS) > 0 && !u.Command && !c.SDLS[0].USLPClear {
		if side.Protocol == to && c.SDLS[0].USLP == nil {
			return bytes.Clone(u.Zone), nil // it was carried whole
		}
		return nil, fmt.Errorf("the frame is protected by SDLS, which cannot survive the change to %s; give the key and uslp_clear", to)
	}
	switch to {
	case record.Prox1:
		f, err := v3v4.Down(&u)
		if err != nil {
			return nil, err
		}
		return orNil(f.Append(nil))
	case record.TC:
		params := tc.Params{SegmentHeader: true, FECF: link.CRC16}
		if side.Protocol == record.TC {
			params = tc.Params{SegmentHeader: *c.SegmentHeader, FECF: link.FECF(side.FECF.Octets())}
		}
		f, err := bridge.ToTC(&u)
		if err != nil {
			return nil, err
		}
		return orNil(f.Append(nil, params))
	}
	return nil, fmt.Errorf("USLP frames can become prox1 or tc frames, not %s", to)
}

func orNil(frame []byte, err error) ([]byte, error) {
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
	source, t := origin(h.Address, side), newTranslator(side)
	c = side.ChannelFor(source.VCID, source.MAP)
	stripped := slices.ContainsFunc(c.SDLS, func(s config.SDLS) bool { return s.USLPClear || s.USLP != nil }) && !h.Command
	moved := c.USLP.VCID != nil || c.USLP.MAP != nil
	if (side.Protocol == record.USLP || side.Protocol == record.Prox1 && side.FECF != config.NoFECF) && !t.rewrites && !moved && !stripped {
		t.to = uslp.Params{InsertZone: side.InsertZone, FECF: link.FECF(side.FECF.Octets())}
	}
	if u, err = uslp.Parse(frame, t.to); err != nil && t.to.FECF != link.NoFECF && newFraming(side).proximity && !t.rewrites {
		u, err = uslp.Parse(frame, uslp.Params{}) // it arrived as Version 3, which has no FECF
	}
	if moved && side.Protocol != record.USLP {
		u.Address = inward(side.Protocol, source)
	}
	return u, c, err
}

// origin undoes the uslp addresses under channels.
func origin(a uslp.Address, side *config.Side) record.Address {
	source := outward(side.Protocol, a)
	for _, c := range side.Channels {
		if c.USLP != nil && c.USLP.VCID != nil && *c.USLP.VCID == a.VCID {
			source.VCID = valueOr(c.VCID, 0)
		}
	}
	for _, c := range side.Channels {
		if c.USLP != nil && c.USLP.MAP != nil && *c.USLP.MAP == a.MAP && valueOr(c.VCID, source.VCID) == source.VCID {
			source.MAP = valueOr(c.MAP, 0)
		}
	}
	return source
}
