package v3v4

import "github.com/uslpgw/uslpgw/link/uslp"

const (
	frameNumbers = 256
	ports        = 8
	maxChannels  = 4096 // that a SegmentGuard remembers: every SCID, PCID and quality of service
)

// SegmentGuard keeps the segments of different packets from being joined after translation. Version 3 tells them apart
// by the pseudo packet ID, which Version 4 lacks. The zero value is ready, and serves one stream of frames.
type SegmentGuard struct {
	channels map[uslp.Address]*history
}

// history is what a channel's ports had open after each recent frame, by its number, so that a frame which is sent
// again is judged as it would have been in its place.
type history struct {
	after  [frameNumbers][ports]openPacket
	newest uint8
}

// openPacket is the pseudo packet ID of a port's unfinished packet, with the bit isOpen, or one of the other values.
type openPacket uint8

const (
	unknown openPacket = 0 // nothing is open, or frames were lost, as Version 4 can see for itself
	isOpen  openPacket = 0x40
	spoilt  openPacket = 0x80 // a segment of another packet has come, so nothing may end before a new start
)

// Apply takes each result of [Up] in the order received, and changes the ones that Version 3 would discard: those that
// continue another packet than the one begun. Such a segment becomes a starting segment, of a packet that never ends.
// So any USLP receiver discards just what Version 3 does, and the frame count shows no gap.
func (g *SegmentGuard) Apply(u *uslp.Frame) {
	h := g.historyOf(u.Address)
	number := uint8(u.Count)
	state := h.after[number-1]
	if u.Bypass && number == h.newest { // some radios do not number their expedited frames
		state = h.after[number]
	}
	if !u.Command && !u.Opaque {
		state[u.MAP%ports].follow(u)
	}
	h.advance(number)
	h.after[number] = state
}

func (p *openPacket) follow(u *uslp.Frame) {
	own := isOpen | openPacket(u.PseudoID)
	continues := u.Rule == uslp.RuleContinuing || u.Rule == uslp.RuleLast
	switch {
	case continues && *p != unknown && *p != own:
		u.Rule = uslp.RuleFirst
		*p = spoilt
	case u.Rule == uslp.RuleFirst:
		*p = own
	case u.Rule == uslp.RuleLast:
		*p = unknown
	}
}

// advance forgets the numbers that a new frame has skipped, so that none is taken from an earlier cycle.
func (h *history) advance(number uint8) {
	if ahead := number - h.newest; ahead > frameNumbers/2 {
		return
	}
	for h.newest != number {
		h.newest++
		h.after[h.newest] = [ports]openPacket{}
	}
}

func (g *SegmentGuard) historyOf(a uslp.Address) *history {
	a.MAP = 0
	h := g.channels[a]
	if h == nil {
		if g.channels == nil || len(g.channels) == maxChannels {
			g.channels = map[uslp.Address]*history{}
		}
		h = &history{}
		g.channels[a] = h
	}
	return h
}
