package config

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// OpenAt reports whether t is within a contact window. A route without any is always open.
func (r *Route) OpenAt(t time.Time) bool {
	return len(r.Windows) == 0 || slices.ContainsFunc(r.Windows, func(w Window) bool {
		return !t.Before(w.From.Time) && (w.Until.IsZero() || t.Before(w.Until.Time))
	})
}

// AddressOf returns the channel that a unit leaves by.
func (r *Route) AddressOf(p *record.Packet) record.Address {
	fallback := p.Address
	fallback.VCID = r.Out.Transmit.traits().MatchingVCID(protocol.Of(p.Protocol), p.VCID)
	return r.Out.Address(r.As, fallback)
}
