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
		plain(decisions[:lanes*steps], nil, costs[:n], stride, steps, branches)
	} else {
		recording(decisions[:lanes*steps], history[:n], costs[:n], stride, steps, branches)
	}
}

// forwardPaired is forward for a block with no pins, straight from its symbols. It says whether it has a kernel
// to run.
func (d *Decoder) forwardPaired() bool {
	steps := d.laneSteps()
	rows := d.rows()[:lanes*steps]
	pairs := d.pairs[:2*(d.span()+round)]
	switch cpu.InUse() {
	case cpu.AVX512:
		forwardPairedAVX512(rows, pairs, d.stride, steps, &d.code.picks)
	case cpu.AVX2:
		for lane := 0; lane < lanes; lane += 2 {
			forwardPairedAVX2(rows[lane:], pairs[2*lane*d.stride:], d.stride, steps, &d.code.picks)
		}
	default:
		return false
	}
	return true
}

func trace(traced, decisions []uint64, starts *trackStates, words int, again, paired bool) {
	traced = traced[:parts*lanes*words]
	decisions = decisions[:round*len(traced)]
	switch level := cpu.InUse(); {
	case level == cpu.AVX512 && paired:
		traceAVX512(traced, decisions, starts, words, again, pairedOrder)
	case level == cpu.AVX512:
		traceAVX512(traced, decisions, starts, words, again, naturalOrder)
	case level == cpu.AVX2 && paired:
		traceMasksAVX2(traced, decisions, starts, words, again)
	case level == cpu.AVX2:
		traceAVX2(traced, decisions, starts, words, again)
	default:
		traceGo(traced, decisions, starts, words, again)
	}
}

// These give the bit that each state has in an entry of decisions.
var (
	naturalOrder = orderOf(func(state byte) byte { return state })
	pairedOrder  = orderOf(pairedBit)
)

func orderOf(bitOf func(state byte) byte) *[states]byte {
	order := new([states]byte)
	for state := range order {
		order[state] = bitOf(byte(state))
	}
	return order
}

func collect(path []byte, traced []uint64, stride int) {
	if cpu.InUse() == cpu.Go {
		collectGo(path, traced, stride)
	} else {
		collectAVX2(path[:(lanes-1)*stride+2*len(traced)/lanes], traced, stride)
	}
}

// countErrorsVector does the work of Errors for as many octets as suit a kernel, and says how many that was.
func (c *Code) countErrorsVector(octets, signs []byte) (done, wrong int) {
	if cpu.InUse() == cpu.Go || c.Period() > 1 {
		return 0, 0
	}
	done = (len(octets) - 1) &^ 15
	return done, countErrorsAVX2(octets, signs[:2*done], &c.nibbleResponses)
}
