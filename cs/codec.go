package cs

import (
	"github.com/uslpgw/uslpgw/cs/internal/bch"
	"github.com/uslpgw/uslpgw/cs/internal/ldpc"
	"github.com/uslpgw/uslpgw/cs/internal/rs"
	"github.com/uslpgw/uslpgw/cs/internal/turbo"
)

// A codec is a marker and the block code of what follows it.
type codec struct {
	Coding
	marker []byte
	levels []byte // the marker as the convolutional encoder gets it: after NRZ-M, if any, from level 0
	data   int    // octets of information in a codeword; with no code, a "codeword" is one octet
	bits   int    // in a codeword
	words  int    // codewords in a codeblock, or 0 where the frame's length decides
	encode func(dst, data []byte) []byte

	rs    *rs.Code
	ldpc  *ldpc.Code
	turbo *turbo.Code
	signs []int8 // the randomizer, for soft symbols
}

// newCodec builds a resolved code. frameLength is 0 unless a codeblock holds exactly one frame.
func newCodec(b Block, frameLength int) (k *codec, err error) {
	k = &codec{Coding: b.Coding, marker: b.CSM, data: b.CodeBits / 8, words: max(1, b.Codewords)}
	switch b.Code {
	case CodeRS223, CodeRS239:
		basis := rs.Dual
		if b.Basis == BasisConventional {
			basis = rs.Conventional
		}
		if k.data = frameLength; k.data == 0 {
			k.data = b.Code.rsData() * b.Interleave
		}
		if k.rs, err = rs.New(k.correctable()/b.Interleave, b.Interleave, k.data, basis); err == nil {
			k.bits, k.encode = 8*k.rs.BlockLen(), k.rs.Append
		}
	case CodeTurbo:
		if k.turbo, err = turbo.New(b.CodeBits, string(b.CodeRate)); err == nil {
			k.bits, k.encode = k.turbo.N(), k.turbo.Append
		}
	case CodeLDPC:
		if k.ldpc, err = newLDPC(b.CodeBits, b.CodeRate); err == nil {
			k.bits, k.encode = k.ldpc.N(), k.ldpc.Append
		}
	case CodeBCH:
		k.data, k.bits, k.encode = bch.DataLen, 8*bch.WordLen, bch.Append
	default:
		k.data, k.bits, k.words = 1, 8, 0
	}
	return k, err
}

func newLDPC(bits int, rate Rate) (*ldpc.Code, error) {
	switch {
	case rate == Rate7of8:
		return ldpc.C2(), nil
	case bits == 64:
		return ldpc.TC128(), nil
	case bits == 256:
		return ldpc.TC512(), nil
	}
	return ldpc.AR4JA(bits, string(rate))
}

// correctable is the most octets in a codeblock that Reed-Solomon can repair.
func (k *codec) correctable() int { return (255 - k.Code.rsData()) / 2 * k.Interleave }

func (k *codec) markerBits() int { return 8 * len(k.marker) }

// span is the bits of the marker and of the codewords that hold so many octets of information.
func (k *codec) span(octets int) int { return k.markerBits() + (octets+k.data-1)/k.data*k.bits }
