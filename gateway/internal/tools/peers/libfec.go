package main

/*
#cgo LDFLAGS: -lfec -lm
#include <fec.h>
*/
import "C"

import (
	"bytes"
	"time"
	"unsafe"
)

// The concatenated link: a marker, then five interleaved Reed-Solomon codewords.
const (
	depth       = 5
	markerBits  = 32
	blockOctets = 255 * depth
	caduSymbols = 2 * (markerBits + 8*blockOctets)
	markerState = 0x1ACFFC1D & 63 // of the encoder, after any marker
)

// libfecResult is what Phil Karn's library made of the concatenated link.
type libfecResult struct {
	sent        int // frames
	good        int
	frameBits   int           // in the frames sent
	viterbiTime time.Duration // of the CPU
	chainTime   time.Duration // the same, with the randomizer and Reed-Solomon
}

// runLibfec decodes the signal of some frames. libfec has no marker search, so it is told where each frame is.
func runLibfec(s8 []byte, frames [][]byte) libfecResult {
	const (
		decodedBits = 8*blockOctets + markerBits // each block is decoded through to the end of the next marker
		tailBits    = 6                          // which the encoder's state holds
	)
	polynomials := [2]C.int{C.V27POLYB, -C.V27POLYA}
	C.set_viterbi27_polynomial(&polynomials[0])
	decoder := C.create_viterbi27(decodedBits)
	defer C.delete_viterbi27(decoder)

	u8 := offsetOctets(s8)
	block := make([]byte, decodedBits/8)
	sequence := randomizer()
	var r libfecResult
	for i, want := range frames[:len(frames)-1] { // no marker follows the last
		start := cpuTime()
		C.init_viterbi27(decoder, markerState)
		C.update_viterbi27_blk(decoder, pointer(u8[i*caduSymbols+2*markerBits:]), decodedBits)
		C.chainback_viterbi27(decoder, pointer(block), decodedBits-tailBits, markerState)
		r.viterbiTime += cpuTime() - start
		correct(block, sequence)
		r.chainTime += cpuTime() - start

		r.sent++
		r.frameBits += 8 * len(want)
		if bytes.HasPrefix(block, want) {
			r.good++
		}
	}
	return r
}

// correct takes the randomizer's sequence off a block, and corrects each of its codewords in place.
func correct(block, sequence []byte) {
	word := make([]byte, 255)
	for lane := range depth {
		for i := range word {
			word[i] = block[i*depth+lane] ^ sequence[i*depth+lane]
		}
		C.decode_rs_ccsds(pointer(word), nil, 0, 0)
		for i, v := range word {
			block[i*depth+lane] = v
		}
	}
}

// randomizer returns the short sequence of 131.0-B-5 §10.
func randomizer() []byte {
	out := make([]byte, blockOctets)
	s := byte(0xFF) // the shift register
	for i := range 8 * blockOctets {
		out[i/8] = out[i/8]<<1 | s>>7
		s = s<<1 | (s^s>>2^s>>4^s>>7)&1
	}
	return out
}

func pointer(b []byte) *C.uchar { return (*C.uchar)(unsafe.Pointer(&b[0])) }
