package service

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// Return is the service of a RAF or RCF instance. Its owner fetches the frames, and keeps its exported fields true.
type Return struct {
	Offer
	BufferSize int
	Latency    time.Duration
	Qualities  []pdu.Wanted // RAF: what a user may ask for
	Channels   Channels     // RCF: the same

	Request         *pdu.Start // nil unless the service is active
	Good, Delivered uint64
	Locks           pdu.Locks
	Production      pdu.ReturnProduction
}

// Channels is what a user of RCF may ask for.
type Channels struct {
	Version uint8
	SCIDs   []uint16 // empty for any
	VCIDs   []uint8  // empty for any, and for the master channel
}

func (c Channels) permit(g pdu.GVCID) bool {
	vcids := c.VCIDs
	if len(vcids) == 0 {
		vcids = c.everyVCID()
	}
	channelIsOpen := slices.Contains(vcids, g.VCID)
	if g.Master {
		channelIsOpen = len(c.VCIDs) == 0
	}
	return g.Version == c.Version && (len(c.SCIDs) == 0 || slices.Contains(c.SCIDs, g.SCID)) && channelIsOpen
}

func (c Channels) everyVCID() (all []uint8) {
	count := uint8(64)
	if c.Version == pdu.VersionTM {
		count = 8
	}
	for vcid := range count {
		all = append(all, vcid)
	}
	return all
}

// list cannot say "any spacecraft", so it then names the one that is given.
func (c Channels) list(anySCID uint16) (all []pdu.MasterChannel) {
	scids := c.SCIDs
	if len(scids) == 0 {
		scids = []uint16{anySCID}
	}
	for _, scid := range scids {
		all = append(all, pdu.MasterChannel{SCID: scid, Version: c.Version, VCIDs: c.VCIDs})
		if len(c.VCIDs) == 0 {
			all = append(all, pdu.MasterChannel{SCID: scid, Version: c.Version, VCIDs: c.everyVCID()})
		}
	}
	return all
}

func (r *Return) start(now time.Time, p *pdu.Start) *pdu.StartReturn {
	refusal := r.checkStart(now, p)
	if refusal == nil {
		r.Request = p
	}
	return &pdu.StartReturn{Refusal: refusal}
}

// checkStart follows 911.1-B. The period of provision bounds only the times of online delivery.
func (r *Return) checkStart(now time.Time, p *pdu.Start) *pdu.Diagnostic {
	offline := r.Instance.Mode() == pdu.Offline
	hasFrom := !p.From.IsZero()
	hasTo := !p.To.IsZero()
	switch {
	case offline && (!hasFrom || !hasTo):
		return pdu.Refuse(pdu.MissingTime)
	case hasFrom && hasTo && !p.From.Before(p.To), !offline && hasFrom && !r.Period.Holds(p.From):
		return pdu.Refuse(pdu.InvalidStart)
	case offline && p.To.After(now), !offline && hasTo && !r.Period.Holds(p.To):
		return pdu.Refuse(pdu.InvalidStop)
	case r.Instance.Service() == pdu.RAF && !slices.Contains(r.Qualities, p.Wanted):
		return pdu.Refuse(pdu.UnableToComply)
	case r.Instance.Service() == pdu.RCF && !r.Channels.permit(p.Channel):
		return pdu.Refuse(pdu.InvalidGVCID)
	}
	return nil
}

func (r *Return) stop(string) { r.Request = nil }

func (r *Return) parameter(d pdu.Dialect, p *pdu.Parameter) {
	request := r.Request
	if request == nil {
		request = r.firstPermitted()
	}
	switch p.Name {
	case pdu.BufferSize:
		p.Number = int64(r.BufferSize)
	case pdu.LatencyLimit:
		p.Number = int64((r.Latency + time.Second - 1) / time.Second)
		p.Unset = r.Instance.Mode() == pdu.Offline
	case pdu.PermittedQualities:
		p.Qualities = r.Qualities
	case pdu.PermittedGVCIDs:
		p.Channels = r.Channels.list(request.Channel.SCID)
	case pdu.RequestedQuality:
		const undefined = 3 // version 5 took it away
		p.Number = int64(request.Wanted)
		if r.Request == nil && d.Version < 5 {
			p.Number = undefined
		}
	case pdu.RequestedGVCID:
		p.Channel = request.Channel
		p.Unset = r.Request == nil
	}
}

// firstPermitted is what the later versions report as requested while nothing is.
func (r *Return) firstPermitted() *pdu.Start {
	first := r.Channels.list(0)[0]
	channel := pdu.GVCID{SCID: first.SCID, Version: first.Version, Master: len(first.VCIDs) == 0}
	if !channel.Master {
		channel.VCID = first.VCIDs[0]
	}
	return &pdu.Start{Wanted: r.Qualities[0], Channel: channel}
}

func (r *Return) report() pdu.PDU {
	return &pdu.ReturnReport{
		Good:       uint32(r.Good),
		Delivered:  uint32(r.Delivered),
		Locks:      r.Locks,
		Production: r.Production,
	}
}
