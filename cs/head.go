package cs

import "github.com/uslpgw/uslpgw/cs/internal/marker"

// maxSpeculativeOctets is the longest frame that is worth Viterbi decoding on the word of a weak marker.
const maxSpeculativeOctets = 2048

// setSize sets the extent of a candidate that holds a frame of so many octets. A sliced codeblock has its own size.
func (ch *channel) setSize(c *candidate, frameOctets int) {
	k := ch.codecs[c.codec]
	if ch.sliced() {
		c.octets = k.blockOctets()
		c.bits = k.span(c.octets)
	} else {
		c.octets = frameOctets
		c.bits = k.span(c.skip + frameOctets + ch.trailer)
	}
}

// headBits is how much of a candidate readHead reads.
func (ch *channel) headBits(c *candidate) int {
	k := ch.codecs[c.codec]
	if ch.periodic() {
		return k.markerBits()
	}
	return k.span(c.skip + headOctets)
}

// readHead looks closer at a candidate's marker and finds its length. It returns accepted if the block is worth
// decoding. The input ends at the given offset.
func (d *decoder) readHead(c *candidate, end int64) outcome {
	ch := d.ch
	if ch.reassembled && (c.inverted || c.markerErrors > 0) {
		return falseSync
	}
	if ch.conv != nil && !d.confirmCodedMarker(c) {
		return falseSync
	}
	if ch.periodic() {
		ch.setSize(c, ch.FrameLength)
		return accepted
	}
	head := d.frameHead(c, end)
	if len(head) == 0 {
		return codeFailed
	}
	octets := ch.FrameLength
	if octets == 0 {
		octets = d.framing.Length(head)
	}
	if octets <= 0 || octets > max(ch.MaxFrameLength, ch.FrameLength) {
		return implausible
	}
	// A marker of 16 bits has less than that at its best.
	worthLongFrame := min(strongEvidence+powerBonus, float64(ch.codecs[c.codec].markerBits()-1))
	if octets > maxSpeculativeOctets && ch.conv != nil && c.totalEvidence() < worthLongFrame {
		return falseSync
	}
	ch.setSize(c, octets)
	return accepted
}

// frameHead returns the first octets of a variable frame, derandomized. Under a block code there may be none.
func (d *decoder) frameHead(c *candidate, end int64) []byte {
	if d.ch.Mode == ModeCLTU {
		return d.frameHeadInCLTU(c, end)
	}
	if d.ch.variableAligned() {
		return d.frameHeadInCodeword(c, end)
	}
	k := d.ch.codecs[c.codec]
	switch {
	case d.ch.conv == nil:
		d.octets = d.hardOctets(d.octets, c.position, len(k.marker), headOctets)
	case d.ch.paired:
		d.octets = d.pairedOctets(d.octets, c.position, len(k.marker), headOctets)
	default:
		d.loadViterbi(c.position, c.bits/8)
		d.octets = d.afterMarker(d.octets, k, d.bestPath(k), headOctets)
	}
	d.ch.sequence.Apply(d.octets, 0)
	return d.octets
}

// confirmCodedMarker runs the Viterbi decoder over a candidate's head, and says whether it still looks like a marker.
// The candidate gets the errors that are left after decoding, and their evidence if that is more than it had.
func (d *decoder) confirmCodedMarker(c *candidate) bool {
	c.markerErrors = 0
	if c.isBeyondDoubt() {
		return true
	}
	k := d.ch.codecs[c.codec]
	c.markerErrors = d.codedMarkerErrors(c)
	n := k.markerBits()
	if !c.locked && c.evidence < strongEvidence && c.markerErrors > n/8 {
		return false
	}
	correlation := 1 - 2*float64(c.markerErrors)/float64(n)
	c.evidence = max(c.evidence, marker.Evidence(n, correlation))
	return true
}

// codedMarkerErrors returns the wrong bits that Viterbi decoding leaves in a candidate's marker.
func (d *decoder) codedMarkerErrors(c *candidate) int {
	if d.ch.paired {
		return d.railMarkerErrors(c.position, c.bits/8)
	}
	k := d.ch.codecs[c.codec]
	d.loadViterbi(c.position, c.bits/8)
	got := d.viterbi.Decode()[:len(k.marker)]
	d.ch.undoDifferential(got, 0)
	return k.wrongMarkerBits(got)
}
