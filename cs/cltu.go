package cs

import (
	"bytes"
	"encoding/binary"

	"github.com/uslpgw/uslpgw/cs/internal/bch"
	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

// Each frame of a CLTU is a candidate of its own, which ends where its length says. So a CLTU may end with a tail,
// with idle, or with the next start sequence, and a frame never waits for the end.

// Tail sequences, from 231.0-B-4 §5.2.4 and its corrigendum.
const (
	tailBCH  = "\xC5\xC5\xC5\xC5\xC5\xC5\xC5\x79"
	tail2021 = "\x55\x55\x55\x56\xAA\xAA\xAA\xAA\x55\x55\x55\x55\x55\x55\x55\x55"
	tail2026 = "\x63\xA1\xED\x72\xC6\xAC\x79\xE2\x55\x55\x55\x55\x55\x55\x55\x55"
)

// Evidence that a frame of a CLTU was sent, in bits. A start sequence may be too short to give enough alone.
const (
	evidenceCleanBCH     = 7 // a codeword with no error
	evidenceCorrectedBCH = 1
	evidenceLDPC         = 9
	evidenceAfterIdle    = 12 // alternating bits before the start sequence
	// evidenceAfterFrame is for following another frame in the CLTU. One more clean codeword makes that credible.
	evidenceAfterFrame = credibleEvidence - evidenceCleanBCH
)

// tailSequence returns what a transmitter sends after the last codeword of a CLTU.
func (ch *channel) tailSequence() string {
	switch {
	case ch.Code == CodeBCH:
		return tailBCH
	case ch.Tail == Tail2021:
		return tail2021
	case ch.Tail == Tail2026:
		return tail2026
	}
	return ""
}

// decodeCLTU decodes the codewords that hold one frame.
func (d *decoder) decodeCLTU(c *candidate, r *result) {
	k := d.ch.codecs[0]
	r.buffer = r.buffer[:0]
	for word := c.skip / k.wordOctets; word*k.wordOctets < c.skip+c.octets; word++ {
		evidence, ok := d.appendCodeword(c, word, r)
		if !ok {
			r.outcome = codeFailed
			return
		}
		if word*k.wordOctets >= c.skip+headOctets { // frameHeadInCLTU has counted those before
			r.evidence += evidence
		}
	}
	r.data = r.buffer[c.skip%k.wordOctets:][:c.octets]
	if k.ldpc != nil {
		r.checked = checkedByLDPC // too short a code to lower the evidence needed
	}
	d.checkFrame(r)
}

// frameHeadInCLTU returns as much of a frame's head as its CLTU holds before the given offset. It adds the evidence of
// those codewords to the candidate's.
func (d *decoder) frameHeadInCLTU(c *candidate, end int64) []byte {
	k := d.ch.codecs[0]
	r := &d.head
	*r = result{buffer: r.buffer[:0]}
	for word := c.skip / k.wordOctets; word*k.wordOctets < c.skip+headOctets; word++ {
		wordEnd := d.ch.after(c.position, k.span((word+1)*k.wordOctets))
		if d.ch.offset(wordEnd) > end || d.isTail(c, word) {
			break
		}
		evidence, ok := d.appendCodeword(c, word, r)
		if !ok {
			break
		}
		if word*k.wordOctets >= c.skip { // the frame before has had the credit for a codeword that they share
			r.evidence += evidence
		}
	}
	c.evidence += r.evidence
	shared := c.skip % k.wordOctets // octets of the first codeword that belong to the frame before
	head := r.buffer[min(shared, len(r.buffer)):]
	switch {
	case c.skip == 0 && d.followsIdle(c):
		c.evidence += evidenceAfterIdle
	case shared > 0 && len(head) > 0 && !d.isFill(head[:k.wordOctets-shared], c.skip):
		c.evidence += evidenceCleanBCH
	}
	return head
}

// appendCodeword decodes one codeword of a CLTU onto r.buffer, unless it is rejected, and returns its evidence.
func (d *decoder) appendCodeword(c *candidate, word int, r *result) (evidence float64, ok bool) {
	k := d.ch.codecs[0]
	before := len(r.buffer)
	r.buffer = append(r.buffer, make([]byte, k.wordOctets)...)
	if k.ldpc != nil {
		evidence = evidenceLDPC
		ok = d.decodeLDPCWord(r.buffer[before:], c.position, word, &r.quality)
	} else {
		evidence, ok = d.decodeBCHWord(r.buffer[before:], c.position, word, &r.quality)
	}
	if !ok {
		r.buffer = r.buffer[:before]
	}
	return evidence, ok
}

func (d *decoder) decodeBCHWord(dst []byte, p position, word int, q *Quality) (evidence float64, ok bool) {
	mode := bch.Correct
	if d.ch.BCHMode == BCHDetect {
		mode = bch.Detect
	}
	d.octets = d.hardOctets(d.octets, p, len(d.ch.Marker)+word*bch.WordLen, bch.WordLen)
	corrected, ok := mode.Decode(dst, binary.BigEndian.Uint64(d.octets))
	d.ch.sequence.Apply(dst, word*bch.DataLen)
	q.Corrected += corrected
	if corrected > 0 {
		return evidenceCorrectedBCH, ok
	}
	return evidenceCleanBCH, ok
}

// isTail says whether a tail sequence stands in place of a codeword. The LDPC decoder might turn it into one.
func (d *decoder) isTail(c *candidate, word int) bool {
	k := d.ch.codecs[0]
	if k.CodeBits != shortTCBits || word == 0 {
		return false
	}
	symbols := d.input.read(d.ch, d.ch.after(c.position, k.span(word*k.wordOctets)), k.wordBits, &d.symbols)
	threshold := k.wordBits * soft.Amplitude * 2 / 3
	return correlate(symbols, tail2021) > threshold || correlate(symbols, tail2026) > threshold
}

// correlate sums the symbols, each with the sign of its bit in the pattern.
func correlate(symbols []int8, pattern string) int {
	sum := 0
	for i, v := range symbols {
		bit := int(pattern[i/8] >> (7 - i%8) & 1)
		sum += int(v) * (2*bit - 1)
	}
	return sum
}

// isFill says whether the rest of a codeword is fill, whether or not that was randomized before BCH coding.
// from is its place in the randomizer's sequence.
func (d *decoder) isFill(rest []byte, from int) bool {
	d.octets = append(d.octets[:0], rest...)
	d.ch.sequence.Apply(d.octets, from)
	return allFill(rest) || allFill(d.octets)
}

func allFill(octets []byte) bool { return bytes.Count(octets, []byte{fillOctet}) == len(octets) }

// followsIdle says whether a start sequence comes after alternating bits, or after nothing at all.
func (d *decoder) followsIdle(c *candidate) bool {
	const idleBits = 16
	p := c.position
	p.at -= int64(idleBits * d.ch.stride)
	symbols := d.input.read(d.ch, p, idleBits, &d.symbols)
	for i := 2; i < idleBits; i++ {
		if int(symbols[i])*int(symbols[i-1]) > 0 {
			return false
		}
	}
	return true
}
