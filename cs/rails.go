package cs

import (
	"github.com/uslpgw/uslpgw/cs/internal/conv"
	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

// A paired channel codes its bits two at a time, one for each rail of QPSK: it has differential QPSK, or a
// convolutional encoder on each rail. A position there is that of the pair that holds the bit. It lies at the pair's
// earliest symbol, whichever rail that is on, and its phase is odd for the second bit of the pair.

// sureSymbol is a soft symbol that is beyond doubt.
const sureSymbol = 3 * soft.Amplitude

// railDecoders is the scratch for decoding a convolutional code on each rail.
type railDecoders struct {
	viterbi [2]*conv.Decoder
	symbols []int8    // of one rail
	paths   [2][]byte // of the last decoding, without their traceback
	levels  []byte    // the two paths, woven
}

// pairedAlignments lists all that the modulation, the puncturing and the pairing of bits leave open.
func (ch *channel) pairedAlignments(codec uint8) []alignment {
	skews := []int8{0}
	if ch.Modulation == OQPSK {
		skews = append(skews, 2)
	}
	var all []alignment
	for phase := range ch.phases {
		for _, skew := range skews {
			for _, swapped := range [...]bool{false, true} {
				// Where every bit has two symbols, a marker that begins on Q is one that begins on I, with Q late.
				listed := phase == 1 && !swapped && ch.Modulation == OQPSK && ch.Conv == Rate1of2 && !ch.DQPSK
				if !listed {
					a := alignment{codec: codec, phase: phase, skew: skew, railForm: railForm{swapped: swapped}}
					all = append(all, a)
					a.alternate = true
					all = append(all, a)
				}
			}
		}
	}
	return all
}

// wholePairs returns so many bits from a position on, and the rest of the last one's pair.
func (ch *channel) wholePairs(p position, bits int) int {
	if !ch.paired {
		return bits
	}
	return bits + (p.phase+bits)%2
}

// leadOctets is how far before a marker the rails' Viterbi decoders begin. It is a whole number of puncturing periods,
// with enough redundancy to tell the encoders' states.
func (ch *channel) leadOctets() int { return 2 * max(2, ch.conv.Period()) }

// leadSymbols is the number of symbols in the lead.
func (ch *channel) leadSymbols() int { return ch.symbols(0, 8*ch.leadOctets()) }

// railHeads returns, for each phase, the symbols of a lead of zeros and of the marker's whole pairs.
func (ch *channel) railHeads(k *codec) [][]byte {
	heads := make([][]byte, ch.phases)
	for phase := range heads {
		l := ch.newLineEncoder(phase)
		for range 4 * ch.leadOctets() {
			heads[phase] = l.appendPair(heads[phase], 0)
		}
		heads[phase] = l.appendBits(heads[phase], k.marker, k.markerBits())
	}
	return heads
}

// pairedOctets puts in dst n octets of a paired channel, which begin so many octets after a marker's start.
func (d *decoder) pairedOctets(dst []byte, p position, from, n int) []byte {
	if d.ch.conv != nil {
		bits := d.decodeRails(p, from+n, d.ch.codecs[p.codec].railHeads[p.phase])
		return append(dst[:0], bits[from:]...)
	}
	// An octet before gives the levels to start from, and one after completes the last pair.
	levels := resize(d.rails.levels, n+2)
	d.rails.levels = levels
	soft.Pack(levels, d.input.read(d.ch, d.ch.after(p, 8*(from-1)), 8*len(levels), &d.symbols))
	if p.swapped {
		for i, octet := range levels {
			levels[i] = exchangePairs(octet)
		}
	}
	return append(dst[:0], d.ch.bitsOfPairs(levels, p)[1:][:n]...)
}

// decodeRails returns so many octets from a marker's start on. The known symbols, which begin with the lead, stand in
// for those received.
func (d *decoder) decodeRails(p position, octets int, known []byte) []byte {
	ch := d.ch
	r := &d.rails
	lead := ch.leadOctets()
	railOctets := (lead + octets + ch.tracebackOctets()) / 2
	start := p
	start.at -= int64(ch.leadSymbols())
	woven := d.input.read(ch, start, 16*railOctets, &d.symbols)
	r.symbols = resize(r.symbols, len(woven)/2)
	for rail := range r.viterbi {
		first := rail
		if p.swapped {
			first = 1 - rail
		}
		for i := range r.symbols {
			r.symbols[i] = woven[2*i+first]
		}
		for i := range len(known) / 2 {
			r.symbols[i] = (2*int8(known[2*i+rail]) - 1) * sureSymbol
		}
		if r.viterbi[rail] == nil {
			r.viterbi[rail] = ch.conv.NewDecoder()
		}
		r.viterbi[rail].Load(r.symbols, p.phase/2, railOctets)
		r.paths[rail] = r.viterbi[rail].Decode()[:(lead+octets)/2+1]
	}
	r.levels = r.levels[:0]
	for i, octet := range r.paths[0] {
		both := spreadBits(octet)<<1 | spreadBits(r.paths[1][i])
		r.levels = append(r.levels, byte(both>>8), byte(both))
	}
	return ch.bitsOfPairs(r.levels, p)[lead:][:octets]
}

// errors counts the symbols that the last decoding corrected.
func (r *railDecoders) errors() int {
	return r.viterbi[0].Errors(r.paths[0]) + r.viterbi[1].Errors(r.paths[1])
}

// railMarkerErrors decodes the marker at a position, and counts its wrong bits. The symbols before it are those of a
// running stream, or else the encoders have only just started.
func (d *decoder) railMarkerErrors(p position, octets int) int {
	k := d.ch.codecs[p.codec]
	running := k.wrongMarkerBits(d.decodeRails(p, octets, nil))
	if running == 0 {
		return 0
	}
	zeros := k.railHeads[p.phase][:d.ch.leadSymbols()]
	return min(running, k.wrongMarkerBits(d.decodeRails(p, octets, zeros)))
}

// bitsOfPairs turns whole pairs of levels into bits, in place, and drops the first if p is the second of its pair.
func (ch *channel) bitsOfPairs(levels []byte, p position) []byte {
	ch.undoDifferential(levels, 0)
	if p.phase%2 != 0 {
		for i := range len(levels) - 1 {
			levels[i] = levels[i]<<1 | levels[i+1]>>7
		}
	}
	return levels
}

// spreadBits puts a zero before each bit.
func spreadBits(octet byte) uint16 {
	bits := uint16(octet)
	bits = (bits | bits<<4) & 0x0F0F
	bits = (bits | bits<<2) & 0x3333
	return (bits | bits<<1) & 0x5555
}
