package probe

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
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

// add listens to the whole stretch on a channel, and keeps the reading if chance could not have given its frames.
func (p *prober) add(f *front, c cs.Config, code *blockCode) {
	if c.Code == cs.CodeBCH {
		c.BCHMode = p.hints.BCHMode
	}
	c, err := c.Resolve()
	if err != nil || !p.hints.allow(c) {
		return
	}
	framing := variable
	if c.Mode == cs.ModePLTU {
		framing = proximity
	}
	frames := p.listen(c, framing, f.symbols)
	r := &reading{front: f, channel: c, code: code, frames: dataOf(frames), proof: proofOf(c, frames, len(f.symbols))}
	switch {
	case len(frames) == 0 || !p.identify(r):
	case c.Code == cs.CodeBCH && r.proof+float64(16*r.link.passed) < 16:
	case r.link.protocol == record.Raw && !r.checked() && !f.strong():
	default:
		p.readings = append(p.readings, r)
	}
}

// proofOf returns the evidence in what a mode puts around its frames, which were found among so many symbols.
func proofOf(c cs.Config, frames []cs.Frame, symbols int) (proof float64) {
	chance, seen := math.Log2(float64(symbols)), map[string]bool{}
	for _, f := range frames {
		switch {
		case c.Code == cs.CodeBCH: // a new and clean codeword gives 7 bits; fill of many kinds repeats a codeword
			fresh := -f.Quality.Corrected
			for word := range slices.Chunk(f.Data, 7) {
				if !seen[string(word)] && bytes.Count(word, word[:1]) < 6 {
					seen[string(word)], fresh = true, fresh+1
				}
			}
			proof += max(0, float64(7*fresh+16-4*f.Quality.MarkerErrors)-chance-4)
		case c.Mode == cs.ModeSliced:
			proof += 32 - chance
		case c.Mode == cs.ModePLTU, c.Mode == cs.ModeCLTU:
			proof += 32
		}
	}
	return proof
}

func (r *reading) bits() float64 { return r.proof + r.link.bits() }

// checked says whether a code or a CRC bears the reading out. One FECF does not, if its place had to be sought.
func (r *reading) checked() bool {
	sought := r.channel.Mode == cs.ModeCADU && r.link.passed == 1 && r.link.protocol != record.USLP
	return r.code != nil || r.link.passed > 0 && !sought || r.channel.Mode == cs.ModePLTU || r.channel.Mode == cs.ModeCLTU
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
	return r.format == best.format && r.checked() == best.checked() && r.bits() > best.bits()-margin &&
		(r.checked() || r.score >= 0.8*best.score)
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
	if twin := twins[r.format]; twin != "" && p.hints.Format == "" && r.checked() {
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
