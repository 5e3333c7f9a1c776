package rs

import "sync"

// Basis is the way that an octet stands for an element of the field (131.0-B-5 §4.3.9).
type Basis int

// The standard's basis, and the one that some small satellites send instead.
const (
	Dual Basis = iota
	Conventional
)

// logZero stands for the logarithm of zero: any sum with it indexes the zeros at the end of exp.
const logZero = 511

// exp and log are to the base α^11, whose powers are the roots of the generator, in the conventional basis.
var exp, log = func() (exp [1024]byte, log [256]uint16) {
	x := 1
	for i := range 255 {
		exp[i] = byte(x)
		exp[i+255] = byte(x)
		log[x] = uint16(i)
		for range 11 {
			x = x<<1 ^ x>>7*0x187 // §4.3.3
		}
	}
	log[0] = logZero
	return exp, log
}()

func mul(a, b byte) byte { return exp[(log[a]+log[b])&1023] }

func div(a, b byte) byte { return exp[(log[a]+255-log[b])&1023] }

// alphabet translates the octets of one basis, and holds each octet's multiplier in the forms that the kernels take.
type alphabet struct {
	toField  [256]byte     // to the conventional basis
	toWire   [256]byte     // and back
	matrices [256]uint64   // the product as an 8 by 8 matrix of bits
	nibbles  [256][32]byte // the products with each low nibble, then with each high one
}

var alphabets = [...]func() *alphabet{
	Dual:         sync.OnceValue(func() *alphabet { return newAlphabet(0x8DEFEC86FA99AF7B) }),
	Conventional: sync.OnceValue(func() *alphabet { return newAlphabet(0x8040201008040201) }),
}

// newAlphabet takes the octets that stand for α^7 down to α^0.
func newAlphabet(powers uint64) *alphabet {
	a := new(alphabet)
	for i := range 256 {
		x := byte(i)
		wire := byte(0)
		matrix := uint64(0)
		for in := range 8 {
			wire ^= x >> in & 1 * byte(powers>>(8*in))
			for out := range 8 {
				matrix |= uint64(mul(x, 1<<in)>>out&1) << (8*(7-out) + in)
			}
		}
		a.toWire[x] = wire
		a.toField[wire] = x
		a.matrices[wire] = matrix
		for n := range byte(16) {
			a.nibbles[wire][n] = mul(x, n)
			a.nibbles[wire][16+n] = mul(x, n<<4)
		}
	}
	return a
}

// row is 32 elements of the field, the unit that the kernels work on.
type row = [32]byte

// combineGo returns the sum of each row times its weight. The weights are octets of the alphabet, stride apart.
func (a *alphabet) combineGo(rows []row, weights []byte, stride int) (sum row) {
	for i := range rows {
		w := log[a.toField[weights[i*stride]]]
		for j, x := range &rows[i] {
			sum[j] ^= exp[(w+log[x])&1023]
		}
	}
	return sum
}
