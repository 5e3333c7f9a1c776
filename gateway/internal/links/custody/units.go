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
)

// This file turns the stored records that a route picks into units for its outgoing link.

// searchStep is how many octets of the log a route searches before the link's other queues get their turn.
const searchStep = 4 << 20

var errSpareBits = errors.New("a bitstream that ends inside an octet would gain bits if it were packed anew; " +
	"use carry: frames")

func (f *spanFeed) search(after, _ uint64) search {
	if f.readAll() {
		return nil
	}
	s := f.span
	return func(visit func(twoway.Unit) bool) (uint64, error) {
		next, err := f.route.read(&s, after, func(u twoway.Unit) bool {
			u.Spacecraft = addresseeOn(f.route.config.Out, s.Picks.Spacecraft)
			return (s.Through == nil || u.ID <= *s.Through) && visit(u)
		})
		if s.Through != nil {
			next = min(next, *s.Through)
		}
		return next, err
	}
}

// read visits the units that a span's selection picks after a cursor.
func (r *Route) read(s *span, after uint64, visit func(twoway.Unit) bool) (next uint64, err error) {
	filter := s.Picks.filter()
	filter.SearchLimit = searchStep
	if !s.Picks.frames() {
		return r.store.ReadPackets(after, filter, func(p *record.Packet) bool {
			return !p.Kind.Routable() || visit(r.unitOf(s, p))
		})
	}
	converter := export.Converter{Emit: export.Emit(r.config.Out.Transmit.Protocol), Links: export.NewHistory(r.store)}
	return r.store.ReadFrames(after, filter, func(f *record.Frame) bool {
		u := twoway.Unit{Mark: twoway.Mark{ID: f.ID}}
		u.Data, u.Fault = translate(converter, f)
		if !f.Idle || !protocol.Of(r.config.Out.Transmit.Protocol).FixedLength { // only those protocols have idle frames
			u.Fault = cmp.Or(r.checkProtected(s, f.Protocol, f.Address), u.Fault)
		}
		if f.Idle && u.Fault != nil { // nothing is lost by leaving it out
			return true
		}
		return visit(u)
	})
}

func (r *Route) unitOf(s *span, p *record.Packet) twoway.Unit {
	u := twoway.Unit{Mark: twoway.Mark{ID: p.ID}, Address: r.config.AddressOf(p), Kind: p.Kind, Data: bytes.Clone(p.Data)}
	if p.SpareBits > 0 {
		u.Fault = errSpareBits
	}
	u.Fault = cmp.Or(r.checkProtected(s, p.Protocol, p.Address), u.Fault)
	return u
}

// translate returns a frame in the protocol of the outgoing link.
func translate(converter export.Converter, f *record.Frame) ([]byte, error) {
	if f.Security != "" && f.Security != record.Verified && f.Security != record.Opaque {
		return nil, fmt.Errorf("the frame did not pass SDLS: %s", f.Security)
	}
	frame, err := converter.Form(f)
	return bytes.Clone(frame), err
}
