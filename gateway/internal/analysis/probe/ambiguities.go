package probe

import (
	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// resolveAmbiguities settles what the markers leave open: the modulation, and whether octets are signed.
// It changes h to the variant that gives the most frames, and returns their number.
func (p *prober) resolveAmbiguities(h *hypothesis) int {
	if h.format().Framed() {
		return p.countLinkFrames(h)
	}
	best := *h
	bestFrames := 0
	consider := func(variant hypothesis) {
		frames := p.countLinkFrames(&variant)
		if clearlyMore(frames, bestFrames, h.checked()) {
			best = variant
			bestFrames = frames
		}
	}

	modulations := []cs.Modulation{h.channel.Modulation}
	if p.hints.Modulation == "" && h.channel.Modulation != cs.Biphase {
		modulations = phaseModulations
	}
	for _, modulation := range modulations {
		variant := *h
		variant.channel.Modulation = modulation
		if _, err := variant.channel.Resolve(); err == nil { // some line codings need two rails
			consider(variant)
		}
	}

	if other := otherSignedness[h.format()]; other != "" && p.hints.Format == "" && h.checked() {
		match := *h.match
		match.window = p.windowAt(other, match.window.start)
		variant := best
		variant.match = &match
		consider(variant)
	}
	*h = best
	return bestFrames
}

// phaseModulations is in order of generality: a receiver for each resolves the ambiguities of those before it too.
var phaseModulations = []cs.Modulation{cs.BPSK, cs.QPSK, cs.OQPSK}

// clearlyMore reports whether a variant gives so many more frames that it should replace a simpler one.
// Frames that are not checked may be false, so those take a greater lead.
func clearlyMore(frames, toBeat int, checked bool) bool {
	if checked || toBeat == 0 {
		return frames > toBeat+toBeat/16
	}
	return frames > toBeat+toBeat/4+1
}

// withoutReedSolomon returns a rival that takes all that lies between two markers as the frame, or nil. There is one
// if the best hypothesis has a mission's own frames, and skips the same few octets after every Reed-Solomon
// codeblock. Nothing tells whether those octets are data.
func (p *prober) withoutReedSolomon(best *hypothesis) *hypothesis {
	coding := best.channel.Coding
	rawCADUs := best.channel.Mode == cs.ModeCADU && best.link.protocol == record.Raw
	if best.code == nil || !rawCADUs || !isReedSolomon(coding) {
		return nil
	}
	s := best.match.spacing()
	gapOctets := s.octets - best.channel.FrameLength - describe(coding).parityOctets()
	regular := 4*s.count >= 3*(len(best.match.sightings)-1)

	channel := best.channel
	channel.Coding = cs.Coding{Code: cs.CodeNone}
	channel.FrameLength = s.octets
	if gapOctets <= 0 || !regular || !p.hints.allowChannel(channel) {
		return nil
	}
	return &hypothesis{
		match:     best.match,
		channel:   channel,
		frames:    dataOf(p.receive(channel, nil, best.match.window.symbols)),
		link:      framing{protocol: record.Raw, check: frameCheck{fecf: config.NoFECF}},
		gapOctets: gapOctets,
	}
}
