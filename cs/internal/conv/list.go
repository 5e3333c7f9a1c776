package conv

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// list is the scratch of list decoding.
type list struct {
	history []metrics // from before each step
	paths   []byte    // those offered so far, one after another, behind the best
	detours []detour  // the cheapest not yet taken, in order
}

// A detour is the path that follows its parent back from the end, takes the losing branch at one bit, and then
// follows the survivors. Every path but the best is a detour of exactly one likelier path.
type detour struct {
	parent int // an index of the paths
	bit    int // where it leaves its parent
	cost   int // over that of the best path
}

// List offers accept the next likeliest paths after that of Decode, in order, until it takes one or has seen most.
// Only paths that differ within the first n octets are sought. It returns the number offered, and whether one was
// taken. accept must not change a path.
func (d *Decoder) List(n, most int, accept func(octets []byte) bool) (int, bool) {
	d.history = resize(d.history, d.span())
	d.paths = append(d.paths[:0], d.search(d.history)...)
	size := len(d.paths)
	d.detours = d.detours[:0]
	last := detour{bit: min(8*n+memory, d.steps-memory)}
	for tried := range most {
		d.branchOff(tried, d.paths[tried*size:], last, most-tried)
		if len(d.detours) == 0 {
			return tried, false
		}
		last = d.detours[0]
		d.detours = slices.Delete(d.detours, 0, 1)
		d.paths = append(d.paths, d.paths[last.parent*size:][:size]...)
		path := d.paths[(tried+1)*size:]
		d.divert(path, last.bit)
		if accept(path[:d.steps/8]) {
			return tried + 1, true
		}
	}
	return most, false
}

// stateAfter returns the state that the six bits after the given one lead to.
func stateAfter(path []byte, bit int) int {
	return int(bits.Reverse8(byte(binary.BigEndian.Uint16(path[bit>>3:])>>(7-bit&7))) & 63)
}

// branchOff notes the detours from a path, which is itself the detour from, and keeps the cheapest.
func (d *Decoder) branchOff(index int, path []byte, from detour, keep int) {
	history := d.history[memory:][:from.bit]
	costs := d.costs[memory:][:from.bit]
	branches := &d.code.branches
	limit := d.costLimit(keep) - from.cost
	var state uint
	for bit := range memory {
		state = shiftIn(state, path, uint(bit))
	}
	for bit := range history {
		state = shiftIn(state, path, uint(bit+memory))
		zero, one := arrivals(&history[bit], &costs[bit], branches, int(state))
		difference := zero - one
		if difference*difference >= limit*limit || max(zero, one) == saturated {
			continue
		}
		d.insert(detour{parent: index, bit: bit, cost: from.cost + max(difference, -difference)}, keep)
		limit = d.costLimit(keep) - from.cost
	}
}

// shiftIn returns the state after one more bit of a path.
func shiftIn(state uint, path []byte, bit uint) uint {
	return state>>1 | uint(path[bit/8])<<(bit%8)>>2&(states/2)
}

// costLimit is what a detour must cost less than, to be among so many that are kept.
func (d *Decoder) costLimit(keep int) int {
	if len(d.detours) < keep {
		return math.MaxInt16
	}
	return d.detours[len(d.detours)-1].cost
}

func (d *Decoder) insert(next detour, keep int) {
	at := len(d.detours)
	for at > 0 && d.detours[at-1].cost > next.cost {
		at--
	}
	d.detours = slices.Insert(d.detours, at, next)
	d.detours = d.detours[:min(len(d.detours), keep)]
}

// divert flips a bit of path, and makes the bits before it those of the survivor, back to where the two meet.
func (d *Decoder) divert(path []byte, bit int) {
	path[bit/8] ^= 0x80 >> (bit % 8)
	for flipped := bit; bit > max(0, flipped-memory); {
		bit--
		if d.decision(bit+memory, stateAfter(path, bit)) != path[bit/8]>>(7-bit%8)&1 {
			path[bit/8] ^= 0x80 >> (bit % 8)
			flipped = bit
		}
	}
}
