package probe

import (
	"cmp"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
)

// mostFrames is how many of a reading's frames are looked into.
const mostFrames = 600

// framing is what frames show of their link layer.
type framing struct {
	protocol record.Protocol
	census
	frames int // distinct ones that were looked into
	fecf   config.FECF
	passed int // of those, the ones with a right FECF
	layout
}

func (f *framing) bits() float64 {
	return f.census.bits + float64(8*f.fecf.Octets()*f.passed) + max(0, f.layout.bits)
}

// identify fills in a reading's framing, and says whether its frames can be those of a link.
func (p *prober) identify(r *reading) bool {
	frames := r.frames[:min(len(r.frames), mostFrames)]
	raw := framing{protocol: record.Raw, frames: len(distinct(frames))}
	raw.fecf, raw.passed = p.findFECF(distinct(frames))
	if raw.passed > 0 {
		frames = slices.DeleteFunc(slices.Clone(frames), func(f []byte) bool { return !link.FECF(raw.fecf.Octets()).Valid(f) })
	}
	unique, found := distinct(frames), false
	for _, protocol := range p.protocols(r.channel) {
		f := raw
		if f.protocol, f.census = protocol, tally(protocol, unique); protocol == record.Raw || f.valid == 0 {
			continue
		}
		if protocol == record.Prox1 && p.hints.FECF == "" {
			f.fecf, f.passed = config.NoFECF, 0
		}
		if r.channel.Mode != cs.ModePLTU && f.valid <= len(unique)/2 || f.fecf == config.CRC32 && protocol != record.USLP {
			continue
		}
		f.layout = p.findLayout(&f, r.channel.FrameLength, frames)
		if (f.convincing(r.channel.FrameLength) || p.hints.Protocol != "") && (!found || f.bits() > r.link.bits()) {
			r.link, found = f, true
		}
	}
	if !found && r.channel.FrameLength > 0 && r.channel.Mode != cs.ModePLTU && fits(p.hints.Protocol, record.Raw) {
		r.link, found = raw, true
	}
	return found
}

// convincing says whether frames are of the protocol. To be wrong would lose those that begin otherwise, so a version
// field is not enough: that is two bits which any mission's own format may hold constant.
func (f *framing) convincing(frameLength int) bool {
	if frameLength == 0 || f.passed > 0 && len(f.scids) <= 1+f.valid/8 && f.valid >= f.passed*9/10 {
		return true
	}
	return f.census.bits+max(0, f.layout.bits) >= float64(11+min(2*(f.frames-1), f.frames/2+8))
}

func (p *prober) protocols(c cs.Config) []record.Protocol {
	switch {
	case c.Mode == cs.ModePLTU:
		return choices(p.hints.Protocol, record.Prox1, record.USLP)
	case c.Mode == "":
		return choices(p.hints.Protocol, record.USLP, record.TC, record.Prox1, record.AOS, record.TM)
	case c.FrameLength == 0:
		return choices(p.hints.Protocol, record.USLP, record.TC)
	}
	return choices(p.hints.Protocol, record.USLP, record.AOS, record.TM, record.TC)
}

// findFECF returns the check that frames end in, and how many do.
func (p *prober) findFECF(frames [][]byte) (config.FECF, int) {
	for _, fecf := range choices(p.hints.FECF, config.CRC16, config.CRC32) {
		passed := 0
		for _, f := range frames {
			if fecf != config.NoFECF && len(f) > fecf.Octets() && link.FECF(fecf.Octets()).Valid(f) && !trivial(f) {
				passed++
			}
		}
		if passed >= 3 || passed > 0 && 4*passed >= len(frames) || p.hints.FECF != "" {
			return fecf, passed
		}
	}
	return config.NoFECF, 0
}

// spacecraft returns the ids that frames bear. Where no CRC vouches for a header, a rare id is taken for damage.
func (f *framing) spacecraft(verified bool) []uint16 {
	ids := slices.SortedFunc(maps.Keys(f.scids), func(a, b uint16) int { return cmp.Or(f.scids[b]-f.scids[a], cmp.Compare(a, b)) })
	ids = slices.DeleteFunc(ids, func(id uint16) bool { return !verified && 20*f.scids[id] < f.valid+20 && id != ids[0] })
	slices.Sort(ids)
	return ids
}
