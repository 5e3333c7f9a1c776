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
	signs   int8
	weakest int
	rest    int // the certainty of the sum of all but the weakest
}

// sweepGo is one iteration. A check answers its weakest bit exactly, and the others with the sum of all its bits, their
// own included (A-min*, of Jones, Vallés, Smith and Villasenor). That costs a third of the exact rule, and no
// measurable sensitivity. If not exact, it takes the weakest bit of each sum for the whole (offset min-sum).
// Two groups listen before either answers, so that a kernel can overlap their work.
func (d *Decoder) sweepGo(exact bool) {
	edges, messages := d.code.edges, d.messages
	var checks [2][lanes]check
	n := min(d.code.size, lanes)
	for pair := range slices.Chunk(d.code.groups, 2) {
		degree := int(pair[0].degree)
		for i, g := range pair {
			d.listen(checks[i][:n], edges[i*degree:][:degree], messages[i*degree*lanes:], d.inputs[i*degree:], exact)
			clear(checks[i][g.rows:])
		}
		for i := range pair {
			d.answer(checks[i][:n], edges[:degree], messages, d.inputs[i*degree:], exact)
			edges, messages = edges[degree:], messages[degree*lanes:]
		}
	}
}

// listen takes in each belief, less what the check itself last added to it.
func (d *Decoder) listen(checks []check, edges []edge, messages []int8, inputs []vector, exact bool) {
	for j, e := range edges {
		beliefs, message, input := (*vector)(d.beliefs[e.at:]), (*vector)(messages[j*lanes:]), &inputs[j]
		for i := range checks {
			c, v := &checks[i], int8(saturate(int(beliefs[i])-int(message[i])))
			input[i] = v
			if j == 0 {
				*c = check{weakest: messageLimit, rest: messageLimit}
			}
			low, high := order(c.weakest, magnitude(v))
			if c.signs, c.weakest = c.signs^v, low; j < 2 || !exact {
				c.rest, _ = order(c.rest, high)
			} else {
				c.rest = int(boxPlus[c.rest&messageLimit][uint8(high)])
			}
		}
	}
}

// answer replaces each message. It reads the belief anew, as two circulants of a group may share a bit, and keeps
// the change that saturation let through, so that the next iteration takes back no more than was added.
func (d *Decoder) answer(checks []check, edges []edge, messages []int8, inputs []vector, exact bool) {
	var all [lanes]int
	for i, c := range checks {
		if all[i] = int(boxPlus[c.rest][c.weakest]); !exact {
			all[i], checks[i].rest = max(c.weakest-offset, 0), max(c.rest-offset, 0)
		}
	}
	for j, e := range edges {
		beliefs, message, input := *(*vector)(d.beliefs[e.at:]), (*vector)(messages[j*lanes:]), &inputs[j]
		for i, c := range checks {
			m := all[i]
			if magnitude(input[i]) == c.weakest {
				m = c.rest
			}
			without := saturate(int(beliefs[i]) - int(message[i]))
			with := saturate(without + negateIf(m, int((c.signs^input[i])>>7)))
			beliefs[i], message[i] = int8(with), int8(with-without)
		}
		for n := len(checks); n < lanes; n *= 2 {
			copy(beliefs[n:], beliefs[:n])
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
		if edges = edges[g.degree:]; n > 0 {
			break
		}
	}
	return n
}
