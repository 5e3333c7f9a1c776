package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// maxFramesExamined is how many of a hypothesis's frames are looked into.
const maxFramesExamined = 4000

// framing is what some frames show of their link layer.
type framing struct {
	protocol   record.Protocol
	inPLTU     bool
	padded     bool // the frames are shorter than the pieces that hold them
	uncounted  int  // octets of trailer that a frame's length field leaves out
	check      frameCheck
	examined   int // distinct frames
	fecfPassed int // of those, the ones with a right FECF

	headers     headerFit
	headerCheck bool // the frames have AOS header error control
	oldAOS      bool // the bits that issue 5 adds to the spacecraft id hold something else
	layout      layoutFit

	// missesPackets says that the frames hold packets though none line up, as pieces cut at the wrong places do.
	missesPackets bool
}

func (f *framing) score() float64 {
	fecfScore := float64(8 * f.check.fecf.Octets() * f.fecfPassed)
	return f.headers.score + fecfScore + max(0, f.layout.score)
}

// findFraming fills in a hypothesis's framing, and reports whether its frames can be those of a link.
func (p *prober) findFraming(h *hypothesis) bool {
	return p.findFramingAmong(h, p.protocolsFor(h.channel))
}

func (p *prober) findFramingAmong(h *hypothesis, names []record.Protocol) bool {
	frames := h.frames[:min(len(h.frames), maxFramesExamined)]
	var whole *framing // of the frames as they are, found when it is first needed
	asTheyAre := func() framing {
		if whole == nil {
			whole = p.rawFraming(h, frames, p.hints.trailers())
		}
		return *whole
	}

	found := false
	for _, name := range names {
		if p.ctx.Err() != nil || name == record.Raw {
			break
		}
		f, ok := p.fitProtocol(name, h, frames, asTheyAre)
		believed := ok && (p.hints.Protocol != "" || f.convincing(h))
		if believed && (!found || f.score() > h.link.score()) {
			h.link = f
			found = true
		}
	}
	canBeRaw := h.channel.FrameLength > 0 && h.channel.Mode != cs.ModePLTU && fits(p.hints.Protocol, record.Raw)
	if !found && canBeRaw {
		h.link = asTheyAre()
	}
	return found || canBeRaw
}

// protocolsFor lists the protocols that a channel may carry. Of two that fit equally well, the earlier one wins.
func (p *prober) protocolsFor(c cs.Config) []record.Protocol {
	switch {
	case c.Mode == cs.ModePLTU:
		return choices(p.hints.Protocol, proximityFrames...)
	case c.FrameLength == 0:
		return choices(p.hints.Protocol, record.USLP, record.TC)
	}
	return choices(p.hints.Protocol, record.USLP, record.AOS, record.TM, record.TC)
}

// rawFraming returns what frames show whatever their protocol: their FECF.
func (p *prober) rawFraming(h *hypothesis, frames [][]byte, trailers []int) *framing {
	unique := distinct(frames)
	f := &framing{protocol: record.Raw, inPLTU: h.channel.Mode == cs.ModePLTU, examined: len(unique)}
	marker := h.channel.Marker
	if marker == nil {
		marker = markerTM
	}
	f.check, f.fecfPassed = p.findFECF(unique, marker, trailers)
	return f
}

// fitProtocol reads frames as those of a protocol, and reports whether they can be that at all.
func (p *prober) fitProtocol(name record.Protocol, h *hypothesis, frames [][]byte, raw func() framing) (framing, bool) {
	traits := protocol.Of(name)
	frames, padding := withoutPadding(name, frames)
	parsed := parseFrames(name, frames)
	if len(parsed) == 0 {
		return framing{}, false
	}
	var f framing
	if padding.any {
		f = *p.rawFraming(h, frames, []int{0})
		f.padded = true
		f.uncounted = padding.trailer
	} else {
		f = raw()
	}
	f.protocol = name
	if !traits.HasFECF && p.hints.FECF == "" || f.check.fecf == config.CRC32 && !traits.HasCRC32 {
		f.check = frameCheck{fecf: config.NoFECF}
		f.fecfPassed = 0
	}

	sound := len(frames)
	if f.fecfPassed > 0 { // damaged frames would only mislead
		sound = f.check.countValid(frames)
		parsed = slices.DeleteFunc(parsed, func(frame parsedFrame) bool { return !f.check.valid(frame.octets) })
	}
	mayMixVersions := f.inPLTU && len(parsed) > 0
	if 2*len(parsed) <= sound && !mayMixVersions {
		return f, false
	}
	p.readHeaders(&f, parsed)
	for i := range parsed {
		end := len(parsed[i].octets) - f.check.fecf.Octets() - f.check.trailer
		parsed[i].octets = parsed[i].octets[:max(end, traits.HeaderLength)]
	}
	f.layout = p.findLayout(&f, parsed)
	f.missesPackets = f.layout.delivered().followOn == 0 && showsSequenceCounts(frames)
	return f, true
}

// readHeaders fills in what the primary headers tell.
func (p *prober) readHeaders(f *framing, frames []parsedFrame) {
	if f.protocol == record.AOS {
		f.headerCheck = p.hints.boolChoices("header_check", p.hints.HeaderCheck, haveHeaderCheck(frames))[0]
		f.oldAOS = p.hints.AOSIssue == 4 || p.hints.AOSIssue == 0 && spareBitsVary(frames)
	}
	if f.oldAOS {
		for i := range frames {
			frames[i].SCID &= protocol.MaxSCIDOfAOS4
		}
	}
	f.headers = fitParsedHeaders(f.protocol, frames)
}

// convincing reports whether the frames are surely of the protocol. To be wrong would lose the frames that begin
// otherwise. So a version field is not enough: that is two bits, which any mission's own format may hold constant.
func (f *framing) convincing(h *hypothesis) bool {
	// Only a length field that is exactly right is unlikely by chance.
	onlyLengths := f.fecfPassed == 0 && f.layout.score < layoutLead && 2*f.headers.inSequence < f.headers.valid
	switch {
	case f.padded && onlyLengths:
		return false
	case h.channel.FrameLength == 0: // the headers have given the frames' lengths
		return true
	case f.fecfPassed > 0 && f.headers.showSomething() && f.headers.fewSpacecraft():
		return true
	}
	// More frames give chance more tries, so they must score more: two bits each at first, then half a bit.
	needed := 9 + min(2*(f.examined-1), f.examined/2+8)
	return f.headers.score+max(0, f.layout.score) >= float64(needed)
}
