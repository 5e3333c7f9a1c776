package cs

import (
	"math/bits"

	"github.com/uslpgw/uslpgw/cs/internal/marker"
	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

// size sets the extent of a candidate that holds a frame of so many octets.
func (ch *channel) size(c *candidate, frame int) {
	k := ch.codecs[c.codec]
	if ch.sliced() {
		c.octets, c.bits = k.words*k.wordOctets, k.span(k.words*k.wordOctets)
	} else {
		c.octets, c.bits = frame, k.span(c.skip+frame+ch.trailer)
	}
}

// headBits is how much of a candidate measure reads.
func (d *decoder) headBits(c *candidate) int {
	if d.ch.periodic() {
		return d.ch.codecs[c.codec].markerBits()
	}
	return d.ch.codecs[c.codec].span(c.skip + headOctets)
}

// measure looks closer at a candidate's marker and finds its length. The input ends at the given offset.
func (d *decoder) measure(c *candidate, end int64) fate {
	ch, k := d.ch, d.ch.codecs[c.codec]
	if ch.decoded && (c.inverted || c.markerErrors > 0) || ch.conv != nil && !d.readMarker(c) {
		return mirage
	}
	if ch.periodic() {
		ch.size(c, ch.FrameLength)
		return delivered
	}
	var head []byte
	if ch.Mode == ModeCLTU {
		if head = d.headOfCLTU(c, end); len(head) == 0 {
			return codeFailed
		}
	} else {
		if ch.conv == nil {
			d.octets = d.hardOctets(d.octets, c.place, len(k.marker), headOctets)
		} else {
			d.load(c.place, c.bits/8)
			d.octets = d.body(d.octets, k, d.path(k), headOctets)
		}
		head = d.octets
		ch.sequence.Apply(head, 0)
	}
	n := ch.FrameLength
	if n == 0 {
		n = d.framing.Length(head)
	}
	const dear = 2048 // octets, beyond which a weak marker's claim is not worth the time
	switch {
	case n <= 0 || n > max(ch.MaxFrameLength, ch.FrameLength):
		return implausible
	case n > dear && ch.conv != nil && c.weight() < convincing+powerEvidence:
		return mirage
	}
	ch.size(c, n)
	return delivered
}

// readMarker runs the Viterbi decoder over a candidate's head, and says whether it still looks like a marker.
func (d *decoder) readMarker(c *candidate) bool {
	if c.locked && c.evidence >= convincing { // there is no doubt to spend the time on
		c.markerErrors = 0
		return true
	}
	k := d.ch.codecs[c.codec]
	got := d.load(c.place, c.bits/8).Decode()
	if d.ch.NRZM {
		soft.Differentiate(got[:len(k.marker)], 0)
	}
	c.markerErrors = 0
	for i, want := range k.marker {
		c.markerErrors += bits.OnesCount8(got[i] ^ want)
	}
	n := k.markerBits()
	if !c.locked && c.evidence < convincing && c.markerErrors > n/8 {
		return false
	}
	c.evidence = max(c.evidence, marker.Evidence(n, 1-2*float64(c.markerErrors)/float64(n)))
	return true
}
