package probe

import (
	"cmp"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
)

// maxFramesExamined is how many of a hypothesis's frames are looked into.
const maxFramesExamined = 600

// framing is what some frames show of their link layer.
type framing struct {
	protocol   record.Protocol
	fecf       config.FECF
	examined   int // distinct frames
	fecfPassed int // of those, the ones with a right FECF
	headers    headerFit
	layout     layoutFit
}

func (f *framing) score() float64 {
	fecfScore := float64(8 * f.fecf.Octets() * f.fecfPassed)
	return f.headers.score + fecfScore + max(0, f.layout.packets.score)
}

// findFraming fills in a hypothesis's framing, and reports whether its frames can be those of a link.
func (p *prober) findFraming(h *hypothesis) bool {
	frames := h.frames[:min(len(h.frames), maxFramesExamined)]
	unique := distinct(frames)
	raw := framing{protocol: record.Raw, examined: len(unique)}
	raw.fecf, raw.fecfPassed = p.findFECF(unique)
	if raw.fecfPassed > 0 { // damaged frames would only mislead
		damaged := func(frame []byte) bool { return !endsInFECF(frame, raw.fecf) }
		frames = slices.DeleteFunc(slices.Clone(frames), damaged)
		unique = distinct(frames)
	}

	found := false
	for _, name := range p.protocolsFor(h.channel) {
		f, ok := p.fitProtocol(name, raw, h.channel, unique)
		if !ok {
			continue
		}
		f.layout = p.findLayout(&f, h.channel.FrameLength, frames)
		believed := p.hints.Protocol != "" || f.convincing(h.channel.FrameLength)
		if believed && (!found || f.score() > h.link.score()) {
			h.link = f
			found = true
		}
	}
	if found {
		return true
	}
	canBeRaw := h.channel.FrameLength > 0 && h.channel.Mode != cs.ModePLTU && fits(p.hints.Protocol, record.Raw)
	if canBeRaw {
		h.link = raw
	}
	return canBeRaw
}

// protocolsFor lists the protocols that a channel may carry. Of two that fit equally well, the earlier one wins.
func (p *prober) protocolsFor(c cs.Config) []record.Protocol {
	switch {
	case c.Mode == cs.ModePLTU:
		return choices(p.hints.Protocol, proximityFrames...)
	case c.Mode == "": // the frames came decoded
		return choices(p.hints.Protocol, record.USLP, record.TC, record.Prox1, record.AOS, record.TM)
	case c.FrameLength == 0:
		return choices(p.hints.Protocol, record.USLP, record.TC)
	}
	return choices(p.hints.Protocol, record.USLP, record.AOS, record.TM, record.TC)
}

// fitProtocol adds a protocol's headers to what is known of distinct frames as raw ones.
// It reports whether the frames can be of that protocol at all.
func (p *prober) fitProtocol(name record.Protocol, raw framing, c cs.Config, frames [][]byte) (framing, bool) {
	traits := protocol.Of(name)
	f := raw
	f.protocol = name
	f.headers = fitHeaders(name, frames)
	if !traits.HasFECF && p.hints.FECF == "" {
		f.fecf = config.NoFECF
		f.fecfPassed = 0
	}
	needed := len(frames)/2 + 1
	if c.Mode == cs.ModePLTU { // one link may mix frames of Version 3 and Version 4
		needed = 1
	}
	fecfAllowed := f.fecf != config.CRC32 || traits.HasCRC32
	return f, f.headers.valid >= needed && fecfAllowed
}

// convincing reports whether the frames are surely of the protocol. To be wrong would lose the frames that begin
// otherwise. So a version field is not enough: that is two bits, which any mission's own format may hold constant.
func (f *framing) convincing(frameLength int) bool {
	if frameLength == 0 { // the headers have given the frames' lengths
		return true
	}
	fewSpacecraft := len(f.headers.scids) <= 1+f.headers.valid/8
	if f.fecfPassed > 0 && fewSpacecraft && f.headers.valid >= f.fecfPassed*9/10 {
		return true
	}
	// More frames give chance more tries, so they must score more: two bits each at first, then half a bit.
	needed := 11 + min(2*(f.examined-1), f.examined/2+8)
	return f.headers.score+max(0, f.layout.packets.score) >= float64(needed)
}

// findFECF returns the check that frames end in, and how many do.
func (p *prober) findFECF(frames [][]byte) (config.FECF, int) {
	for _, fecf := range choices(p.hints.FECF, config.CRC16, config.CRC32) {
		passed := countRightFECFs(frames, fecf)
		enough := passed >= 3 || passed > 0 && 4*passed >= len(frames)
		if enough || p.hints.FECF != "" {
			return fecf, passed
		}
	}
	return config.NoFECF, 0
}

func countRightFECFs(frames [][]byte, fecf config.FECF) int {
	if fecf == config.NoFECF {
		return 0
	}
	right := 0
	for _, frame := range frames {
		if len(frame) > fecf.Octets() && endsInFECF(frame, fecf) && !isShortPattern(frame) {
			right++
		}
	}
	return right
}

func endsInFECF(frame []byte, fecf config.FECF) bool { return link.FECF(fecf.Octets()).Valid(frame) }

// spacecraft returns the ids that the frames bear, in rising order.
// Unless a CRC has verified the headers, an id in about one frame of twenty or fewer is taken for damage.
func (f *framing) spacecraft(verified bool) []uint16 {
	counts := f.headers.scids
	commonestFirst := slices.SortedFunc(maps.Keys(counts), func(a, b uint16) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b))
	})
	var ids []uint16
	for i, id := range commonestFirst {
		if i == 0 || verified || 20*(counts[id]-1) >= f.headers.valid {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}
