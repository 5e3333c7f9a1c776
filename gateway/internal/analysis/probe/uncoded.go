package probe

import (
	"bytes"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/cs/crc"
)

// idleOctet is the alternating bits that fill the time between frames in mode stream.
const idleOctet = 0x55

// tryUncoded tries the modes that have no block code: frames of a fixed length, and a stream of any lengths.
func (p *prober) tryUncoded(m *markerMatch, blocks [][]byte) {
	if len(blocks) == 0 {
		return
	}
	streamRandomizer := p.streamRandomizer(m, blocks)
	octets, randomizers := p.uncodedLength(m, blocks, streamRandomizer)
	for _, randomizer := range randomizers {
		p.tryChannel(m, m.channel(cs.ModeCADU, cs.Coding{}, randomizer, octets), nil)
	}

	// TM and AOS headers give no length, so a stream of those is found only with hints.
	hintedStream := p.hints.Mode == cs.ModeStream && p.hints.FrameLength > 0
	for _, randomizer := range p.hints.randomizers() {
		if randomizer == streamRandomizer || hintedStream {
			p.tryChannel(m, m.channel(cs.ModeStream, cs.Coding{}, randomizer, p.hints.FrameLength), nil)
		}
	}
}

// uncodedLength returns the likeliest fixed length of frame, and the randomizers to try it with.
// It returns no randomizers if nothing points to a length.
func (p *prober) uncodedLength(m *markerMatch, blocks [][]byte, stream cs.Randomizer) (int, []cs.Randomizer) {
	if p.hints.FrameLength > 0 {
		return p.hints.FrameLength, p.hints.randomizers()
	}
	s := m.spacing()
	if stream != "" {
		return s.octets, []cs.Randomizer{stream}
	}
	if octets, randomizer := p.lengthByFECF(blocks); octets > 0 {
		return octets, []cs.Randomizer{randomizer}
	}
	gaps := len(m.sightings) - 1
	regular := s.count > 0 && 4*s.count >= gaps
	if m.strong() && regular {
		return s.octets, p.hints.randomizers()
	}
	return 0, nil
}

// lengthByFECF returns the length at which the most blocks end in a CRC-16, and the randomizer that this takes, or 0.
// One block in eight has such a length by chance, so it takes two that differ, or a lone one with a plausible header.
func (p *prober) lengthByFECF(blocks [][]byte) (octets int, randomizer cs.Randomizer) {
	toBeat := min(1, len(blocks)-1)
	for _, candidate := range p.hints.randomizers() {
		counts := countFECFLengths(blocks, candidate)
		length := commonest(counts)
		aboutAQuarter := 4*counts[length] >= len(blocks)-4
		if counts[length] > toBeat && aboutAQuarter {
			octets = length
			randomizer = candidate
			toBeat = counts[length]
		}
	}
	return octets, randomizer
}

// countFECFLengths counts, for each length, the different frames of that length which end in a right CRC-16.
func countFECFLengths(blocks [][]byte, randomizer cs.Randomizer) map[int]int {
	counts := map[int]int{}
	seen := map[string]bool{}
	for _, block := range blocks {
		block = derandomize(block[:min(len(block), longestFixedFrame)], randomizer)
		for n := shortestFrame; n <= len(block); n++ {
			frame := block[:n]
			if crc.Sum16(frame) != 0 || seen[string(frame)] {
				continue
			}
			if len(blocks) > 1 || hasPlausibleHeader(frame) {
				seen[string(frame)] = true
				counts[n]++
			}
		}
	}
	return counts
}

// streamRandomizer returns the randomizer under which most headers say where their frames end, or "".
func (p *prober) streamRandomizer(m *markerMatch, blocks [][]byte) cs.Randomizer {
	for _, randomizer := range p.hints.randomizers() {
		right, wrong := 0, 0
		for _, block := range blocks {
			length := variableFrames.Length(derandomize(block[:shortestFrame], randomizer))
			switch {
			case length == 0:
				wrong++
			case length > len(block): // its end is out of sight
			case frameEndsAt(block, length, m.marker, randomizer):
				right++
			case length < len(block):
				wrong++
			}
		}
		if right > wrong {
			return randomizer
		}
	}
	return ""
}

// frameEndsAt reports whether a marker or idle follows so many octets of a block, or they end in a right CRC-16.
func frameEndsAt(block []byte, length int, marker []byte, randomizer cs.Randomizer) bool {
	after := block[length:]
	if bytes.HasPrefix(after, marker) || bytes.HasPrefix(after, []byte{idleOctet}) {
		return true
	}
	return crc.Sum16(derandomize(block[:length], randomizer)) == 0
}
