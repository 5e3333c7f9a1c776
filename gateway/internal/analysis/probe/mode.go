package probe

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/cs/crc"
)

// follow works out what lies behind a front's markers, and adds a reading for each channel that gives frames.
// The others are the fronts found beside it.
func (p *prober) follow(f *front, others []*front) {
	if blocks := p.hints.blocks(); blocks != nil {
		for _, randomizer := range p.hints.randomizers() {
			c := f.line
			c.Mode, c.Blocks, c.Randomizer = cs.ModeSliced, blocks, randomizer
			p.readSliced(f, c, &blockCode{})
		}
		return
	}
	if f.has(markerPLTU) {
		p.add(f, f.channel(cs.ModePLTU, cs.Coding{}, "", p.hints.FrameLength), nil)
	}
	if p.readCLTUs(f); p.settled() || len(f.marker) < 4 && !f.given {
		return
	}
	code, blocks := p.findCode(f)
	if code == nil {
		p.readUncoded(f, blocks)
		return
	}
	p.readCoded(f, code)
	p.readVariableCoding(f, code, others)
}

// findCode returns the block code, if any, and the blocks that it looked at unless the code is turbo or LDPC.
func (p *prober) findCode(f *front) (*blockCode, [][]byte) {
	if code := p.findSoftCode(f); code != nil || !f.has(markerTM) {
		return code, nil
	}
	blocks := p.blocks(f)
	known, room := []int{p.hints.FrameLength}, cmp.Or(f.spacing().octets, longestFixed)
	octets, _ := p.checkedLength(blocks)
	s := p.newRSSearch(blocks)
	code := s.likely(append(known, octets), f.spacings())
	if code == nil && f.strong() && (octets == 0 || len(blocks) == 1) && p.hints.FrameLength == 0 && p.streamRandomizer(f, blocks) == "" {
		code = s.sweep(room)
	}
	return code, blocks
}

func (p *prober) readCLTUs(f *front) {
	for _, k := range []cs.Coding{{Code: cs.CodeBCH}, {Code: cs.CodeLDPC, CodeBits: 64}, {Code: cs.CodeLDPC, CodeBits: 256}} {
		for _, randomizer := range []cs.Randomizer{cs.RandomizerNone, cs.RandomizerTC255} {
			if f.has(standardMarker(cs.ModeCLTU, k)) {
				p.add(f, f.channel(cs.ModeCLTU, k, randomizer, p.hints.FrameLength), nil)
			}
		}
	}
}

// readCoded tries the modes that a code can carry.
func (p *prober) readCoded(f *front, code *blockCode) {
	for _, randomizer := range code.randomizers {
		p.add(f, f.channel(cs.ModeCADU, code.Coding, randomizer, code.octets), code)
		c := f.channel(cs.ModePLTU, code.Coding, randomizer, p.hints.FrameLength)
		c.Marker, c.CSM = p.innerMarker(f), f.marker
		if code.Code == cs.CodeLDPC {
			p.add(f, c, code)
			c.Codewords = p.codewords(f, code.Coding, nil)
		} else if code.Code == cs.CodeTurbo || code.octets != wholeLength(code.Coding) {
			continue
		}
		c.Mode = cs.ModeSliced
		p.readSliced(f, c, code)
	}
}

// innerMarker is the hint for the marker inside sliced codeblocks, or nil.
func (p *prober) innerMarker(f *front) []byte {
	if f.given && p.hints.CSM == nil && p.hints.Blocks == nil && p.hints.Mode != cs.ModeSliced {
		return nil
	}
	return p.hints.Marker
}

// codewords counts those behind a marker: as many as decode in a row before the next marker of any of the fronts.
func (p *prober) codewords(f *front, k cs.Coding, others []*front) int {
	offsets, counts := f.best(len(f.seen)), map[int]int{}
	for _, other := range others {
		offsets = append(offsets, other.best(len(other.seen))...)
	}
	offsets = append(offsets, int64(len(f.symbols)))
	slices.Sort(offsets)
	for _, from := range f.best(len(f.seen)) {
		next, _ := slices.BinarySearch(offsets, from+lead*4)
		if next < len(offsets) {
			counts[(int(float64(offsets[next]-from)/f.symbolsPerBit())-8*len(f.marker)+8)/wordBits(k)]++
		}
	}
	if n := words(k, f.spacing()); n > 0 && others == nil {
		return cmp.Or(p.hints.Codewords, n)
	}
	return cmp.Or(p.hints.Codewords, max(1, min(commonest(counts), 8)))
}

// commonest returns the least of the keys with the highest count, or 0.
func commonest(counts map[int]int) (best int) {
	for i, key := range slices.Sorted(maps.Keys(counts)) {
		if i == 0 || counts[key] > counts[best] {
			best = key
		}
	}
	return best
}

// readSliced tries frames of fixed length, which the markers inside the codeblocks give away, and then of any.
func (p *prober) readSliced(f *front, c cs.Config, code *blockCode) {
	c.Marker = p.innerMarker(f)
	marker := slices.Concat(c.Marker)
	if c.Marker == nil {
		marker = markerTM
	}
	counts := map[int]int{}
	for span := longestFixed; span >= 32 && len(counts) == 0 && p.hints.FrameLength == 0; span /= 4 {
		c.FrameLength = span + len(marker)
		// These frames run on into the next on purpose, so the receiver must not take them for spliced ones.
		for _, frame := range p.listen(c, credulous{}, f.from(f.best(1)[0]-stretchSymbols/8, stretchSymbols/2+lead)) {
			if octets := bytes.Index(frame.Data, marker); octets >= shortestFrame {
				counts[octets]++
			}
		}
	}
	if c.FrameLength = cmp.Or(p.hints.FrameLength, commonest(counts)); c.FrameLength > 0 {
		p.add(f, c, code)
	}
	c.FrameLength = 0
	p.add(f, c, code)
}

// readVariableCoding looks for sliced codeblocks of other codes, each behind its own standard marker.
func (p *prober) readVariableCoding(f *front, code *blockCode, others []*front) {
	fronts, codes := []*front{f}, []*blockCode{code}
	for _, other := range others {
		if other == f || !other.strong() || !f.bare() || !other.bare() {
			continue
		}
		if k, _ := p.findCode(other); k != nil {
			fronts, codes = append(fronts, other), append(codes, k)
		}
	}
	if len(fronts) == 1 {
		return
	}
	c := f.line
	c.Mode = cs.ModeSliced
	for i, k := range codes {
		b := cs.Block{CSM: fronts[i].marker, Coding: k.Coding}
		if k.Code == cs.CodeLDPC {
			b.Codewords = p.codewords(fronts[i], k.Coding, fronts)
		}
		c.Blocks = append(c.Blocks, b)
	}
	for _, c.Randomizer = range code.randomizers {
		p.readSliced(f, c, code)
	}
}

// readUncoded tries the modes that have no block code.
func (p *prober) readUncoded(f *front, blocks [][]byte) {
	if len(blocks) == 0 {
		return
	}
	add := func(octets int, randomizers ...cs.Randomizer) {
		for _, randomizer := range randomizers {
			p.add(f, f.channel(cs.ModeCADU, cs.Coding{}, randomizer, octets), nil)
		}
	}
	stream, s := p.streamRandomizer(f, blocks), f.spacing()
	octets, randomizer := p.checkedLength(blocks)
	switch {
	case p.hints.FrameLength > 0:
		add(p.hints.FrameLength, p.hints.randomizers()...)
	case stream != "":
		add(s.octets, stream)
	case octets > 0:
		add(octets, randomizer)
	case f.strong() && s.count > 0 && 4*s.count >= len(f.seen)-1:
		add(s.octets, p.hints.randomizers()...)
	}
	for _, randomizer := range p.hints.randomizers() {
		if randomizer == stream || p.hints.Mode == cs.ModeStream && p.hints.FrameLength > 0 {
			p.add(f, f.channel(cs.ModeStream, cs.Coding{}, randomizer, p.hints.FrameLength), nil)
		}
	}
}

// checkedLength returns the length at which most blocks end in an FECF, and the randomizer that it takes, or 0.
// One block in eight has such a length by chance, so it takes two that differ, or a lone one with a sound header.
func (p *prober) checkedLength(blocks [][]byte) (octets int, randomizer cs.Randomizer) {
	most := min(1, len(blocks)-1)
	for _, name := range p.hints.randomizers() {
		counts, seen := map[int]int{}, map[string]bool{}
		for _, b := range blocks {
			b = xor(b[:min(len(b), longestFixed)], name)
			for n := shortestFrame; n <= len(b); n++ {
				if crc.Sum16(b[:n]) == 0 && !seen[string(b[:n])] && (len(blocks) > 1 || soundHeader(b[:n])) {
					seen[string(b[:n])] = true
					counts[n]++
				}
			}
		}
		if n := commonest(counts); counts[n] > most && 4*counts[n] >= len(blocks)-4 {
			octets, randomizer, most = n, name, counts[n]
		}
	}
	return octets, randomizer
}

// streamRandomizer returns the randomizer under which headers say where their frames end, or "". A marker or idle must follow.
func (p *prober) streamRandomizer(f *front, blocks [][]byte) cs.Randomizer {
	for _, name := range p.hints.randomizers() {
		right, wrong := 0, 0
		for _, b := range blocks {
			switch n := variable.Length(xor(b[:shortestFrame], name)); {
			case n == 0:
				wrong++
			case n > len(b): // its end is out of sight
			case bytes.HasPrefix(b[n:], f.marker), bytes.HasPrefix(b[n:], []byte{0x55}), crc.Sum16(xor(b[:n], name)) == 0:
				right++
			case n < len(b):
				wrong++
			}
		}
		if right > wrong {
			return name
		}
	}
	return ""
}
