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

// libfec is what Phil Karn's library made of the concatenated link, told where each frame is.
type libfec struct {
	sent, good, bits int
	viterbi, chain   time.Duration
}

func runLibfec(s8 []byte, frames [][]byte) (r libfec) {
	polynomials := [2]C.int{C.V27POLYB, -C.V27POLYA}
	C.set_viterbi27_polynomial(&polynomials[0])
	decoder := C.create_viterbi27(8*blockOctets + markerBits)
	defer C.delete_viterbi27(decoder)
	offset := make([]byte, len(s8))
	for i, v := range s8 {
		offset[i] = v + 128
	}
	block, noise := make([]byte, blockOctets+markerBits/8), randomizer()
	for i, want := range frames[:len(frames)-1] { // each block is decoded through to the next marker
		start := cpuTime()
		C.init_viterbi27(decoder, markerState)
		C.update_viterbi27_blk(decoder, pointer(offset[i*caduSymbols+2*markerBits:]), 8*blockOctets+markerBits)
		C.chainback_viterbi27(decoder, pointer(block), 8*blockOctets+markerBits-6, markerState)
		r.viterbi += cpuTime() - start
		correct(block, noise)
		r.chain += cpuTime() - start
		if r.sent, r.bits = r.sent+1, r.bits+8*len(want); bytes.HasPrefix(block, want) {
			r.good++
		}
	}
	return r
}

func correct(block, noise []byte) {
	word := make([]byte, 255)
	for lane := range depth {
		for i := range word {
			word[i] = block[i*depth+lane] ^ noise[i*depth+lane]
		}
		C.decode_rs_ccsds(pointer(word), nil, 0, 0)
		for i, v := range word {
			block[i*depth+lane] = v
		}
	}
}

// randomizer returns the short sequence of 131.0-B-5 §10.
func randomizer() []byte {
	out, s := make([]byte, blockOctets), byte(0xFF)
	for i := range 8 * blockOctets {
		out[i/8] = out[i/8]<<1 | s>>7
		s = s<<1 | (s^s>>2^s>>4^s>>7)&1
	}
	return out
}

func pointer(b []byte) *C.uchar { return (*C.uchar)(unsafe.Pointer(&b[0])) }
