package record

import "bytes"

// run is octets that a frame and its USLP form have in common.
type run struct {
	inUSLP, inFrame int // where it starts
	length          int
}

// sharedRun finds the data field that a frame and its USLP form share, so that it is stored once.
// It takes a few octets from the middle of the USLP form, looks for them near the same place in the frame,
// and extends the match both ways. It may find nothing, which costs only space.
func sharedRun(uslp, frame []byte) run {
	const (
		seedLength = 8
		maxShift   = 64 // by which the two headers may differ in length
		stride     = 32 // octets compared at once, before going on one at a time
	)
	if bytes.Equal(uslp, frame) {
		return run{length: len(uslp)}
	}
	middle := len(uslp) / 2
	first := max(middle-maxShift, 0)
	end := min(middle+maxShift, len(frame))
	if len(uslp) < 2*stride || first >= end {
		return run{}
	}
	found := bytes.Index(frame[first:end], uslp[middle:middle+seedLength])
	if found < 0 {
		return run{}
	}
	r := run{inUSLP: middle, inFrame: first + found, length: seedLength}
	for _, step := range [...]int{stride, 1} {
		for sameEnd(uslp[:r.inUSLP], frame[:r.inFrame], step) {
			r.inUSLP -= step
			r.inFrame -= step
			r.length += step
		}
		for sameStart(uslp[r.inUSLP+r.length:], frame[r.inFrame+r.length:], step) {
			r.length += step
		}
	}
	return r
}

func sameStart(a, b []byte, n int) bool {
	return len(a) >= n && len(b) >= n && bytes.Equal(a[:n], b[:n])
}

func sameEnd(a, b []byte, n int) bool {
	return len(a) >= n && len(b) >= n && bytes.Equal(a[len(a)-n:], b[len(b)-n:])
}
