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
	ch      *channel
	line    *line
	idle    []byte
	started bool
	idled   int   // bits of idle since the last frame
	owed    int   // bits that must still be sent before a Viterbi decoder is sure of the last frame
	bits    int64 // sent to the line
	marked  int64 // the same, at the end of the last frame's marker
	unit    []byte
	block   []byte

	// For sliced frames.
	slice         []byte // the information of the next codeblock, so far
	sliceHasFrame bool
	present, next int // indexes of the codec of that codeblock, and of the one after it
	idleOwed      int // bits, as a slice takes whole octets
}

// NewTransmitter returns a transmitter for the channel c.
func NewTransmitter(c Config) (*Transmitter, error) {
	c, err := c.Resolve()
	if err != nil {
		return nil, err
	}
	ch, err := newChannel(c)
	if err != nil {
		return nil, err
	}
	t := &Transmitter{ch: ch, line: ch.newLine(0), idle: []byte{fill}}
	if c.Mode == ModePLTU {
		t.idle = []byte(idlePLTU)
	}
	return t, nil
}

// AppendFrames sends frames, which in mode cltu share one CLTU. If any has a wrong length, it sends none.
func (t *Transmitter) AppendFrames(dst []byte, frames ...[]byte) ([]byte, error) {
	for _, frame := range frames {
		if err := t.check(len(frame)); err != nil {
			return dst, err
		}
	}
	if len(frames) == 0 {
		return dst, nil
	}
	if !t.started {
		dst, t.started = t.appendIdle(dst, t.ch.Acquisition-t.idled), true
	}
	if t.ch.Mode == ModeCLTU {
		dst = t.appendCLTU(dst, frames)
	} else {
		for _, frame := range frames {
			dst = t.appendFrame(dst, frame)
		}
	}
	t.idled = 0
	return dst, nil
}

func (t *Transmitter) check(octets int) error {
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
	t.unit = append(t.unit[:0], frame...)
	if t.ch.trailer > 0 {
		t.unit = binary.BigEndian.AppendUint32(t.unit, crc.Sum32(frame))
	}
	if !t.ch.sliced() {
		t.marked = t.bits + int64(8*len(t.ch.Marker))
		return t.appendBlock(dst, t.ch.codecs[0], t.unit, true)
	}
	last := len(t.ch.Marker) - 1
	dst = t.appendSliced(dst, t.ch.Marker[:last], true)
	k := t.codec()
	t.marked = t.bits + int64(k.markerBits()+len(t.slice)/k.wordOctets*k.wordBits+len(t.slice)%k.wordOctets*8+8)
	return t.appendSliced(t.appendSliced(dst, t.ch.Marker[last:], true), t.unit, true)
}

// appendBlock sends a marker and the randomized codewords of data.
func (t *Transmitter) appendBlock(dst []byte, k *codec, data []byte, hasFrame bool) []byte {
	if t.block = t.block[:0]; k.encode == nil {
		t.block = append(t.block, data...)
	} else {
		for word := range slices.Chunk(data, k.wordOctets) {
			t.block = k.encode(t.block, word)
		}
	}
	t.ch.sequence.Apply(t.block, 0)
	dst = t.send(t.send(dst, k.marker, k.markerBits()), t.block, k.span(len(data))-k.markerBits())
	if hasFrame {
		t.owed = 8 * t.ch.tail()
	}
	return dst
}

// codec returns that of the codeblock being filled.
func (t *Transmitter) codec() *codec {
	if len(t.slice) == 0 {
		t.present = t.next
	}
	return t.ch.codecs[t.present]
}

func (t *Transmitter) appendSliced(dst, octets []byte, ofFrame bool) []byte {
	for len(octets) > 0 {
		k := t.codec()
		n := min(len(octets), k.words*k.wordOctets-len(t.slice))
		t.slice, octets, t.sliceHasFrame = append(t.slice, octets[:n]...), octets[n:], t.sliceHasFrame || ofFrame
		if len(t.slice) == k.words*k.wordOctets {
			dst = t.appendBlock(dst, k, t.slice, t.sliceHasFrame)
			t.slice, t.sliceHasFrame = t.slice[:0], false
		}
	}
	return dst
}

// appendCLTU randomizes before BCH coding, leaving the fill plain, but after LDPC coding (231.0-B-4 §6).
func (t *Transmitter) appendCLTU(dst []byte, frames [][]byte) []byte {
	k, tail := t.ch.codecs[0], map[Tail]string{Tail2021: tail2021, Tail2026: tail2026}[t.ch.Tail]
	t.unit = t.unit[:0]
	for _, frame := range frames {
		t.unit = append(t.unit, frame...)
	}
	if k.Code == CodeBCH {
		t.ch.sequence.Apply(t.unit, 0)
		tail = tailBCH
	}
	for len(t.unit)%k.wordOctets != 0 {
		t.unit = append(t.unit, fill)
	}
	t.block = append(t.block[:0], k.marker...)
	for word := range slices.Chunk(t.unit, k.wordOctets) {
		if t.block = k.encode(t.block, word); k.Code == CodeLDPC {
			t.ch.sequence.Apply(t.block[len(t.block)-k.wordBits/8:], 0)
		}
	}
	t.block = append(t.block, tail...)
	for range t.ch.Repetitions {
		t.marked = t.bits + int64(k.markerBits())
		dst = t.send(dst, t.block, 8*len(t.block))
	}
	return dst
}

func (t *Transmitter) send(dst, octets []byte, bits int) []byte {
	start := len(dst)
	dst = t.line.appendBits(slices.Grow(dst, (t.ch.symbols(0, bits)+2)*t.ch.stride), octets, bits)
	t.bits, t.owed = t.bits+int64(bits), max(0, t.owed-bits)
	if t.ch.Modulation == Biphase {
		n := len(dst) - start
		dst = append(dst, make([]byte, n)...)
		for i := n - 1; i >= 0; i-- {
			symbol := dst[start+i]
			dst[start+2*i], dst[start+2*i+1] = symbol, symbol^1
		}
	}
	return dst
}

// AppendIdle sends so many bits of the idle sequence, if HasIdle. Sliced idle comes out a whole codeblock at a time.
func (t *Transmitter) AppendIdle(dst []byte, bits int) []byte {
	if !t.HasIdle() {
		return dst
	}
	return t.appendIdle(dst, bits)
}

func (t *Transmitter) appendIdle(dst []byte, bits int) []byte {
	period := 8 * len(t.idle)
	if t.ch.sliced() {
		for t.idleOwed += max(0, bits); t.idleOwed > 0; t.idleOwed, t.idled = t.idleOwed-8, t.idled+8 {
			dst = t.appendSliced(dst, t.idle[t.idled%period/8:][:1], false)
		}
		return dst
	}
	for bits > 0 {
		at, n := t.idled%period, min(bits, 8-t.idled%8)
		dst, bits, t.idled = t.send(dst, []byte{t.idle[at/8] << (at % 8)}, n), bits-n, t.idled+n
	}
	return dst
}

// HasIdle says whether the channel has an idle sequence. If not, only idle frames can keep it going.
func (t *Transmitter) HasIdle() bool {
	return t.ch.Mode != ModeCADU && (t.ch.Mode != ModeSliced || t.ch.FrameLength == 0)
}

// Pending says whether the last frame needs more symbols after it, to finish its codeblock or to clear the
// convolutional code's memory.
func (t *Transmitter) Pending() bool { return t.sliceHasFrame || t.owed > 0 }

// AppendEnd sends idle, in any mode, until nothing is Pending and the last QPSK symbol is whole.
func (t *Transmitter) AppendEnd(dst []byte) []byte {
	for t.sliceHasFrame {
		dst = t.appendIdle(dst, 8)
	}
	for t.owed > 0 {
		dst = t.send(dst, t.idle, 8*len(t.idle))
	}
	for (t.ch.Modulation == QPSK || t.ch.Modulation == OQPSK) && t.Symbols()%2 != 0 {
		dst = t.send(dst, t.idle, 1)
	}
	return dst
}

func (t *Transmitter) offset(bits int64) int64 {
	return (bits/cycle*int64(t.ch.symbols(0, cycle)) + int64(t.ch.symbols(0, int(bits%cycle)))) * int64(t.ch.stride)
}

// Symbols returns the number of symbols sent. With bi-phase-L, each half counts.
func (t *Transmitter) Symbols() int64 { return t.offset(t.bits) }

// LastMarkerEnd returns the offset just past the last frame's marker, which a receiver reports as Frame.MarkerEnd.
// It is beyond Symbols while that marker waits in an unfinished codeblock.
func (t *Transmitter) LastMarkerEnd() int64 { return t.offset(t.marked) }

// SelectBlock picks the entry of Config.Blocks for every codeblock not yet begun. It ignores an index that names none.
func (t *Transmitter) SelectBlock(i int) {
	if i >= 0 && i < len(t.ch.codecs) {
		t.next = i
	}
}

// Rate returns the frame bits in each symbol sent, for frames of that length with no idle between. Markers, parity,
// fill and tails count against it, and repetitions do not.
func (t *Transmitter) Rate(frameOctets int) float64 {
	k := t.ch.codecs[t.next]
	bits := float64(k.span(frameOctets + t.ch.trailer))
	switch {
	case t.ch.sliced():
		bits = float64(len(t.ch.Marker)+frameOctets+t.ch.trailer) * float64(k.span(k.words*k.wordOctets)) / float64(k.words*k.wordOctets)
	case k.Code == CodeBCH, t.ch.Tail == Tail2021, t.ch.Tail == Tail2026:
		bits += float64(k.wordBits)
	}
	return float64(8*frameOctets) / bits * cycle / float64(t.offset(cycle))
}
