package cs

import (
	"math/bits"

	"github.com/uslpgw/uslpgw/cs/crc"
	"github.com/uslpgw/uslpgw/cs/internal/conv"
	"github.com/uslpgw/uslpgw/cs/internal/ldpc"
	"github.com/uslpgw/uslpgw/cs/internal/soft"
	"github.com/uslpgw/uslpgw/cs/internal/turbo"
)

// weakRSCorrectable is the octets that one RS(255,239) codeword corrects.
const weakRSCorrectable = 8

// A decoder turns candidates into results. It has scratch but no state, so several may work on one stream.
type decoder struct {
	// Shared by the decoders of a pool, and never changed while a batch runs.
	ch      *channel
	input   *symbolBuffer
	framing Framing // nil if frames have no known format
	retries *retryPolicy

	// Scratch.
	symbols  []int8
	octets   []byte
	received []byte // a codeblock before Reed-Solomon corrects it
	rails    railDecoders
	head     result // the first codewords of a frame of variable length

	// Made at their first use.
	viterbi    *conv.Decoder
	ldpc       [maxBlocks]*ldpc.Decoder  // one for each codec
	turbo      [maxBlocks]*turbo.Decoder // likewise
	fecfPasses func(frame []byte) bool   // lets the turbo decoder stop early
}

// decode works out the result of a candidate that has been sized.
func (d *decoder) decode(c *candidate, r *result) {
	r.reset()
	k := d.ch.codecs[c.codec]
	if d.ch.variableAligned() {
		d.decodeAligned(c, r)
	} else {
		k.family.decode(d, c, r)
	}
	if !r.genuine() {
		return
	}
	first := 0
	if c.skip > 0 { // a later frame of a CLTU is measured from its own first codeword
		first = k.span(c.skip+1) - k.wordBits
	}
	r.quality.EsN0 = d.input.esn0(d.ch, d.ch.after(c.position, first), c.bits-first, &d.symbols)
}

// decodeUncoded deals with a frame that has no block code, inside the convolutional code or not.
func (d *decoder) decodeUncoded(c *candidate, r *result) {
	path := d.readBlock(c, r)
	d.checkFrame(r)
	if d.ch.conv == nil {
		return
	}
	if d.ch.paired {
		r.quality.Corrected = d.rails.errors()
		return
	}
	r.quality.Corrected = d.viterbi.Errors(path)
	if r.outcome == crcFailed && !c.lengthGuessed {
		d.listDecode(c, r)
	}
}

func (d *decoder) decodeRS(c *candidate, r *result) {
	k := d.ch.codecs[c.codec]
	d.readBlock(c, r)
	d.received = append(d.received[:0], r.buffer...)
	words := k.rs.Correct(r.buffer)
	if !words.OK() {
		words = d.redecode(k, r, words)
	}
	if !words.OK() {
		r.outcome = codeFailed
		return
	}
	r.quality.Corrected = words.Total()
	r.passedRS(k)
	r.edges = correctedEdges(d.received, r.buffer)
	flipped := !d.ch.differential && startsComplemented(d.received, r.buffer)
	d.ch.randomizeFrame(r.data)
	d.checkFrame(r)
	if flipped && r.genuine() && r.checked == checkedByRS {
		r.outcome = implausible
	}
}

// decodeSoft decodes a turbo or LDPC codeblock of fixed size. It fails a sliced one only if all its codewords fail.
func (d *decoder) decodeSoft(c *candidate, r *result) {
	k := d.ch.codecs[c.codec]
	r.buffer = resize(r.buffer, c.octets)
	r.data = r.buffer
	for word := range k.words {
		if !d.decodeSoftWord(r.buffer[word*k.wordOctets:][:k.wordOctets], c.position, word, &r.quality) {
			r.failedWords |= 1 << word
		}
	}
	if bits.OnesCount8(r.failedWords) == k.words {
		r.outcome = codeFailed
		return
	}
	r.passedSoft(k)
	d.checkFrame(r)
}

func (r *result) passedSoft(k *codec) {
	if k.turbo != nil {
		r.passed(checkedByTurbo, neededAfterTurbo)
	} else {
		r.passed(checkedByLDPC, 0)
	}
}

func (r *result) passedRS(k *codec) {
	if k.correctable() == weakRSCorrectable {
		r.passed(checkedByRS, neededAfterWeakRS)
	} else {
		r.passed(checkedByRS, neededAfterRS)
	}
}

func (d *decoder) decodeSoftWord(dst []byte, p position, word int, q *Quality) bool {
	if d.ch.codecs[p.codec].turbo != nil {
		return d.decodeTurboWord(dst, p, word, q)
	}
	return d.decodeLDPCWord(dst, p, word, q)
}

// decodeTurboWord is decodeLDPCWord for the turbo code.
func (d *decoder) decodeTurboWord(dst []byte, p position, word int, q *Quality) bool {
	if d.turbo[p.codec] == nil {
		d.turbo[p.codec] = d.ch.codecs[p.codec].turbo.NewDecoder()
	}
	if d.fecfPasses == nil && d.ch.Mode == ModeCADU { // only there is a codeword a frame
		d.fecfPasses = func(frame []byte) bool {
			v := d.verdict(frame)
			return v == Verified16 || v == Verified32
		}
	}
	decoded := d.turbo[p.codec].Decode(dst, d.softWord(p, word), d.fecfPasses)
	q.Iterations = max(q.Iterations, decoded.Iterations)
	q.Corrected += decoded.Corrected
	return decoded.OK
}

// decodeLDPCWord decodes one of the codewords behind the marker at p, and adds its cost to q.
func (d *decoder) decodeLDPCWord(dst []byte, p position, word int, q *Quality) bool {
	if d.ldpc[p.codec] == nil {
		d.ldpc[p.codec] = d.ch.codecs[p.codec].ldpc.NewDecoder()
	}
	decoded := d.ldpc[p.codec].Decode(dst, d.softWord(p, word))
	q.Iterations = max(q.Iterations, decoded.Iterations)
	q.Corrected += decoded.Corrected
	return decoded.OK
}

// checkFrame adds what the frame's own checks show to what the code has proved.
func (d *decoder) checkFrame(r *result) {
	if d.ch.sliced() { // a codeblock is no frame
		return
	}
	if d.ch.trailer > 0 {
		if crc.Sum32(r.buffer) != 0 {
			r.outcome = crcFailed
			return
		}
		r.passed(checkedByCRC, 0)
	}
	switch d.verdict(r.data) {
	case Plausible:
	case Verified32:
		r.passed(checkedByCRC, 0)
	case Verified16:
		r.crc16 = d.ch.trailer == 0
		if r.checked == unchecked {
			r.passed(checkedByCRC, neededAfterCRC16)
		} else {
			r.passed(checkedByCRC, 0)
		}
	case BadCRC:
		r.outcome = crcFailed
	case Foreign:
		r.outcome = foreign
	default:
		r.outcome = implausible
	}
}

func (d *decoder) verdict(frame []byte) Verdict {
	if d.framing == nil {
		return Plausible
	}
	return d.framing.Judge(frame)
}

// readBlock puts the derandomized octets behind a marker in r.buffer. Inside a single convolutional code, it returns
// the Viterbi decoder's output from the marker on.
func (d *decoder) readBlock(c *candidate, r *result) (path []byte) {
	k := d.ch.codecs[c.codec]
	n := (c.bits - k.markerBits()) / 8
	switch {
	case d.ch.conv == nil:
		r.buffer = d.hardOctets(r.buffer, c.position, len(k.marker), n)
	case d.ch.paired:
		r.buffer = d.pairedOctets(r.buffer, c.position, len(k.marker), n)
	default:
		d.loadViterbi(c.position, c.bits/8)
		path = d.bestPath(k)[:c.bits/8]
		r.buffer = d.afterMarker(r.buffer, k, path, n)
	}
	d.ch.sequence.Apply(r.buffer, 0)
	r.data = r.buffer[:c.octets]
	return path
}

// loadViterbi gives the Viterbi decoder some octets, and those that it needs after them for its traceback.
func (d *decoder) loadViterbi(p position, octets int) {
	if d.viterbi == nil {
		d.viterbi = d.ch.conv.NewDecoder()
	}
	octets += d.ch.tracebackOctets()
	d.viterbi.Load(d.input.read(d.ch, p, 8*octets, &d.symbols), p.phase, octets)
}

// bestPath returns the likeliest octets of those that the Viterbi decoder holds, given that they begin with the marker.
func (d *decoder) bestPath(k *codec) []byte {
	d.viterbi.Assume(k.levels)
	return d.viterbi.Decode()
}

// afterMarker puts in dst the n octets that follow the marker in a path, with the differential code undone.
func (d *decoder) afterMarker(dst []byte, k *codec, path []byte, n int) []byte {
	dst = append(dst[:0], path[len(k.marker):][:n]...)
	d.ch.undoDifferential(dst, path[len(k.marker)-1])
	return dst
}

// hardOctets puts in dst the hard decisions on n octets, which begin so many octets after a marker's start.
func (d *decoder) hardOctets(dst []byte, p position, from, n int) []byte {
	if d.ch.paired {
		return d.pairedOctets(dst, p, from, n)
	}
	// One more octet is read, as a differential code needs the levels before the first bit.
	symbols := d.input.read(d.ch, d.ch.after(p, 8*(from-1)), 8*(n+1), &d.symbols)
	dst = resize(dst, n)
	soft.Pack(dst, symbols[8:])
	if d.ch.differential {
		var last [1]byte
		soft.Pack(last[:], symbols)
		d.ch.undoDifferential(dst, last[0])
	}
	return dst
}

// softWord returns the derandomized symbols of a turbo or LDPC codeword behind the marker at p.
func (d *decoder) softWord(p position, word int) []int8 {
	k := d.ch.codecs[p.codec]
	start := word * k.wordBits
	symbols := d.input.read(d.ch, d.ch.after(p, k.markerBits()+start), k.wordBits, &d.symbols)
	soft.Flip(d.symbols, symbols, k.signs[start%k.signPeriod:])
	return d.symbols
}
