package probe

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	mostCandidates = 5
	margin         = 12 // bits by which a reading must lead, for the data to have decided
)

// A reading is one way to get frames out of the input.
type reading struct {
	*front
	channel cs.Config  // only FrameLength is set where frames come decoded
	code    *blockCode // nil unless a code was found behind the markers
	frames  [][]byte
	proof   float64 // evidence from what the mode puts around frames: a PLTU's CRC, codewords, inner markers
	link    framing
	unread  int // octets after each codeblock, where this reading leaves a code undecoded in order to keep them
}

func (r *reading) bits() float64 { return r.proof + r.link.bits() }

// checked says whether a code or a CRC has passed.
func (r *reading) checked() bool {
	return r.code != nil || r.link.passed > 0 || r.channel.Mode == cs.ModePLTU || r.channel.Mode == cs.ModeCLTU
}

// order says how much likelier than in random data two octets of a frame are to be equal. Telemetry is seldom random,
// but always is under the wrong randomizer.
func (r *reading) order() float64 {
	equal, pairs := 0, 0
	for _, f := range r.frames[:min(len(r.frames), mostFrames)] {
		var counts [256]int
		for i, v := range f {
			equal, pairs = equal+counts[v], pairs+i
			counts[v]++
		}
	}
	if ratio := 256 * float64(equal) / float64(max(1, pairs)); ratio > 1.2 {
		return ratio
	}
	return 1
}

func rank(checked bool) int { return map[bool]int{true: 1}[checked] }

// candidates returns the best reading and those that the data cannot rule out, each tried as a link would run it.
func (p *prober) candidates() (all []Candidate) {
	slices.SortStableFunc(p.readings, func(a, b *reading) int {
		if c := cmp.Or(rank(b.checked())-rank(a.checked()), cmp.Compare(b.bits(), a.bits()), cmp.Compare(b.score, a.score)); c != 0 {
			return c
		}
		return cmp.Compare(b.order(), a.order())
	})
	var kept []*reading
	for _, r := range p.readings {
		if len(kept) > 0 && !r.rivals(kept[0]) || len(kept) == mostCandidates || slices.ContainsFunc(kept, r.same) {
			continue
		}
		if frames := p.polish(r); frames > 0 {
			kept, all = append(kept, r), append(all, Candidate{Frames: frames, Checked: r.checked()})
		}
	}
	if len(kept) > 0 && len(kept) < mostCandidates {
		if r := p.undecoded(kept[0]); r != nil {
			kept, all = append(kept, r), append(all, Candidate{Frames: len(r.frames)})
		}
	}
	for i, r := range kept {
		all[i].Evidence = p.evidence(r, kept)
		all[i].Settings = p.settings(r)
	}
	return all
}

// undecoded returns the reading that takes all between two markers as the frame, if the best one is of a mission's own
// frames and leaves the same few octets unread after every codeblock. Nothing tells whether those are data.
func (p *prober) undecoded(best *reading) *reading {
	if best.code == nil || best.channel.Mode != cs.ModeCADU || best.link.protocol != record.Raw || best.channel.Interleave == 0 {
		return nil
	}
	s, r := best.spacing(), reading{front: best.front, channel: best.channel, link: framing{protocol: record.Raw, fecf: config.NoFECF}}
	r.channel.Coding, r.channel.FrameLength = cs.Coding{Code: cs.CodeNone}, s.octets
	r.unread = s.octets - best.channel.FrameLength - parity(best.channel.Coding)
	if r.unread <= 0 || 4*s.count < 3*(len(best.seen)-1) || !p.hints.allow(r.channel) {
		return nil
	}
	r.frames = dataOf(p.listen(r.channel, nil, r.symbols))
	return &r
}

func (r *reading) rivals(best *reading) bool {
	return r.checked() == best.checked() && r.bits() > best.bits()-margin && (r.checked() || r.score > 0.8*best.score)
}

func (r *reading) same(other *reading) bool {
	return slices.EqualFunc(r.frames, other.frames, bytes.Equal)
}

// polish settles what the markers leave open, the modulation and the sign of octets, by what gives the most frames.
// It returns their number.
func (p *prober) polish(r *reading) int {
	if r.format.Framed() {
		return p.verify(r)
	}
	modulations := []cs.Modulation{r.channel.Modulation}
	if p.hints.Modulation == "" && r.channel.Modulation != cs.Biphase {
		modulations = []cs.Modulation{cs.BPSK, cs.QPSK, cs.OQPSK}
	}
	best, most := *r, 0
	try := func(variant reading) {
		if n := p.verify(&variant); n > most+most/16 && (most == 0 || r.checked() || n > most+most/4+1) {
			best, most = variant, n
		}
	}
	for _, modulation := range modulations {
		variant := *r
		variant.channel.Modulation = modulation
		try(variant)
	}
	if twin := map[sdr.Format]sdr.Format{sdr.S8: sdr.U8, sdr.U8: sdr.S8}[r.format]; twin != "" && p.hints.Format == "" && r.checked() {
		variant, f := best, *r.front
		f.stretch, variant.front = p.stretchAt(twin, r.at), &f
		try(variant)
	}
	*r = best
	return most
}

// verify counts the frames that a link with the reading's settings gets.
func (p *prober) verify(r *reading) (frames int) {
	side, err := config.ResolveSide(p.settings(r), "")
	if err != nil {
		p.refusal = cmp.Or(p.refusal, err)
		return 0
	}
	framing := datalink.NewFraming(side)
	if !r.format.Framed() {
		return len(p.listen(side.CS, framing, r.symbols))
	}
	for _, f := range r.frames {
		if v := framing.Judge(f); v == cs.Plausible || v == cs.Verified16 || v == cs.Verified32 {
			frames++
		}
	}
	return frames
}
