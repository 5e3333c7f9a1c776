//go:build !purego

package conv

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func laneKernel() forwardLane {
	if cpu.InUse() == cpu.NEON {
		return forwardNEON
	}
	return forwardGo
}

//go:noescape
func forwardNEON(decisions []uint64, history []metrics, costs []stepCosts, branches *[2][states]byte)
