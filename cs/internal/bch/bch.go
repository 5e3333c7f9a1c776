// Package bch is the (63,56) code of telecommand (CCSDS 231.0-B-4 section 3).
//
// A codeword is held in 64 bits with the first bit sent highest: 56 of data, 7 of parity, and a filler.
// Of random words, Detect accepts 1 in 128 and Correct 1 in 2. Correct also turns most triple errors into wrong data.
package bch

import "encoding/binary"

// The octets of a codeword, and of the data in it.
const (
	WordLen = 8
	DataLen = 7
)

// Mode is a way of decoding.
type Mode int

// The modes, which the standard calls SEC and TED.
const (
	Correct Mode = iota // corrects one error and detects two
	Detect              // detects three errors
)

// generator is x^7+x^6+x^2+1 less its leading term, placed as the parity is in its octet.
const generator = 0x45 << 1

var remainders = func() (t [256]byte) {
	for i := range t {
		r := byte(i)
		for range 8 {
			r = r<<1 ^ r>>7*generator
		}
		t[i] = r
	}
	return t
}()

// errorBits gives the single error that causes each syndrome, or zero.
var errorBits = func() (t [256]uint64) {
	for bit := uint64(2); bit != 0; bit <<= 1 {
		t[syndrome(bit)^syndrome(0)] = bit
	}
	return t
}()

// syndrome returns the parity bits that are wrong. Parity is sent complemented, and the filler is ignored.
func syndrome(word uint64) (r byte) {
	for shift := 56; shift > 0; shift -= 8 {
		r = remainders[r^byte(word>>shift)]
	}
	return (^r ^ byte(word)) &^ 1
}

// Append appends the codeword of DataLen octets of data to dst.
func Append(dst, data []byte) []byte {
	var octets [WordLen]byte
	copy(octets[:], data[:DataLen:len(data)])
	word := binary.BigEndian.Uint64(octets[:])
	return binary.BigEndian.AppendUint64(dst, word|uint64(syndrome(word)))
}

// Decode writes the DataLen octets of a word to data, and returns the number of bits corrected, 0 or 1.
// If the word is rejected, as the tail sequence always is, data holds them as received.
func (m Mode) Decode(data []byte, word uint64) (corrected int, ok bool) {
	s := syndrome(word)
	if bit := errorBits[s]; m == Correct && bit != 0 {
		word ^= bit
		s = 0
		corrected = 1
	}
	for i := range DataLen {
		data[i] = byte(word >> (56 - 8*i))
	}
	return corrected, s == 0
}

// Word returns the hard decisions on 64 soft symbols, of which a positive one is a 1.
func Word(soft []int8) (word uint64) {
	for _, v := range soft[: 8*WordLen : len(soft)] {
		word = word<<1 | uint64(-int64(v))>>63
	}
	return word
}
