package probe

import (
	"bytes"
	"crypto/subtle"
	"math/bits"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/cs/crc"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
)

const (
	headOctets = 16 // hold any primary header, up to the end of its count

	// markerReachBits is how far before the end of its run a marker can end: a header's count varies.
	markerReachBits = 8 * headOctets

	// maxChanceBits is how many bits before a marker may be constant by chance.
	maxChanceBits = 3

	usualMarkerOctets = 4

	// minGuessScore is above what chance gives in the some 2^20 ways that are tried to read a window's runs.
	minGuessScore = 28
)

// A frameView is one way to read the frames behind a run.
type frameView struct {
	end        int  // of the marker, in bits from each place
	complement byte // all ones if the reading is inverted
	randomizer cs.Randomizer
}

// polarities lists what a reading may have to be complemented with. The first leaves more zeros than ones, as in most
// telemetry that is not randomized.
func (r *runSighting) polarities() []byte {
	if isDifferential(r.line) {
		return []byte{0}
	}
	ones := 0
	for _, octet := range r.reading {
		ones += bits.OnesCount8(octet)
	}
	if 2*ones > r.reading.len() {
		return []byte{0xFF, 0}
	}
	return []byte{0, 0xFF}
}

// behind returns up to n octets from an offset on, at each of the first few places.
func (r *runSighting) behind(offset, n, places int) [][]byte {
	var blocks [][]byte
	for _, place := range r.places[:min(len(r.places), places)] {
		if block := r.reading.octets(place+offset, n); len(block) == n {
			blocks = append(blocks, block)
		}
	}
	return blocks
}

// read puts some octets as the view has them in dst.
func (v frameView) read(dst, octets []byte) {
	subtle.XORBytes(dst, octets, sequences()[v.randomizer])
	if v.complement != 0 {
		for i := range octets {
			dst[i] ^= v.complement
		}
	}
}

// marker returns so many octets of the run before the view's frames.
func (r *runSighting) marker(v frameView, octets int) []byte {
	marker := r.octets(v.end, octets)
	for i := range marker {
		marker[i] ^= v.complement
	}
	return marker
}

// longestMarker returns all the constant octets before the view's frames that can be their marker.
func (r *runSighting) longestMarker(v frameView) []byte {
	marker := r.marker(v, min(maxMarkerOctets, (v.end-r.start)/8))
	for len(marker) > minRunBits/8 && marker[0] == 0 { // the end of a frame that is not full
		marker = marker[1:]
	}
	return marker
}

// guessMarkers returns the markers in a run that have CCSDS headers or frames with a CRC-16 behind them.
func (p *prober) guessMarkers(r runSighting) []markerGuess {
	var guesses []markerGuess
	polarities := r.polarities()
	randomizers := p.hints.randomizers()
	heads := make([]byte, maxRepeats*headOctets+longestFrame)
	for end := max(r.start+minRunBits, r.end()-markerReachBits); end <= r.end(); end++ {
		received := r.behind(end, headOctets, maxRepeats)
		framed := r.framesBefore(end)
		for _, complement := range polarities {
			for _, randomizer := range randomizers {
				v := frameView{end: end, complement: complement, randomizer: randomizer}
				g := markerGuess{line: r.line, period: r.period, randomizer: randomizer}
				g.fecfScore = scoreFECFs(v, framed)
				g.score = g.fecfScore + r.scoreHeaders(v, received, heads)
				if g.score < minGuessScore {
					continue
				}
				g.marker = r.longestMarker(v)
				if isVaried(bitString(g.marker).unpacked()) {
					guesses = append(guesses, g)
				}
			}
		}
	}
	return guesses
}

// scoreHeaders returns the score of the protocol whose headers follow on behind a marker, or 0. Nothing after a header
// counts, so the frames are laid over each other in scratch.
func (r *runSighting) scoreHeaders(v frameView, received [][]byte, scratch []byte) float64 {
	if len(received) < minRepeats-1 {
		return 0
	}
	for i, head := range received {
		v.read(scratch[i*headOctets:], head)
	}
	best := 0.0
	for _, name := range markedProtocols {
		var frames [][]byte
		var headers []protocol.Header
		lengthsFit := 0
		for i := range received {
			frame := scratch[i*headOctets:]
			h, ok := peekHeader(name, frame[:headOctets])
			if !ok && i > 0 && len(frames) == 0 {
				break
			}
			if !ok || i+1 < len(r.places) && 8*h.Length+minRunBits > r.places[i+1]-r.places[i] {
				continue
			}
			if h.Length > 0 && i+1 < len(r.places) && r.places[i+1]-r.places[i] <= 8*(h.Length+maxMarkerOctets) {
				lengthsFit++
			}
			headers = append(headers, h)
			if h.Length == 0 {
				h.Length = headOctets
			}
			frames = append(frames, frame[:h.Length])
		}
		if 4*len(frames) >= 3*len(received) && (2*lengthsFit >= len(frames) || countsFollow(headers)) {
			best = max(best, fitHeaders(name, frames).score)
		}
	}
	return best
}

// markedProtocols are those whose frames may come behind a marker with nothing else around them.
var markedProtocols = protocol.Where(func(t *protocol.Traits) bool { return t.HasHeader() && !t.OnlyInPLTU })

// countsFollow reports whether many frames have the count after that of the last frame of their channel.
func countsFollow(headers []protocol.Header) bool {
	following := 0
	for i, h := range headers {
		for _, last := range slices.Backward(headers[:i]) {
			if last.SCID == h.SCID && last.VCID == h.VCID {
				if h.Count == last.Count+1 {
					following++
				}
				break
			}
		}
	}
	return following >= 2 && 3*following >= len(headers)
}

// framesBefore returns the first frames that lie between a marker with a given end and the next marker. It returns nil
// unless that marker is whole octets from about the run's start, as it is behind a CRC or parity, which vary.
func (r *runSighting) framesBefore(end int) [][]byte {
	markerOctets := (end - r.start) / 8
	octets := r.period/8 - markerOctets
	wholeOctets := (end-r.start)%8 <= maxChanceBits && markerOctets <= maxMarkerOctets
	if !wholeOctets || octets < shortestFrame || octets > longestFrame {
		return nil
	}
	return r.behind(end, octets, minRepeats)
}

// scoreFECFs scores the frames that end in a right CRC-16, if there are two.
func scoreFECFs(v frameView, received [][]byte) float64 {
	const crcBits = 16
	if len(received) == 0 {
		return 0
	}
	frame := make([]byte, len(received[0]))
	right := 0
	for _, octets := range received {
		v.read(frame, octets)
		if crc.Sum16(frame) == 0 {
			right++
		}
	}
	if right < 2 {
		return 0
	}
	return float64(crcBits * right)
}

// markerBeforeReedSolomon returns the marker in a run that leaves just a Reed-Solomon codeblock before the next.
func (p *prober) markerBeforeReedSolomon(r runSighting) []byte {
	const blocksPerTry = 2
	for _, end := range r.plainEnds() {
		blocks := r.framesBefore(end)
		if len(blocks) == 0 {
			continue
		}
		filling := func(code blockCode) []int { return []int{len(blocks[0]) - code.parityOctets()} }
		for _, complement := range r.polarities() {
			v := frameView{end: end, complement: complement, randomizer: cs.RandomizerNone}
			var read [][]byte
			for _, block := range blocks {
				read = append(read, bytes.Clone(block))
				v.read(read[len(read)-1], block)
			}
			if p.newRSSearch(read).find(blocksPerTry, filling) != nil {
				return r.marker(v, (end-r.start)/8)
			}
		}
	}
	return nil
}

// plainEnds lists the likely ends of a marker: whole octets from the run's start, or from its end.
func (r *runSighting) plainEnds() []int {
	var ends []int
	for octets := min(maxMarkerOctets, len(r.bits)/8); octets >= minRunBits/8; octets-- {
		ends = append(ends, r.start+8*octets)
	}
	if spare := len(r.bits) % 8; spare > 0 && spare <= maxChanceBits {
		ends = append(ends, ends[0]+1)
	}
	return ends
}

// likeliestMarker returns a marker for frames that show nothing of where they begin: the first octets of the run.
func (r *runSighting) likeliestMarker() []byte {
	octets := min(usualMarkerOctets, len(r.bits)/8)
	return r.marker(frameView{end: r.start + 8*octets, complement: r.polarities()[0]}, octets)
}
