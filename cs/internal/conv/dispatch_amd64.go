//go:build !purego

package conv

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func fillCosts(costs []stepCosts, pairs []int8) {
	pairs = pairs[:2*len(costs)]
	switch cpu.InUse() {
	case cpu.AVX512:
		fillCostsAVX512(costs, pairs)
	case cpu.AVX2:
		fillCostsAVX2(costs, pairs)
	default:
		fillCostsGo(costs, pairs)
	}
}

func forward(decisions []uint64, history []metrics, costs []stepCosts, stride, steps int, branches *[2][states]byte) {
	plain, recording := forwardAVX512, recordAVX512
	switch cpu.InUse() {
	case cpu.AVX512:
	case cpu.AVX2:
		plain, recording = forwardAVX2, recordAVX2
	default:
		forwardLane(forwardGo).byLanes(decisions, history, costs, stride, steps, branches)
		return
	}
	n := (lanes-1)*stride + steps
	if history == nil {
		plain(decisions[:n], nil, costs[:n], stride, steps, branches)
	} else {
		recording(decisions[:n], history[:n], costs[:n], stride, steps, branches)
	}
}

// forwardPaired is forward for a block with no pins, straight from its symbols. It says whether it has a kernel
// to run.
func (d *Decoder) forwardPaired() bool {
	if cpu.InUse() != cpu.AVX2 {
		return false
	}
	steps := d.stride + d.warmUp()
	for lane := lanes - 2; lane >= 0; lane -= 2 { // as in byLanes
		at := lane * d.stride
		n := d.stride + steps
		forwardPairedAVX2(d.decisions[at:][:n], d.pairs[2*at:][:2*n], d.stride, steps, &d.code.picks)
	}
	return true
}

func traceTracks(path []byte, decisions []uint64, words int, order *order) {
	path = path[:2*tracks*words]
	decisions = decisions[:round*tracks*words]
	switch {
	case cpu.InUse() == cpu.Go:
		traceTracksGo(path, decisions, words, order)
	case order == &naturalOrder:
		traceNaturalAMD64(path, decisions, words)
	default:
		tracePairedAMD64(path, decisions, words, &pairedTables)
	}
}

// pairedTables stands for the last eight bits of a path by a code: the state's bit in a word of decisions, under the
// other two. Entry 2c+d is the code that follows c by the decision d, and entry 512+c the bits that c stands for.
var pairedTables = func() (tables [768]byte) {
	code := func(bits byte) int { return int(bits&0xC0 | pairedOrder[bits]) }
	for i := range 512 {
		before := byte(i / 2)
		tables[2*code(before)+i%2] = byte(code(byte(i)))
		tables[512+code(before)] = before
	}
	return tables
}()

func reverse(dst, src []byte) {
	n := 0
	if cpu.InUse() != cpu.Go {
		n = len(dst) &^ 31
		reverseAVX2(dst[:n], src[:n])
	}
	reverseGo(dst[n:], src[n:])
}
