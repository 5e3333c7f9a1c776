package config

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Origins returns the spacecraft whose data the route keeps apart, in the order of their channels.
func (r *Route) Origins() []uint16 {
	switch {
	case r.Origin == "":
		return nil
	case len(r.In.Spacecraft) > 0:
		return r.In.Remotes()
	}
	return r.In.Receive.SCID
}

// OriginChannel returns the VCID or MAP that a spacecraft's data leaves by, on a route with the key origin.
// A spacecraft that the incoming link no longer lists gets the one after those of the others.
func (r *Route) OriginChannel(scid uint16) uint8 {
	origins := r.Origins()
	place := slices.Index(origins, scid)
	if place < 0 {
		place = len(origins)
	}
	first := cmp.Or(r.As.MAP, r.As.Port, new(uint8))
	if r.Origin == "vcid" {
		first = cmp.Or(r.As.VCID, r.As.PCID, new(uint8))
	}
	return *first + uint8(place)
}

// targetFor returns the channel for the data of a spacecraft.
func (r *Route) targetFor(scid uint16) Target {
	target := r.As
	switch r.Origin {
	case "vcid":
		target.VCID = new(r.OriginChannel(scid))
	case "map":
		target.MAP = new(r.OriginChannel(scid))
	}
	return target
}

// AddressOf returns the channel that a packet leaves by: the one that the route names, or else one like its own.
func (r *Route) AddressOf(p *record.Packet) record.Address {
	like := p.Address
	like.VCID = r.Out.Transmit.traits().MatchingVCID(protocol.Of(p.Protocol), like.VCID)
	return r.Out.Address(r.targetFor(p.SCID), like)
}

func (r *Route) checkOrigin() error {
	if r.Origin != "" && len(r.Origins()) == 0 {
		return tree.Refuse("origin", "link %q does not list its spacecraft; give it the key spacecraft or scid", r.From)
	}
	for _, scid := range r.Origins() {
		if r.Out.CheckTarget(r.targetFor(scid)) != nil {
			return tree.Refuse("origin", "link %q cannot send on %s %d, which spacecraft %d would get; "+
				"start from a lower one under as, or use the other of vcid and map",
				r.To, r.Origin, r.OriginChannel(scid), scid)
		}
	}
	return nil
}
