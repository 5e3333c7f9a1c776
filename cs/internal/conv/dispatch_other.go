//go:build purego || !amd64

package conv

var fillCosts, trace, collect = fillCostsGo, traceGo, collectGo

func forward(decisions []uint64, history []metrics, costs []stepCosts, stride, steps int, branches *[2][states]byte) {
	laneKernel().byLanes(decisions, history, costs, stride, steps, branches)
}

func (*Decoder) forwardPaired() bool { return false }
