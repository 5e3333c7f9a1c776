package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// This file says what SDLS leaves unprotected: to uslpgw check, and to the routes.

// hasSDLS reports whether any channel of the side is under SDLS.
func (f *Framing) hasSDLS() bool {
	return slices.ContainsFunc(f.Channels, func(c Channel) bool { return len(c.SDLS) > 0 })
}

// CheckOrigin refuses data that came unprotected over a link with SDLS, unless the configuration names its channel.
// Anyone with a transmitter can send on such a channel. p is the protocol of the frame that the data came in.
func (r *Route) CheckOrigin(p record.Protocol, from record.Address) error {
	if r.In == nil || !r.In.Receive.hasSDLS() {
		return nil
	}
	in := r.In.Receive
	from = in.traits().FromUSLP(protocol.Of(p).ToUSLP(from)) // a PLTU may hold either version
	if r.trusts(from) {
		return nil
	}
	return fmt.Errorf("it came unprotected on VCID %d, MAP %d of link %q, whose other channels have SDLS; "+
		"to route such data, list that channel under the link's channels", from.VCID, from.MAP, r.From)
}

// trusts reports whether the incoming link lists a channel, or the route asks for it.
func (r *Route) trusts(from record.Address) bool {
	besideProtectedMAP := false
	for _, c := range r.In.Receive.Channels {
		if matches(c.VCID, from.VCID) && matches(c.MAP, from.MAP) {
			return true
		}
		besideProtectedMAP = besideProtectedMAP || matches(c.VCID, from.VCID) && len(c.SDLS) > 0
	}
	return slices.Contains(r.VCID, from.VCID) && (!besideProtectedMAP || slices.Contains(r.MAP, from.MAP))
}

// sources returns the channels of the incoming link whose data the route may send on.
func (r *Route) sources() (all []record.Address) {
	in := r.In.Receive
	selects := func(ids []uint8, id uint8) bool { return len(ids) == 0 || slices.Contains(ids, id) }
	for vcid := range in.traits().MaxVCID + 1 {
		for mapID := range in.maxMAP() + 1 {
			a := record.Address{VCID: vcid, MAP: mapID}
			read := r.Frames() || in.Reads(vcid, mapID)
			if read && selects(r.VCID, vcid) && selects(r.MAP, mapID) && (!in.hasSDLS() || r.trusts(a)) {
				all = append(all, a)
			}
		}
	}
	return all
}

// ClearWarning says where the route sends data with no SDLS, if either of its links has SDLS. Otherwise it is "".
func (r *Route) ClearWarning() string {
	in := r.In.Receive
	out := r.Out.Transmit
	if !in.hasSDLS() && !out.hasSDLS() {
		return ""
	}
	var vcids []uint8
	for _, a := range r.sources() {
		arrivesUnder := in.ChannelFor(a.VCID, a.MAP).SDLS
		inClear := len(arrivesUnder) == 0 || arrivesUnder[0].USLPClear
		a.VCID = out.traits().MatchingVCID(in.traits(), a.VCID)
		if !r.Frames() {
			a = r.Out.Address(r.As, a)
			inClear = len(out.ChannelFor(a.VCID, a.MAP).SDLS) == 0
		}
		if inClear {
			vcids = append(vcids, a.VCID)
		}
	}
	if len(vcids) == 0 {
		return ""
	}
	cure := "give that channel sdls, or choose a protected one with as"
	switch {
	case r.Frames():
		cure = "whole frames get none from the outgoing link, so " + usePackets
	case !out.traits().HasSDLS():
		return fmt.Sprintf("its data leaves link %q in the clear, as %s has no SDLS", r.To, out.Protocol)
	}
	return fmt.Sprintf("its data leaves link %q in the clear on VCID %s; to protect it, %s", r.To, ranges(vcids), cure)
}

// ranges writes ids as in "0, 2 to 62".
func ranges(ids []uint8) string {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	var parts []string
	for len(ids) > 0 {
		n := 1
		for n < len(ids) && ids[n] == ids[n-1]+1 {
			n++
		}
		if n == 1 {
			parts = append(parts, fmt.Sprint(ids[0]))
		} else {
			parts = append(parts, fmt.Sprintf("%d to %d", ids[0], ids[n-1]))
		}
		ids = ids[n:]
	}
	return strings.Join(parts, ", ")
}

func (p *Plan) describeRoute(name string) []string {
	if warning := p.Routes[name].ClearWarning(); warning != "" {
		return []string{"warning: " + warning}
	}
	return nil
}

// describeSecurity gives a line to each channel of a link that has SDLS in either direction.
func (l *Link) describeSecurity() (lines []string) {
	if !slices.ContainsFunc(l.sides(), func(s *Side) bool { return s.hasSDLS() }) {
		return nil
	}
	lines = l.Receive.describeChannels(false)
	if l.Transmit != nil {
		lines = append(lines, l.Transmit.describeChannels(true)...)
	}
	return lines
}

func (s *Side) describeChannels(sending bool) (lines []string) {
	verb := "receives"
	if sending {
		verb = "sends"
	}
	if !s.hasSDLS() {
		return []string{verb + " every channel: NOT protected"}
	}
	for _, c := range s.Channels {
		name := fmt.Sprintf("%s VCID %d", verb, *c.VCID)
		list := c.SDLS
		if c.MAP != nil {
			name += fmt.Sprintf(", MAP %d", *c.MAP)
			list = s.ChannelFor(*c.VCID, *c.MAP).SDLS
		}
		if len(list) == 0 {
			lines = append(lines, name+": NOT protected")
		}
		for i := range list {
			if i == 0 || !sending {
				lines = append(lines, name+": "+list[i].describe(s, sending))
			}
		}
	}
	others := verb + " every other channel: NOT protected"
	switch {
	case sending:
	case s.Unlisted == "ignore":
		others += ", and ignored"
	default:
		others += ", and passed on only by a route that names it"
	}
	return append(lines, others)
}

func (e *SDLS) describe(side *Side, sending bool) string {
	if e.KeyFile == "" {
		return "under SDLS with no key here, so NOT verified"
	}
	a := e.Baseline(side.Protocol)
	service := "authenticated, NOT encrypted"
	if a.Algorithm == "aes-gcm" {
		service = "encrypted and authenticated"
	}
	parts := []string{fmt.Sprintf("%s (%s, spi %d)", service, a.Algorithm, a.SPI)}
	if len(a.Mask) > 0 {
		parts = append(parts, describeMask(a, side))
	}
	switch {
	case sending && a.DrawsIVPrefix() && a.CountsInStep():
		parts = append(parts, "its IV prefix is drawn at random, so give iv_prefix if the peer expects a certain one")
	case sending && len(a.IVPrefix) > 0:
		parts = append(parts, fmt.Sprintf("no other sender under this key may have iv_prefix %x", []byte(a.IVPrefix)))
	case !sending && !*e.AntiReplay:
		parts = append(parts, "replays are NOT refused")
	}
	if !sending && e.USLPClear {
		parts = append(parts, "its USLP form is NOT protected")
	}
	return strings.Join(parts, "; ")
}

func describeMask(a Association, side *Side) string {
	text := fmt.Sprintf("a mask of %d octets", len(a.Mask))
	beyondHeader := a.Mask[min(len(a.Mask), side.traits().HeaderLength):]
	leavesOut := slices.ContainsFunc(beyondHeader, func(bits byte) bool { return bits != 0xFF })
	switch {
	case !leavesOut:
		return text
	case a.Algorithm == "aes-gcm":
		return text + ", whose zeros past the primary header are NOT authenticated, except in the encrypted data"
	}
	return text + ", whose zeros past the primary header are NOT authenticated, even in the counter and the data"
}
