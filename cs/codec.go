package cs

import (
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/uslpgw/uslpgw/cs/internal/bch"
	"github.com/uslpgw/uslpgw/cs/internal/ldpc"
	"github.com/uslpgw/uslpgw/cs/internal/rs"
	"github.com/uslpgw/uslpgw/cs/internal/turbo"
)

const (
	rsWordOctets = 255 // in a Reed-Solomon codeword with no virtual fill
	turboTail    = 4   // bit times that flush the turbo encoders (131.0-B-5 §6.3)
	c2WordBits   = 8160
	shortTCBits  = 64 // of information in the LDPC (128,64) code
)

// A codec is a marker and the block code of what follows it. It never changes once its channel is built.
type codec struct {
	Coding
	family *codeFamily
	marker []byte
	levels []byte // the marker as the convolutional encoder gets it: after NRZ-M or NRZ-S, from level 0

	railHeads [][]byte // see channel.railHeads; nil unless each rail has a convolutional encoder

	// An interleaved Reed-Solomon codeblock counts as one codeword here. With no code, each octet does.
	wordOctets int // of information in a codeword
	wordBits   int // sent for a codeword
	words      int // codewords in a codeblock; unused where the frame's length decides

	// overrun is how many of a codeblock's last bits may be wrong in a block that still decodes. The next block may have
	// begun so much earlier.
	overrun int

	encode func(dst, data []byte) []byte // appends one codeword; nil with no code
	signs  []int8                        // the randomizer as factors for soft symbols; nil unless family.soft

	signPeriod int // bits after which the randomizer starts again; in a CLTU that is at each codeword

	// At most one of these is set.
	rs    *rs.Code
	ldpc  *ldpc.Code
	turbo *turbo.Code
}

// newCodec builds a resolved code. frameLength is 0 unless a codeblock holds exactly one frame.
func newCodec(mode Mode, b Block, frameLength int) (*codec, error) {
	f := familyOf(mode, b.Coding)
	k := &codec{Coding: b.Coding, family: f, marker: b.CSM, wordOctets: 1, wordBits: 8}
	if f.build == nil {
		return k, nil
	}
	k.words = max(1, b.Codewords)
	k.wordOctets, k.wordBits = f.length(f, b.Coding)
	if f.rsData > 0 && frameLength > 0 {
		virtualFill := k.wordOctets - frameLength
		k.wordOctets -= virtualFill
		k.wordBits -= 8 * virtualFill
	}
	if f.soft {
		k.overrun = k.wordBits / 4
	}
	return k, f.build(k)
}

func (k *codec) markerBits() int { return 8 * len(k.marker) }

// wrongMarkerBits counts the bits in which the first octets differ from the marker.
func (k *codec) wrongMarkerBits(octets []byte) int {
	wrong := 0
	for i, want := range k.marker {
		wrong += bits.OnesCount8(octets[i] ^ want)
	}
	return wrong
}

// blockOctets is the information in a codeblock of fixed size.
func (k *codec) blockOctets() int { return k.words * k.wordOctets }

// span is the bits of the marker and of the codewords that hold so many octets of information.
func (k *codec) span(octets int) int {
	words := (octets + k.wordOctets - 1) / k.wordOctets
	return k.markerBits() + words*k.wordBits
}

// appendCodewords appends the codewords of data, which must fill them. A turbo codeword of rate 1/3 ends on a half
// octet, and the next begins there.
func (k *codec) appendCodewords(dst, data []byte) []byte {
	if k.encode == nil {
		return append(dst, data...)
	}
	halfOctet := false
	for word := range slices.Chunk(data, k.wordOctets) {
		start := len(dst)
		dst = k.encode(dst, word)
		if halfOctet {
			for i := start; i < len(dst); i++ {
				dst[i-1] |= dst[i] >> 4
				dst[i] <<= 4
			}
			dst = dst[:len(dst)-1]
		}
		halfOctet = !halfOctet && k.wordBits%8 != 0
	}
	return dst
}

// correctable is the most octets in a codeblock that Reed-Solomon can repair.
func (k *codec) correctable() int { return (rsWordOctets - k.family.rsData) / 2 * k.Interleave }

// hasVirtualFill says whether a Reed-Solomon codeblock is shortened.
func (k *codec) hasVirtualFill() bool { return k.wordOctets < k.family.rsData*k.Interleave }

func rsLength(f *codeFamily, k Coding) (dataOctets, bits int) {
	return f.rsData * k.Interleave, 8 * rsWordOctets * k.Interleave
}

func buildRS(k *codec) error {
	basis := rs.Dual
	if k.Basis == BasisConventional {
		basis = rs.Conventional
	}
	code, err := rs.New(k.correctable()/k.Interleave, k.Interleave, k.wordOctets, basis)
	if err != nil {
		return err
	}
	k.rs = code
	k.encode = code.Append
	k.overrun = 8 * k.correctable()
	return nil
}

func bchLength(*codeFamily, Coding) (dataOctets, bits int) { return bch.DataLen, 8 * bch.WordLen }

func buildBCH(k *codec) error {
	k.encode = bch.Append
	return nil
}

func turboLength(_ *codeFamily, k Coding) (dataOctets, bits int) {
	return k.CodeBits / 8, k.CodeRate.expand(k.CodeBits + turboTail)
}

func buildTurbo(k *codec) error {
	code, err := turbo.New(k.CodeBits, string(k.CodeRate))
	if err != nil {
		return err
	}
	k.turbo = code
	k.encode = code.Append
	return nil
}

// lengthByRate serves the codes whose rate is exactly the one that they are named for.
func lengthByRate(_ *codeFamily, k Coding) (dataOctets, bits int) {
	return k.CodeBits / 8, k.CodeRate.expand(k.CodeBits)
}

func c2Length(_ *codeFamily, k Coding) (dataOctets, bits int) { return k.CodeBits / 8, c2WordBits }

func buildAR4JA(k *codec) error {
	code, err := ldpc.AR4JA(k.CodeBits, string(k.CodeRate))
	if err != nil {
		return err
	}
	k.useLDPC(code)
	return nil
}

func buildC2(k *codec) error {
	k.useLDPC(ldpc.C2())
	return nil
}

func buildTCLDPC(k *codec) error {
	if k.CodeBits == shortTCBits {
		k.useLDPC(ldpc.TC128())
	} else {
		k.useLDPC(ldpc.TC512())
	}
	return nil
}

func (k *codec) useLDPC(code *ldpc.Code) {
	k.ldpc = code
	k.encode = code.Append
}

// expand returns the bits that are sent for so many bits of information. The rate must be one from the table of codes.
func (r Rate) expand(bits int) int {
	numerator, denominator, _ := strings.Cut(string(r), "/")
	information, _ := strconv.Atoi(numerator)
	sent, _ := strconv.Atoi(denominator)
	return bits / information * sent
}
