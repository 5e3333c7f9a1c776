package cs

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/cs/crc"
)

const idlePLTU = "\x35\x2E\xF8\x53" // 211.2-B-3 §3.3.2

// Transmitter turns frames into a stream of hard symbols, each a byte of 0 or 1. Its methods append to dst and return
// the result. They are for one goroutine at a time.
type Transmitter struct {
	ch   *channel
	line *lineEncoder
	idle []byte // one period of the idle sequence

	started       bool  // the acquisition sequence has been sent
	idleBits      int   // since the last frame
	tracebackOwed int   // bits that must still be sent before a Viterbi decoder is sure of the last frame
	sentBits      int64 // given to the line encoder
	markerEnd     int64 // sentBits at the end of the last frame's marker

	// Scratch.
	data  []byte // what goes into codewords: a frame and its trailer, or the frames of a CLTU
	block []byte // what comes out

	// For sliced frames.
	slice         []byte // the information of the next codeblock, so far; always less than a whole one
	sliceHasFrame bool   // some of it is not idle
	sliceCodec    int    // the index of that codeblock's codec
	nextCodec     int    // the same for every codeblock not yet begun
	rotates       bool   // nextCodec moves on with each codeblock
	idleOwed      int    // bits; 0 or less between calls, as a slice takes whole octets
}

// NewTransmitter returns a transmitter for the channel c.
func NewTransmitter(c Config) (*Transmitter, error) {
	ch, err := newChannel(c)
	if err != nil {
		return nil, err
	}
	t := &Transmitter{ch: ch, line: ch.newLineEncoder(0), idle: []byte{fillOctet}}
	if ch.Mode == ModePLTU {
		t.idle = []byte(idlePLTU)
	}
	return t, nil
}

// AppendFrames sends frames, which in mode cltu share one CLTU. If any has a wrong length, it sends none.
func (t *Transmitter) AppendFrames(dst []byte, frames ...[]byte) ([]byte, error) {
	for _, frame := range frames {
		if err := t.checkLength(len(frame)); err != nil {
			return dst, err
		}
	}
	if len(frames) == 0 {
		return dst, nil
	}
	if !t.started {
		dst = t.appendIdle(dst, t.ch.Acquisition-t.idleBits)
		t.started = true
	}
	if t.ch.Mode == ModeCLTU {
		dst = t.appendCLTU(dst, frames)
	} else {
		for _, frame := range frames {
			dst = t.appendFrame(dst, frame)
		}
	}
	t.idleBits = 0
	return dst, nil
}

func (t *Transmitter) checkLength(octets int) error {
	switch c := t.ch; {
	case c.FrameLength > 0 && octets != c.FrameLength:
		return fmt.Errorf("the frame has %d octets, but frame_length is %d; count the FECF, but not the marker or parity",
			octets, c.FrameLength)
	case c.FrameLength == 0 && (octets == 0 || octets > c.MaxFrameLength):
		return fmt.Errorf("the frame has %d octets; send from 1 to max_frame_length, which is %d", octets, c.MaxFrameLength)
	}
	return nil
}

func (t *Transmitter) appendFrame(dst, frame []byte) []byte {
	t.data = append(t.data[:0], frame...)
	if t.ch.trailer > 0 {
		t.data = binary.BigEndian.AppendUint32(t.data, crc.Sum32(frame))
	}
	if !t.ch.sliced() {
		t.markerEnd = t.sentBits + int64(8*len(t.ch.Marker))
		t.ch.randomizeFrame(t.data)
		t.fillCodeword()
		return t.appendBlock(dst, t.ch.codecs[0], t.data, true)
	}
	// The marker's last octet may fall in a later codeblock than its first.
	last := len(t.ch.Marker) - 1
	dst = t.appendSliced(dst, t.ch.Marker[:last], true)
	t.markerEnd = t.nextOctetEnd()
	dst = t.appendSliced(dst, t.ch.Marker[last:], true)
	return t.appendSliced(dst, t.data, true)
}

// fillCodeword completes the last codeword of t.data.
func (t *Transmitter) fillCodeword() {
	for len(t.data)%t.ch.codecs[0].wordOctets != 0 {
		t.data = append(t.data, fillOctet)
	}
}

// appendBlock sends a marker and the randomized codewords of data.
func (t *Transmitter) appendBlock(dst []byte, k *codec, data []byte, hasFrame bool) []byte {
	t.block = k.appendCodewords(t.block[:0], data)
	t.ch.sequence.Apply(t.block, 0)
	dst = t.send(dst, k.marker, k.markerBits())
	dst = t.send(dst, t.block, k.span(len(data))-k.markerBits())
	if hasFrame {
		t.tracebackOwed = 8 * t.ch.tracebackOctets()
		if t.line.holding { // the frame's last bit waits for the other of its pair
			t.tracebackOwed++
		}
	}
	return dst
}

// currentCodec returns that of the codeblock being filled.
func (t *Transmitter) currentCodec() *codec {
	if len(t.slice) == 0 {
		t.sliceCodec = t.nextCodec
	}
	return t.ch.codecs[t.sliceCodec]
}

// nextOctetEnd returns what sentBits will be at the end of the next octet to be sliced.
func (t *Transmitter) nextOctetEnd() int64 {
	k := t.currentCodec()
	wholeWords := len(t.slice) / k.wordOctets
	octetsInWord := len(t.slice)%k.wordOctets + 1
	return t.sentBits + int64(k.markerBits()+wholeWords*k.wordBits+8*octetsInWord)
}

// appendSliced adds octets to the slice, and sends each codeblock that they fill.
func (t *Transmitter) appendSliced(dst, octets []byte, ofFrame bool) []byte {
	for len(octets) > 0 {
		k := t.currentCodec()
		n := min(len(octets), k.blockOctets()-len(t.slice))
		t.slice = append(t.slice, octets[:n]...)
		t.sliceHasFrame = t.sliceHasFrame || ofFrame
		octets = octets[n:]
		if len(t.slice) == k.blockOctets() {
			dst = t.appendBlock(dst, k, t.slice, t.sliceHasFrame)
			t.slice = t.slice[:0]
			t.sliceHasFrame = false
			if t.rotates {
				t.nextCodec = (t.sliceCodec + 1) % len(t.ch.codecs)
			}
		}
	}
	return dst
}

// appendCLTU randomizes before BCH coding, leaving the fill plain, but after LDPC coding (231.0-B-4 §6).
func (t *Transmitter) appendCLTU(dst []byte, frames [][]byte) []byte {
	k := t.ch.codecs[0]
	t.data = t.data[:0]
	for _, frame := range frames {
		t.data = append(t.data, frame...)
	}
	if k.Code == CodeBCH {
		t.ch.sequence.Apply(t.data, 0)
	}
	t.fillCodeword()
	t.block = append(t.block[:0], k.marker...)
	for word := range slices.Chunk(t.data, k.wordOctets) {
		start := len(t.block)
		t.block = k.encode(t.block, word)
		if k.Code == CodeLDPC {
			t.ch.sequence.Apply(t.block[start:], 0)
		}
	}
	t.block = append(t.block, t.ch.tailSequence()...)
	for range t.ch.Repetitions {
		t.markerEnd = t.sentBits + int64(k.markerBits())
		dst = t.send(dst, t.block, 8*len(t.block))
	}
	return dst
}

// send appends the symbols of the first so many bits of octets.
func (t *Transmitter) send(dst, octets []byte, bits int) []byte {
	const phaseMargin = 4 // the most symbols that another puncturing phase adds
	start := len(dst)
	dst = slices.Grow(dst, (t.ch.symbols(0, bits)+phaseMargin)*t.ch.stride)
	dst = t.line.appendBits(dst, octets, bits)
	t.sentBits += int64(bits)
	t.tracebackOwed = max(0, t.tracebackOwed-bits)
	if t.ch.Modulation == Biphase {
		dst = splitIntoHalves(dst, start)
	}
	return dst
}

// splitIntoHalves replaces each symbol from start on by the two halves of bi-phase-L.
func splitIntoHalves(symbols []byte, start int) []byte {
	n := len(symbols) - start
	symbols = append(symbols, make([]byte, n)...)
	for i := n - 1; i >= 0; i-- {
		symbol := symbols[start+i]
		symbols[start+2*i] = symbol
		symbols[start+2*i+1] = symbol ^ 1
	}
	return symbols
}

// AppendIdle sends so many bits of the idle sequence, if HasIdle. Sliced idle comes out a whole codeblock at a time.
func (t *Transmitter) AppendIdle(dst []byte, bits int) []byte {
	if !t.HasIdle() {
		return dst
	}
	return t.appendIdle(dst, bits)
}

func (t *Transmitter) appendIdle(dst []byte, bits int) []byte {
	if t.ch.sliced() {
		return t.appendSlicedIdle(dst, bits)
	}
	for bits > 0 {
		used := t.idleBits % 8 // of the present octet
		n := min(bits, 8-used)
		dst = t.send(dst, []byte{t.idleOctet() << used}, n)
		t.idleBits += n
		bits -= n
	}
	return dst
}

func (t *Transmitter) appendSlicedIdle(dst []byte, bits int) []byte {
	t.idleOwed += max(0, bits)
	for t.idleOwed > 0 {
		dst = t.appendSliced(dst, []byte{t.idleOctet()}, false)
		t.idleOwed -= 8
		t.idleBits += 8
	}
	return dst
}

// idleOctet returns the octet of the idle sequence that holds its next bit.
func (t *Transmitter) idleOctet() byte { return t.idle[t.idleBits/8%len(t.idle)] }

// HasIdle says whether the channel has an idle sequence. If not, only idle frames can keep it going.
func (t *Transmitter) HasIdle() bool {
	return t.ch.Mode != ModeCADU && (t.ch.Mode != ModeSliced || t.ch.FrameLength == 0)
}

// Pending says whether the last frame needs more symbols after it, to finish its codeblock or to clear the
// convolutional code's memory.
func (t *Transmitter) Pending() bool { return t.sliceHasFrame || t.tracebackOwed > 0 }

// AppendEnd sends idle, in any mode, until nothing is Pending and the last QPSK symbol is whole.
func (t *Transmitter) AppendEnd(dst []byte) []byte {
	for t.sliceHasFrame {
		dst = t.appendIdle(dst, 8)
	}
	for t.tracebackOwed > 0 {
		dst = t.send(dst, t.idle, 8*len(t.idle))
	}
	for t.line.holding || t.ch.hasTwoRails() && t.Symbols()%2 != 0 {
		dst = t.send(dst, t.idle, 1)
	}
	return dst
}

// symbolsFor returns the symbols that the first so many bits of the stream take. It counts whole cycles apart, because
// the number of bits may not fit in an int.
func (t *Transmitter) symbolsFor(bits int64) int64 {
	inCycles := bits / punctureCycle * int64(t.ch.symbols(0, punctureCycle))
	inRest := int64(t.ch.symbols(0, int(bits%punctureCycle)))
	return (inCycles + inRest) * int64(t.ch.stride)
}

// Symbols returns the number of symbols sent. With bi-phase-L, each half counts.
func (t *Transmitter) Symbols() int64 { return t.symbolsFor(t.sentBits) }

// LastMarkerEnd returns the offset just past the last frame's marker, which a receiver reports as Frame.MarkerEnd.
// It is beyond Symbols while that marker waits in an unfinished codeblock.
func (t *Transmitter) LastMarkerEnd() int64 { return t.symbolsFor(t.markerEnd) }

// SelectBlock picks the entry of Config.Blocks for every codeblock not yet begun. It ignores an index that names none.
func (t *Transmitter) SelectBlock(i int) {
	if i >= 0 && i < len(t.ch.codecs) {
		t.nextCodec = i
		t.rotates = false
	}
}

// RotateBlocks has the codeblocks take the entries of Config.Blocks in turn, until SelectBlock picks one.
func (t *Transmitter) RotateBlocks() { t.rotates = true }

// Rate returns the frame bits in each symbol sent, for frames of that length with no idle between. Markers, parity,
// fill and tails count against it, and repetitions do not.
func (t *Transmitter) Rate(frameOctets int) float64 {
	k := t.ch.codecs[t.nextCodec]
	octets := frameOctets + t.ch.trailer
	bits := float64(k.span(octets) + 8*len(t.ch.tailSequence()))
	if t.ch.sliced() {
		bits = float64(len(t.ch.Marker)+octets) * t.slicedBitsPerOctet()
	}
	return float64(8*frameOctets) / bits * punctureCycle / float64(t.symbolsFor(punctureCycle))
}

// slicedBitsPerOctet is what is sent for each octet of information, on average over the codes in use.
func (t *Transmitter) slicedBitsPerOctet() float64 {
	var bits, octets int
	for i, k := range t.ch.codecs {
		if t.rotates || i == t.nextCodec {
			bits += k.span(k.blockOctets())
			octets += k.blockOctets()
		}
	}
	return float64(bits) / float64(octets)
}
