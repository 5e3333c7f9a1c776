//go:build !purego

package conv

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func fillCosts(costs []stepCosts, pairs []int8) {
	switch pairs = pairs[:2*len(costs)]; cpu.InUse() {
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

// forwardPaired is forward for a block with no pins, straight from its symbols. It says whether it has a kernel to run.
func (d *Decoder) forwardPaired() bool {
	if cpu.InUse() != cpu.AVX2 {
		return false
	}
	steps := d.stride + d.warmUp()
	for lane := lanes - 2; lane >= 0; lane -= 2 { // as in byLanes
		at, n := lane*d.stride, d.stride+steps
		forwardPairedAVX2(d.decisions[at:][:n], d.pairs[2*at:][:2*n], d.stride, steps, &d.code.picks)
	}
	return true
}

func traceLanes(path []byte, decisions []uint64, words int, order *order) {
	switch path, decisions = path[:2*lanes*words], decisions[:round*lanes*words]; {
	case cpu.InUse() == cpu.Go:
		traceLanesGo(path, decisions, words, order)
	case order == &naturalOrder:
		traceLanesAMD64(path, decisions, words)
	default:
		tracePairedAMD64(path, decisions, words, order)
	}
}
