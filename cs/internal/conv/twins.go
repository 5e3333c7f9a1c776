package conv

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// These define the kernels.

// fillCostsGo charges a label for each symbol whose sign it contradicts, by half that symbol's magnitude.
func fillCostsGo(costs []stepCosts, pairs []int8) {
	for i := range costs {
		four := uint64(symbolCosts[0][byte(pairs[2*i])] + symbolCosts[1][byte(pairs[2*i+1])])
		binary.LittleEndian.PutUint64(costs[i][:], four|four<<32)
	}
}

var symbolCosts = func() (table [2][256]uint32) {
	for v := -127; v <= 127; v++ {
		asZero, asOne := uint32(min((max(v, 0)+1)/2, clip)), uint32(min((max(-v, 0)+1)/2, clip))
		table[0][byte(v)] = asZero*0x00010001 | asOne*0x01000100
		table[1][byte(v)] = asZero*0x00000101 | asOne*0x01010000
	}
	return table
}()

// forwardLane is a kernel for one lane. If history is not nil, it gets the metrics from before each step.
type forwardLane func(decisions []uint64, history []metrics, costs []stepCosts, branches *[2][states]byte)

// byLanes takes the last lane first, so that what a lane decided while warming up is overwritten.
func (run forwardLane) byLanes(
	decisions []uint64, history []metrics, costs []stepCosts, stride, steps int, branches *[2][states]byte,
) {
	for lane := lanes - 1; lane >= 0; lane-- {
		at := lane * stride
		run(decisions[at:][:steps], history[min(at, len(history)):], costs[at:][:steps], branches)
	}
}

func forwardGo(decisions []uint64, history []metrics, costs []stepCosts, branches *[2][states]byte) {
	var old, next metrics
	for t := range costs {
		if len(history) > 0 {
			history[t] = old
		}
		var word uint64
		for s := states - 1; s >= 0; s-- {
			zero, one := arrivals(&old, &costs[t], branches, s)
			next[s] = byte(min(zero, one))
			word = word<<1 | uint64(one-zero-1)>>63
		}
		decisions[t] = word
		old = next
		if t%round == round-1 {
			least := slices.Min(old[:])
			for s := range old {
				old[s] -= least
			}
		}
	}
}

// arrivals returns the costs of the two ways into a state.
func arrivals(old *metrics, costs *stepCosts, branches *[2][states]byte, s int) (zero, one int) {
	zero = int(old[2*s&63]) + int(costs[branches[0][s&63]&7])
	one = int(old[(2*s+1)&63]) + int(costs[branches[1][s&63]&7])
	return min(zero, saturated), min(one, saturated)
}

// reverseGo turns each octet end for end. There is a multiple of eight of them.
func reverseGo(dst, src []byte) {
	for i := 0; i < len(dst); i += 8 {
		binary.BigEndian.PutUint64(dst[i:], bits.Reverse64(binary.LittleEndian.Uint64(src[i:])))
	}
}

// traceTracksGo traces each track of the given number of words back from state 0.
func traceTracksGo(path []byte, decisions []uint64, words int, order *order) {
	for track := range tracks {
		var state uint64
		for word := (track+1)*words - 1; word >= track*words; word-- {
			state = traceWord(decisions[round*word:], state, order)
			binary.LittleEndian.PutUint16(path[2*word:], uint16(state))
		}
	}
}

// traceWord goes back over 16 steps. The state is the low six bits of a register that collects the path.
func traceWord(decisions []uint64, state uint64, order *order) uint64 {
	word := (*[round]uint64)(decisions)
	for i := round - 1; i >= 0; i-- {
		state = state<<1 | word[i]>>(order[byte(state)]&63)&1
	}
	return state
}
