package rs

import "bytes"

// correct repairs codeword w of a block, and returns the number of octets that it changed.
func (c *Code) correct(block []byte, w int) (n int, ok bool) {
	g := c.gen
	syndromes := c.syndromes(block, w)
	if syndromes == (row{}) {
		return 0, true
	}
	locator, n := c.findLocator(syndromes[:g.checks])
	var places [maxE]int
	if 2*n > g.checks || !c.findRoots(places[:n], locator[:n+1]) {
		return 0, false
	}
	var evaluator [maxE]byte
	for i := range n {
		evaluator[i] = convolve(locator[:i+1], syndromes[:i+1])
	}
	for _, place := range places[:n] {
		value := g.errorAt(place, locator[:n+1], evaluator[:n])
		block[(c.data+g.checks-1-place)*c.interleave+w] ^= c.wire.toWire[value]
	}
	return n, true
}

// syndromesGo finds those of codeword w from its remainder, which is the quickest way without a kernel.
func (c *Code) syndromesGo(block []byte, w int) row {
	g := c.gen
	remainder := c.parity(block, w)
	for i := range g.checks {
		remainder[i] ^= c.wire.toField[block[(c.data+i)*c.interleave+w]]
	}
	if remainder == (row{}) {
		return remainder
	}
	return c.field.combineGo(g.syndromes[len(g.parities):], remainder[:], 1)
}

// convolve returns the sum of a[i] times the element i from the end of b.
func convolve(a, b []byte) (sum byte) {
	for i, x := range a {
		sum ^= mul(x, b[len(b)-1-i])
	}
	return sum
}

// findLocator is the algorithm of Berlekamp and Massey. The locator starts with the lowest power, and claims n errors.
func (c *Code) findLocator(syndromes []byte) (locator [2*maxE + 1]byte, n int) {
	locator[0] = 1
	// The locator as it was before n last grew, with its degree and its discrepancy then.
	old := locator
	oldN := 0
	oldDiscrepancy := byte(1)
	shift := 0 // steps since then
	for i := range syndromes {
		shift++
		discrepancy := convolve(locator[:n+1], syndromes[:i+1])
		if discrepancy == 0 {
			if i == 2*n && n > 0 && n <= fewErrors && c.explains(locator[:n+1], syndromes) {
				break
			}
			continue
		}
		before := locator
		scale := div(discrepancy, oldDiscrepancy)
		for j, x := range old[:oldN+1] {
			locator[j+shift] ^= mul(scale, x)
		}
		if 2*n <= i {
			old = before
			oldN = n
			oldDiscrepancy = discrepancy
			shift = 0
			n = i + 1 - n
		}
	}
	return locator, n
}

// fewErrors is the most for which it pays to look ahead in findLocator.
const fewErrors = 7

// explains reports whether a locator yields every later syndrome, so that no more steps would change it.
func (c *Code) explains(locator, syndromes []byte) bool {
	var shifted [fewErrors + 1]row
	n := len(locator) - 1
	for i := range locator {
		copy(shifted[i][:], syndromes[n-i:len(syndromes)-i])
	}
	return c.field.combine(shifted[:n+1], locator, 1) == row{}
}

// findRoots fills places with the powers of x that are in error, and reports whether there are enough.
// It does not look in the virtual fill, which cannot be wrong.
func (c *Code) findRoots(places []int, locator []byte) bool {
	length := c.data + c.gen.checks
	found := 0
	for base := 0; base < length && found < len(places); base += len(row{}) {
		values := c.field.combine(c.gen.powers[base/len(row{})][:len(locator)], locator, 1)
		end := min(len(values), length-base)
		for at := 0; ; at++ {
			next := bytes.IndexByte(values[at:end], 0)
			if next < 0 {
				break
			}
			at += next
			places[found] = base + at
			found++
		}
	}
	return found == len(places)
}

// errorAt is Forney's formula.
func (g *generator) errorAt(place int, locator, evaluator []byte) byte {
	powers := &g.powers[place/len(row{})]
	var numerator, denominator byte
	for i, x := range evaluator {
		numerator ^= mul(x, powers[i][place%len(row{})])
	}
	for i := 1; i < len(locator); i += 2 {
		denominator ^= mul(locator[i], powers[i][place%len(row{})])
	}
	return div(numerator, mul(denominator, exp[place*g.firstRoot%255]))
}
