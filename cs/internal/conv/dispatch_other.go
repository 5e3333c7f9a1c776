//go:build purego || !amd64

package conv

var fillCosts, collect = fillCostsGo, collectGo

func trace(traced, decisions []uint64, starts *trackStates, words int, again, _ bool) {
	traceGo(traced, decisions, starts, words, again)
}

func forward(decisions []uint64, history []metrics, costs []stepCosts, stride, steps int, branches *[2][states]byte) {
	laneKernel().byLanes(decisions, history, costs, stride, steps, branches)
}

func (*Decoder) forwardPaired() bool { return false }

func (*Code) countErrorsVector(_, _ []byte) (done, wrong int) { return 0, 0 }
