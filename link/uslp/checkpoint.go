package uslp

import (
	"bytes"
	"slices"
)

const maxCheckpoints = 32 // of one virtual channel

// checkpoint is a copy of a virtual channel's unfinished units, as they stood when a frame failed to come.
// If that frame is sent again, the units go on from here.
type checkpoint struct {
	count  uint64        // of the frame that it waits for
	maps   []mapReceiver // share no buffer with the channel's own
	inARow uint64        // frames that those MAPs had read without a break
}

// findCheckpoint returns the index of the checkpoint that waits for this count, or -1.
func (v *vcReceiver) findCheckpoint(count uint64) int {
	return slices.IndexFunc(v.checkpoints, func(c checkpoint) bool { return c.count == count })
}

// saveCheckpoint keeps a copy of the unfinished units for the expected frame. Of two copies that wait for one frame,
// the one that has read more frames in a row knows all that the other does, so that one is kept.
func (v *vcReceiver) saveCheckpoint() {
	if !slices.ContainsFunc(v.maps, mapReceiver.unfinished) {
		return
	}
	i := v.findCheckpoint(v.expected)
	if i >= 0 && v.checkpoints[i].inARow >= v.inARow {
		return
	}
	saved := checkpoint{count: v.expected, maps: copyMAPs(v.maps), inARow: v.inARow}
	switch {
	case i >= 0:
		v.checkpoints[i] = saved
	case len(v.checkpoints) < maxCheckpoints:
		v.checkpoints = append(v.checkpoints, saved)
	default: // go-back-N resumes at the oldest gap, so the newest gives way
		v.checkpoints[maxCheckpoints-1] = saved
	}
}

// copyMAPs returns a copy with buffers of its own. Units that come of it will be out of order, so Loss is set.
func copyMAPs(maps []mapReceiver) []mapReceiver {
	copied := slices.Clone(maps)
	for i := range copied {
		m := &copied[i]
		m.spanning.Partial = bytes.Clone(m.spanning.Partial)
		m.segments.Partial = bytes.Clone(m.segments.Partial)
		m.loss = true
	}
	return copied
}

// resumeCheckpoint takes up the units that wait for this count, if they know more than the MAPs do now.
func (v *vcReceiver) resumeCheckpoint(count uint64) {
	i := v.findCheckpoint(count)
	if i < 0 {
		return
	}
	if saved := v.checkpoints[i]; saved.inARow > v.inARow {
		v.maps = saved.maps
		v.inARow = saved.inARow
	}
	v.checkpoints = slices.Delete(v.checkpoints, i, i+1)
}

// expireCheckpoints drops those whose frame is too old to be sent again.
func (v *vcReceiver) expireCheckpoints() {
	v.checkpoints = slices.DeleteFunc(v.checkpoints, func(c checkpoint) bool {
		behind := (v.Count - c.count) & countMask(v.countLength)
		return behind >= historyLength
	})
}
