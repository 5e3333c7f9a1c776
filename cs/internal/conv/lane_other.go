//go:build purego || !(amd64 || arm64)

package conv

func laneKernel() forwardLane { return forwardGo }
