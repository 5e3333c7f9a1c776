package rs

import (
	"encoding/binary"
	"sync"
)

// generator holds the tables of one of the two codes. Polynomials in rows start with the highest power.
type generator struct {
	checks    int              // 2E
	firstRoot int              // its logarithm
	feedback  [256][4]uint64   // each multiple of g(x), less its leading term
	parities  []row            // the parity of a one in each place of the data
	syndromes []row            // the syndromes of a one in each place of a codeword
	powers    [8][maxE + 1]row // each term of a locator at each root, for 32 places in a row
}

var generators = map[int]func() *generator{
	8:  sync.OnceValue(func() *generator { return newGenerator(8) }),
	16: sync.OnceValue(func() *generator { return newGenerator(16) }),
}

func newGenerator(e int) *generator {
	g := &generator{
		checks:    2 * e,
		firstRoot: 128 - e,
		parities:  make([]row, 255-2*e),
		syndromes: make([]row, 255),
	}
	poly := [2*maxE + 1]byte{1}
	for j := range g.checks { // §4.3.4
		for i := j + 1; i > 0; i-- {
			poly[i] ^= mul(poly[i-1], exp[g.firstRoot+j])
		}
		for i := range g.syndromes {
			g.syndromes[i][j] = exp[(g.firstRoot+j)*(254-i)%255]
		}
	}
	for x := range g.feedback {
		for i, c := range poly[1:] {
			g.feedback[x][i/8] |= uint64(mul(byte(x), c)) << (i % 8 * 8)
		}
	}
	impulse := [255]byte{1}
	for i := range g.parities {
		g.parities[i] = g.parityGo(alphabets[Conventional](), impulse[:len(g.parities)-i], 1)
	}
	for place := range 255 { // term i of a locator, at the root that means an error in x^place
		for i := range maxE + 1 {
			g.powers[place/32][i][place%32] = exp[(255-place)*i%255]
		}
	}
	return g
}

// parityGo divides by g(x) in a shift register. The data are octets of the alphabet, stride apart.
func (g *generator) parityGo(a *alphabet, data []byte, stride int) (parity row) {
	var r0, r1, r2, r3 uint64
	for i := 0; i < len(data); i += stride {
		f := &g.feedback[a.toField[data[i]]^byte(r0)]
		r0, r1, r2, r3 = r0>>8^r1<<56^f[0], r1>>8^r2<<56^f[1], r2>>8^r3<<56^f[2], r3>>8^f[3]
	}
	for i, r := range [...]uint64{r0, r1, r2, r3} {
		binary.LittleEndian.PutUint64(parity[8*i:], r)
	}
	return parity
}
