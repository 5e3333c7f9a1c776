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

// Evidence that a frame of a CLTU was sent.
const (
	cleanBCH   = 7 // a codeword with no error
	fixedBCH   = 1
	goodLDPC   = 9
	afterIdle  = 12                  // alternating bits before the start sequence
	withinCLTU = credible - cleanBCH // coming after a frame; one more codeword makes it credible
)

// codeword decodes one codeword of a CLTU onto r.buffer, and says whether it was accepted.
func (d *decoder) codeword(c *candidate, word int, r *result) bool {
	k, n := d.ch.codecs[0], len(r.buffer)
	r.buffer = append(r.buffer, make([]byte, k.wordOctets)...)
	data, evidence, ok := r.buffer[n:], goodLDPC, false
	if k.ldpc != nil {
		ok = d.ldpcWord(data, c.place, word, &r.quality)
	} else {
		mode, corrected := bch.Correct, 0
		if d.ch.BCHMode == BCHDetect {
			mode = bch.Detect
		}
		d.octets = d.hardOctets(d.octets, c.place, len(k.marker)+word*bch.WordLen, bch.WordLen)
		corrected, ok = mode.Decode(data, binary.BigEndian.Uint64(d.octets))
		d.ch.sequence.Apply(data, word*k.wordOctets)
		evidence, r.quality.Corrected = cleanBCH-corrected*(cleanBCH-fixedBCH), r.quality.Corrected+corrected
	}
	if !ok {
		r.buffer = r.buffer[:n]
	} else if word*k.wordOctets >= c.skip { // the frame before has had the credit for a codeword that they share
		r.evidence += float64(evidence)
	}
	return ok
}

// headOfCLTU returns as much of a frame's head as its CLTU holds before the given offset.
func (d *decoder) headOfCLTU(c *candidate, end int64) []byte {
	k, r := d.ch.codecs[0], &d.head
	*r = result{buffer: r.buffer[:0]}
	for word := c.skip / k.wordOctets; word*k.wordOctets < c.skip+headOctets; word++ {
		if d.ch.offset(d.ch.after(c.place, k.span((word+1)*k.wordOctets))) > end || d.atTail(c, word) || !d.codeword(c, word, r) {
			break
		}
	}
	used := c.skip % k.wordOctets
	head := r.buffer[min(used, len(r.buffer)):]
	switch c.evidence += r.evidence; {
	case c.skip == 0 && d.followsIdle(c):
		c.evidence += afterIdle
	case used > 0 && len(head) > 0 && !d.isFill(head[:k.wordOctets-used], c.skip):
		c.evidence += cleanBCH
	}
	return head
}

// atTail keeps the LDPC decoder from turning a tail sequence into a codeword.
func (d *decoder) atTail(c *candidate, word int) bool {
	k := d.ch.codecs[0]
	if k.CodeBits != 64 || word == 0 {
		return false
	}
	symbols := d.tape.read(d.ch, d.ch.after(c.place, k.span(word*k.wordOctets)), k.wordBits, &d.symbols)
	for _, tail := range []string{tail2021, tail2026} {
		sum := 0
		for i, v := range symbols {
			sum += int(v) * (2*int(tail[i/8]>>(7-i%8)&1) - 1)
		}
		if sum > k.wordBits*soft.Amplitude*2/3 {
			return true
		}
	}
	return false
}

// isFill knows the rest of a codeword for fill, whether or not that was randomized before BCH coding.
func (d *decoder) isFill(rest []byte, from int) bool {
	d.octets = append(d.octets[:0], rest...)
	d.ch.sequence.Apply(d.octets, from)
	return bytes.Count(rest, []byte{fill}) == len(rest) || bytes.Count(d.octets, []byte{fill}) == len(rest)
}

// followsIdle says whether a start sequence comes after alternating bits, or after nothing at all.
func (d *decoder) followsIdle(c *candidate) bool {
	const idleBits = 16
	p := c.place
	p.at -= int64(idleBits * d.ch.stride)
	symbols := d.tape.read(d.ch, p, idleBits, &d.symbols)
	for i := 2; i < idleBits; i++ {
		if int(symbols[i])*int(symbols[i-1]) > 0 {
			return false
		}
	}
	return true
}

func (d *decoder) decodeCLTU(c *candidate, r *result) {
	k := d.ch.codecs[0]
	r.buffer = r.buffer[:0]
	for word := c.skip / k.wordOctets; word*k.wordOctets < c.skip+c.octets; word++ {
		ok := d.codeword(c, word, r)
		if word*k.wordOctets < c.skip+headOctets {
			r.evidence = 0 // the head's has been counted
		}
		if !ok {
			r.fate = codeFailed
			return
		}
	}
	if r.data = r.buffer[c.skip%k.wordOctets:][:c.octets]; k.ldpc != nil {
		r.proof = provenByCode
	}
	d.judge(r)
}
