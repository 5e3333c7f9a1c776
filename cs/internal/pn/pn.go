// Package pn holds the pseudo-random sequences of the CCSDS randomizers.
package pn

import (
	"crypto/subtle"
	"math/bits"
	"sync"
)

// A Sequence is a whole number of periods, in octets. The nil Sequence is all zeros, and so changes nothing.
type Sequence []byte

// Bit i of taps is the term s[n+i] of the recurrence, and bit i of seed is s[i].
var sequences = map[string]func() Sequence{
	"tm255":    lazy(8, 0b10101001, 0xFF),  // 131.0-B-5 §10.4.2
	"tm131071": lazy(17, 1<<14|1, 0x18E38), // 131.0-B-5 §10.4.1
	"tc255":    lazy(8, 0b01011111, 0xFF),  // 231.0-B-4 §6.2
}

// Named returns the sequence of that name, or nil for any other name.
func Named(name string) Sequence {
	if get, ok := sequences[name]; ok {
		return get()
	}
	return nil
}

func lazy(degree int, taps, seed uint32) func() Sequence {
	return sync.OnceValue(func() Sequence {
		period := 1<<degree - 1
		s := make(Sequence, period*max(1, 2048/period)) // long enough for most frames to take one pass
		register := seed
		for i := range 8 * len(s) {
			s[i/8] |= byte(register&1) << (7 - i%8)
			register = register>>1 | uint32(bits.OnesCount32(register&taps)&1)<<(degree-1)
		}
		return s
	})
}

// Apply adds the sequence, from its octet number from, to b. Doing so twice restores b.
func (s Sequence) Apply(b []byte, from int) {
	for len(s) > 0 && len(b) > 0 {
		n := subtle.XORBytes(b, b, s[from%len(s):])
		b = b[n:]
		from += n
	}
}

// Signs returns the first n bits as factors for soft symbols: -1 for a one and +1 for a zero.
func (s Sequence) Signs(n int) []int8 {
	octets := make([]byte, (n+7)/8)
	signs := make([]int8, n)
	s.Apply(octets, 0)
	for i := range signs {
		signs[i] = 1 - 2*int8(octets[i/8]>>(7-i%8)&1)
	}
	return signs
}
