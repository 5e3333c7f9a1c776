package conv

// The paired kernel runs a lane in each 16 octets of four vectors, so that no shuffle has to cross between those.
//
// Call the bits of a state d1 (the newest) to d6, and the input u. A state's vector is chosen by d6 and d5, and its
// place among the 16 octets is d1^d2, d2^d3, d3^d4 and d4^d5, from the low bit up. A step yields a vector for each d5
// and each u^d1, and interleaving two of those puts every state in its next place. Differences are used because
// complementing all of u to d5 leaves a label as it was: two vectors of costs then serve all eight sums.

// picks holds, for each of four steps and each u^d1, the shuffle that takes the costs of their labels to the 16 places.
type picks = [4][2][64]byte

// pairedBit takes the state that a step leads to, whose bits are u to d5.
func pairedBit(s byte) byte {
	x := s ^ s>>1
	return s&1<<5 | x&16 | x&1<<3 | x&2<<1 | x&4>>1 | x&8>>3
}

func newPicks(labels *[2 * states]byte) (p picks) {
	for s := byte(0); s < states; s += 2 {
		bit := pairedBit(s)
		for step := range p {
			label := byte(4*step) + labels[s<<1]
			for lane := range lanes {
				p[step][bit/16][16*lane+int(bit%16)] = label
			}
		}
	}
	return p
}
