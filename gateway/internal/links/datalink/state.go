package datalink

import (
	"bytes"
	"encoding/binary"
	"errors"
)

// The snapshots are stored formats. All numbers are big-endian.
//
//	Receiver: receiverHead, its numberings, its anti-replay states, the snapshot of uslp.Receiver
//	Sender:   version(1), TM master channel count(1), the snapshot of uslp.Sender
const stateVersion = 1

// receiverHead is stored field by field, as it stands here.
type receiverHead struct {
	Version    uint8
	RawCount   uint32
	Numberings uint16 // how many follow
	Replays    uint16 // how many follow those
}

var errState = errors.New("the link layer's saved state is damaged or comes from a later version")

func appendFixed[T any](dst []byte, v T) []byte {
	dst, _ = binary.Append(dst, binary.BigEndian, v) // it fails only for a type of no fixed size
	return dst
}

// readFixed fills a pointer or a slice, and reports whether there were enough octets.
func readFixed[T any](in *bytes.Buffer, v T) bool { return binary.Read(in, binary.BigEndian, v) == nil }

// AppendState adds a snapshot of the unfinished units, the counts and the anti-replay state to dst.
func (r *Receiver) AppendState(dst []byte) []byte {
	dst = appendFixed(dst, receiverHead{
		Version:    stateVersion,
		RawCount:   r.rawCount,
		Numberings: uint16(len(r.numberings)),
		Replays:    uint16(len(r.keys.replays)),
	})
	dst = appendFixed(dst, r.numberings)
	for _, state := range r.keys.replays {
		dst = appendFixed(dst, state)
	}
	return r.engine.AppendState(dst)
}

// Restore makes the Receiver go on from a snapshot. If that is empty or damaged, nothing changes.
func (r *Receiver) Restore(state []byte) error {
	if len(state) == 0 {
		return nil
	}
	in := bytes.NewBuffer(state)
	var head receiverHead
	if !readFixed(in, &head) || head.Version != stateVersion {
		return errState
	}
	numberings := make([]numbering, head.Numberings)
	replays := make([]replayState, head.Replays)
	if !readFixed(in, numberings) || !readFixed(in, replays) {
		return errState
	}
	if err := r.engine.Restore(in.Bytes()); err != nil { // the last step that can fail
		return errState
	}
	r.rawCount = head.RawCount
	for _, saved := range numberings {
		*r.counter(saved.SCID, saved.VCID) = saved.Counter
	}
	for _, saved := range replays {
		r.keys.restoreReplay(saved)
	}
	return nil
}

// AppendState adds a snapshot of the frame counts to dst. Queued units are not in it.
func (s *Sender) AppendState(dst []byte) []byte {
	return s.engine.AppendState(append(dst, stateVersion, s.masterCount))
}

// Restore makes the Sender count on from a snapshot. If that is empty or damaged, nothing changes.
func (s *Sender) Restore(state []byte) error {
	if len(state) == 0 {
		return nil
	}
	if len(state) < 2 || state[0] != stateVersion || s.engine.Restore(state[2:]) != nil {
		return errState
	}
	s.masterCount = state[1]
	return nil
}
