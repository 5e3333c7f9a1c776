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

func traceLanes(path []byte, decisions []uint64, words int) {
	if cpu.InUse() == cpu.Go {
		traceLanesGo(path, decisions, words)
	} else {
		traceLanesAMD64(path[:2*lanes*words], decisions[:round*lanes*words], words)
	}
}
