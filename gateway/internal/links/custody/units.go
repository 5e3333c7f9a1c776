package custody

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// This file turns the stored records that a route picks into units for its outgoing link.

// searchStep is how many octets of the log a route searches before the link's other queues get their turn.
const searchStep = 4 << 20

var errSpareBits = errors.New("a bitstream that ends inside an octet would gain bits if it were packed anew; " +
	"use carry: frames")

func (r *Route) read(after uint64, visit func(twoway.Unit) bool) (next uint64, err error) {
	return r.search(after, searchStep, visit)
}

// search is read that stops after so many octets of the log, or at the store's own limit if that is 0.
func (r *Route) search(after uint64, octets int, visit func(twoway.Unit) bool) (next uint64, err error) {
	c := r.config
	filter := store.Filter{Links: []string{c.From}, SCID: c.SCID, VCID: c.VCID, MAP: c.MAP, APID: c.APID}
	filter.SearchLimit = octets
	filter.SkipExpired = true // what is owed is held, and what has gone around it is no loss
	if c.Frames() {
		converter := export.Converter{Emit: export.Emit(c.Out.Transmit.Protocol), Links: export.NewHistory(r.store)}
		next, err = r.store.ReadFrames(after, filter, func(f *record.Frame) bool {
			u := twoway.Unit{Mark: twoway.Mark{ID: f.ID}}
			u.Data, u.Fault = translate(converter, f)
			if !f.Idle || !protocol.Of(c.Out.Transmit.Protocol).FixedLength { // only those protocols have idle frames
				u.Fault = cmp.Or(c.CheckOrigin(f.Protocol, f.Address), u.Fault)
			}
			if f.Idle && u.Fault != nil { // nothing is lost by leaving it out
				return true
			}
			return visit(u)
		})
	} else {
		next, err = r.store.ReadPackets(after, filter, func(p *record.Packet) bool {
			if !p.Kind.Routable() {
				return true
			}
			return visit(r.unitOf(p))
		})
	}
	return next, err
}

func (r *Route) unitOf(p *record.Packet) twoway.Unit {
	u := twoway.Unit{Mark: twoway.Mark{ID: p.ID}, Address: r.addressOf(p), Kind: p.Kind, Data: bytes.Clone(p.Data)}
	if p.SpareBits > 0 {
		u.Fault = errSpareBits
	}
	u.Fault = cmp.Or(r.config.CheckOrigin(p.Protocol, p.Address), u.Fault)
	return u
}

// addressOf returns the channel that a packet leaves by: the one that the route names, or else one like its own.
func (r *Route) addressOf(p *record.Packet) record.Address {
	out := r.config.Out
	like := p.Address
	like.VCID = protocol.Of(out.Transmit.Protocol).MatchingVCID(protocol.Of(p.Protocol), like.VCID)
	return out.Address(r.config.As, like)
}

// translate returns a frame in the protocol of the outgoing link.
func translate(converter export.Converter, f *record.Frame) ([]byte, error) {
	if f.Security != "" && f.Security != record.Verified && f.Security != record.Opaque {
		return nil, fmt.Errorf("the frame did not pass SDLS: %s", f.Security)
	}
	frame, err := converter.Form(f)
	return bytes.Clone(frame), err
}
