package ldpc

import (
	"math"
	"slices"
)

// offset is what min-sum takes off each reply, as the weakest bit overstates the certainty of a sum.
const offset = 1

// corrections is log(1+e^-x), in units. The last must be zero, as it stands for all beyond.
var corrections = [16]uint8{3, 3, 3, 2, 2, 2, 1, 1, 1, 1, 1, 1}

// boxPlus holds the certainty of the sum of two bits, from the certainty of each.
var boxPlus = func() (t [messageLimit + 1][256]uint8) {
	for a := range t {
		for b := range t[a] {
			low, high := min(a, b), max(a, b)
			t[a][b] = uint8(max(low+int(corrections[min(low+high, 15)])-int(corrections[min(high-low, 15)]), 0))
		}
	}
	return t
}()

func saturate(v int) int { return min(max(v, math.MinInt8), math.MaxInt8) }

// negateIf takes a mask of 0 or -1. This and order avoid branches, which noise would make unpredictable.
func negateIf(v, mask int) int { return v ^ mask - mask }

func magnitude(v int8) int { return negateIf(int(v), int(v>>7)) }

func order(a, b int) (low, high int) {
	excess := (b - a) & ((b - a) >> 31)
	return a + excess, b - excess
}

// check sums up what its bits tell one check.
type check struct {
	signs   int8 // its sign bit is the parity of theirs
	weakest int  // the least magnitude
	rest    int  // the certainty of the sum of all but the weakest
}

// sweepGo is one iteration. A check answers its weakest bit exactly, and the others with the sum of all its bits, their
// own included (A-min*, of Jones, Vallés, Smith and Villasenor). That costs a third of the exact rule, and no
// measurable sensitivity. If not exact, it takes the weakest bit of each sum for the whole (offset min-sum).
// Two groups update their checks before either updates its bits, so that a kernel can overlap their work.
func (d *Decoder) sweepGo(exact bool) {
	edges := d.code.edges
	messages := d.messages
	var checks [2][lanes]check
	n := min(d.code.size, lanes)
	for pair := range slices.Chunk(d.code.groups, 2) {
		degree := int(pair[0].degree)
		for i, g := range pair {
			d.updateChecks(checks[i][:n], edges[i*degree:][:degree], messages[i*degree*lanes:], d.inputs[i*degree:], exact)
			clear(checks[i][g.rows:])
		}
		for i := range pair {
			d.updateBits(checks[i][:n], edges[:degree], messages, d.inputs[i*degree:], exact)
			edges = edges[degree:]
			messages = messages[degree*lanes:]
		}
	}
}

// updateChecks takes in each belief, less what the check itself last added to it.
func (d *Decoder) updateChecks(checks []check, edges []edge, messages []int8, inputs []vector, exact bool) {
	for j, e := range edges {
		beliefs := (*vector)(d.beliefs[e.at:])
		message := (*vector)(messages[j*lanes:])
		input := &inputs[j]
		for i := range checks {
			c := &checks[i]
			v := int8(saturate(int(beliefs[i]) - int(message[i])))
			input[i] = v
			if j == 0 {
				*c = check{weakest: messageLimit, rest: messageLimit}
			}
			low, high := order(c.weakest, magnitude(v))
			c.signs ^= v
			c.weakest = low
			if j < 2 || !exact {
				c.rest, _ = order(c.rest, high)
			} else {
				c.rest = int(boxPlus[c.rest&messageLimit][uint8(high)])
			}
		}
	}
}

// updateBits replaces each message. It reads the belief anew, as two circulants of a group may share a bit, and
// keeps the change that saturation let through, so that the next iteration takes back no more than was added.
func (d *Decoder) updateBits(checks []check, edges []edge, messages []int8, inputs []vector, exact bool) {
	var all [lanes]int
	for i, c := range checks {
		if exact {
			all[i] = int(boxPlus[c.rest][c.weakest])
		} else {
			all[i] = max(c.weakest-offset, 0)
			checks[i].rest = max(c.rest-offset, 0)
		}
	}
	for j, e := range edges {
		beliefs := *(*vector)(d.beliefs[e.at:])
		message := (*vector)(messages[j*lanes:])
		input := &inputs[j]
		for i, c := range checks {
			m := all[i]
			if magnitude(input[i]) == c.weakest {
				m = c.rest
			}
			without := saturate(int(beliefs[i]) - int(message[i]))
			with := saturate(without + negateIf(m, int((c.signs^input[i])>>7)))
			beliefs[i] = int8(with)
			message[i] = int8(with - without)
		}
		for n := len(checks); n < lanes; n *= 2 {
			copy(beliefs[n:], beliefs[:n])
			copy(message[n:], message[:n])
		}
		for _, at := range [...]int32{e.at, e.copy1, e.copy2} {
			if at != 0 {
				*(*vector)(d.beliefs[at:]) = beliefs
			}
		}
	}
}

// failingGo counts the lanes whose checks fail, in the first group that has any.
func (d *Decoder) failingGo() (n int) {
	edges := d.code.edges
	for _, g := range d.code.groups {
		var signs vector
		for _, e := range edges[:g.degree] {
			for i, v := range (*vector)(d.beliefs[e.at:]) {
				signs[i] ^= v
			}
		}
		for _, v := range signs {
			n += int(uint8(v) >> 7)
		}
		if n > 0 {
			break
		}
		edges = edges[g.degree:]
	}
	return n
}
