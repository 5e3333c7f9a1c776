package cs

import (
	"math/bits"

	"github.com/uslpgw/uslpgw/cs/crc"
	"github.com/uslpgw/uslpgw/cs/internal/conv"
	"github.com/uslpgw/uslpgw/cs/internal/ldpc"
	"github.com/uslpgw/uslpgw/cs/internal/soft"
	"github.com/uslpgw/uslpgw/cs/internal/turbo"
)

// A fate is what became of a candidate. Each but mirage has a counter in Stats.
type fate int

const (
	delivered fate = iota
	foreign
	codeFailed
	crcFailed
	implausible
	cut
	overlapped
	mirage // it was no marker
)

// A proof is the strongest check that a block has passed.
type proof int

const (
	unproven      proof = iota
	provenByRS          // which says nothing of polarity or alignment
	provenByTurbo       // which has converged, but now and then on a few wrong bits
	provenByCode
	provenByCRC
)

// A result is what a decoder made of a candidate.
type result struct {
	fate      fate
	proof     proof
	needs     float64 // the evidence that the marker must add to the proof
	evidence  float64 // what the codewords of a CLTU add to its marker's
	data      []byte  // the frame, or the information in a sliced codeblock; part of buffer
	failed    uint8   // a bit for each bad codeword of a sliced codeblock
	quality   Quality
	ends      ends
	sixteen   bool // a 16-bit FECF passed
	tentative bool // symbols still to come may change data
	buffer    []byte
}

// sound says whether the block was really sent.
func (r *result) sound() bool { return r.fate <= foreign }

// A decoder turns candidates into results. It has scratch but no state, so several may work on one stream.
type decoder struct {
	ch      *channel
	tape    *tape
	framing Framing
	effort  *effort

	symbols  []int8
	octets   []byte
	received []byte // a codeblock before Reed-Solomon
	head     result
	viterbi  *conv.Decoder
	ldpc     [maxBlocks]*ldpc.Decoder
	turbo    *turbo.Decoder
	passes   func(frame []byte) bool
}

// load gives the Viterbi decoder some octets, and the tail that it needs after them.
func (d *decoder) load(p place, octets int) *conv.Decoder {
	if d.viterbi == nil {
		d.viterbi = d.ch.conv.NewDecoder()
	}
	octets += d.ch.tail()
	d.viterbi.Load(d.tape.read(d.ch, p, 8*octets, &d.symbols), p.phase, octets)
	return d.viterbi
}

// path returns the likeliest octets of those that the Viterbi decoder holds, given that they begin with the marker.
func (d *decoder) path(k *codec) []byte {
	d.viterbi.Assume(k.levels)
	return d.viterbi.Decode()
}

// body puts in dst the n octets that follow the marker in the Viterbi decoder's output.
func (d *decoder) body(dst []byte, k *codec, decoded []byte, n int) []byte {
	dst = append(dst[:0], decoded[len(k.marker):][:n]...)
	if d.ch.NRZM {
		soft.Differentiate(dst, decoded[len(k.marker)-1])
	}
	return dst
}

// hardOctets puts in dst the hard decisions on n octets, which begin so many octets after a marker's start.
func (d *decoder) hardOctets(dst []byte, p place, from, n int) []byte {
	symbols := d.tape.read(d.ch, d.ch.after(p, 8*from-1), 8*n+1, &d.symbols)
	dst = resize(dst, n)
	soft.Pack(dst, symbols[1:])
	if d.ch.NRZM {
		soft.Differentiate(dst, byte(min(1, max(0, symbols[0]))))
	}
	return dst
}

// decode works out the result of a candidate that has been measured.
func (d *decoder) decode(c *candidate, r *result) {
	*r = result{buffer: r.buffer, needs: credible}
	k := d.ch.codecs[c.codec]
	k.family.decode(d, c, r)
	if first := 0; r.sound() {
		if c.skip > 0 {
			first = k.span(c.skip+1) - k.wordBits
		}
		r.quality.EsN0 = d.tape.esn0(d.ch, d.ch.after(c.place, first), c.bits-first, &d.symbols)
	}
}

// readOctets reads a block that is uncoded or Reed-Solomon, inside the convolutional code or not.
func (d *decoder) readOctets(c *candidate, r *result) (path []byte) {
	k := d.ch.codecs[c.codec]
	n := (c.bits - k.markerBits()) / 8
	if d.ch.conv == nil {
		r.buffer = d.hardOctets(r.buffer, c.place, len(k.marker), n)
	} else {
		d.load(c.place, c.bits/8)
		path = d.path(k)[:c.bits/8]
		r.buffer = d.body(r.buffer, k, path, n)
	}
	d.ch.sequence.Apply(r.buffer, 0)
	r.data = r.buffer[:c.octets]
	return path
}

func (d *decoder) decodeUncoded(c *candidate, r *result) {
	path := d.readOctets(c, r)
	d.judge(r)
	if path != nil {
		r.quality.Corrected = d.viterbi.Errors(path)
	}
	if path != nil && r.fate == crcFailed {
		d.tryNextPaths(c, r)
	}
}

func (d *decoder) decodeRS(c *candidate, r *result) {
	k := d.ch.codecs[c.codec]
	d.readOctets(c, r)
	d.received = append(d.received[:0], r.buffer...)
	outcome := k.rs.Correct(r.buffer)
	if !outcome.OK() {
		outcome = d.redecode(k, r, outcome)
	}
	if !outcome.OK() {
		r.fate = codeFailed
		return
	}
	r.proof, r.needs, r.quality.Corrected = provenByRS, searchCoded, outcome.Total()
	if k.correctable() == 8 {
		r.needs = convincing + powerEvidence // one such codeword in 50000 of noise decodes
	}
	if d.judge(r); r.sound() && r.proof == provenByRS {
		if r.ends = correctedEnds(d.received, r.buffer); d.misread(d.received, r.buffer) {
			r.fate = implausible
		}
	}
}

// softWord returns the derandomized symbols of a turbo or LDPC codeword. In a CLTU the randomizer restarts at each.
func (d *decoder) softWord(p place, word int) []int8 {
	k := d.ch.codecs[p.codec]
	symbols := d.tape.read(d.ch, d.ch.after(p, k.markerBits()+word*k.wordBits), k.wordBits, &d.symbols)
	soft.Flip(d.symbols, symbols, k.signs[word*k.wordBits%len(k.signs):])
	return d.symbols
}

func (d *decoder) decodeTurbo(c *candidate, r *result) {
	if d.turbo == nil {
		d.turbo = d.ch.codecs[0].turbo.NewDecoder()
		d.passes = func(frame []byte) bool {
			v := d.verdict(frame)
			return v == Verified16 || v == Verified32
		}
	}
	r.buffer = resize(r.buffer, c.octets)
	outcome := d.turbo.Decode(r.buffer, d.softWord(c.place, 0), d.passes)
	r.data, r.quality.Iterations, r.quality.Corrected = r.buffer, outcome.Iterations, outcome.Corrected
	if r.fate = codeFailed; outcome.OK {
		r.fate, r.proof, r.needs = delivered, provenByTurbo, convincing
		d.judge(r)
	}
}

func (d *decoder) decodeLDPC(c *candidate, r *result) {
	k := d.ch.codecs[c.codec]
	r.buffer = resize(r.buffer, c.octets)
	for word := range k.words {
		if !d.ldpcWord(r.buffer[word*k.wordOctets:][:k.wordOctets], c.place, word, &r.quality) {
			r.failed |= 1 << word
		}
	}
	if r.data = r.buffer; bits.OnesCount8(r.failed) == k.words {
		r.fate = codeFailed
		return
	}
	r.proof, r.needs = provenByCode, 0
	d.judge(r)
}

func (d *decoder) ldpcWord(dst []byte, p place, word int, q *Quality) bool {
	if d.ldpc[p.codec] == nil {
		d.ldpc[p.codec] = d.ch.codecs[p.codec].ldpc.NewDecoder()
	}
	outcome := d.ldpc[p.codec].Decode(dst, d.softWord(p, word))
	q.Iterations, q.Corrected = max(q.Iterations, outcome.Iterations), q.Corrected+outcome.Corrected
	return outcome.OK
}

func (d *decoder) verdict(frame []byte) Verdict {
	if d.framing == nil {
		return Plausible
	}
	return d.framing.Judge(frame)
}

// judge adds what the frame's own checks show to what the code has proved.
func (d *decoder) judge(r *result) {
	if d.ch.sliced() {
		return
	}
	if d.ch.trailer > 0 {
		if crc.Sum32(r.buffer) != 0 {
			r.fate = crcFailed
			return
		}
		r.proof, r.needs = provenByCRC, 0
	}
	switch d.verdict(r.data) {
	case Plausible:
	case Verified32:
		r.proof, r.needs = provenByCRC, 0
	case Verified16:
		if r.needs = 0; r.proof == unproven {
			r.needs = lockEvidence
		}
		r.proof, r.sixteen = provenByCRC, d.ch.trailer == 0
	case BadCRC:
		r.fate = crcFailed
	case Foreign:
		r.fate = foreign
	default:
		r.fate = implausible
	}
}
