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

// forwardLane is a kernel for one lane, which has the first entry in each row of decisions. If history is not empty,
// it gets the metrics from before each step.
type forwardLane func(decisions []uint64, history []metrics, costs []stepCosts, branches *[2][states]byte)

// byLanes takes the last lane first, so that the history of a lane that is warming up is overwritten.
func (run forwardLane) byLanes(
	decisions []uint64, history []metrics, costs []stepCosts, stride, steps int, branches *[2][states]byte,
) {
	for lane := lanes - 1; lane >= 0; lane-- {
		at := lane * stride
		run(decisions[lane:lanes*steps], history[min(at, len(history)):], costs[at:][:steps], branches)
	}
}

func forwardGo(decisions []uint64, history []metrics, costs []stepCosts, branches *[2][states]byte) {
	var old, next metrics
	var least byte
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
		decisions[lanes*t] = word
		old = next
		switch (t + 1) % round {
		case round - lag:
			least = slices.Min(old[:])
		case 0:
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

// traceGo traces each track back over its words. When that is done again, a track may stop where it meets its path.
func traceGo(traced, decisions []uint64, starts *trackStates, words int, again bool) {
	for track := range parts * lanes {
		part, lane := track/lanes, track%lanes
		path := starts[part][lane] // the state is its low six bits
		for word := (part+1)*words - 1; word >= part*words; word-- {
			rows := (*[round * lanes]uint64)(decisions[round*lanes*word:])
			for row := round - 1; row >= 0; row-- {
				path = path<<1 | rows[lanes*row+lane]>>(path%states)&1
			}
			met := (traced[lanes*word+lane]^path)%states == 0
			traced[lanes*word+lane] = path
			if again && met {
				break
			}
		}
	}
}

// collectGo joins the words of the lanes, which start stride octets apart. It takes the last lane first, so that what
// a lane traced while warming up is overwritten.
func collectGo(path []byte, traced []uint64, stride int) {
	for lane := lanes - 1; lane >= 0; lane-- {
		for word := range len(traced) / lanes {
			inputs := uint16(traced[lanes*word+lane] >> memory)
			binary.BigEndian.PutUint16(path[lane*stride+2*word:], bits.Reverse16(inputs))
		}
	}
}
