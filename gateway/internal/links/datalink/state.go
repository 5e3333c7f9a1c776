package datalink

import (
	"encoding/binary"
	"errors"
)

// The snapshots are stored formats. All numbers are big-endian.
//
//	Receiver: receiverHead, its numberings, its replays, the snapshot of uslp.Receiver
//	Sender:   version(1), TM master channel count(1), the snapshot of uslp.Sender
const stateVersion = 1

type receiverHead struct {
	Version             uint8
	RawCount            uint32
	Numberings, Replays uint16
}

var errState = errors.New("the link layer's saved state is damaged or comes from a later version")

func appendFixed[T any](dst []byte, v T) []byte {
	dst, _ = binary.Append(dst, binary.BigEndian, v) // it fails only for a type of no fixed size
	return dst
}

// AppendState adds a snapshot of the unfinished units, the counts and the anti-replay state to dst.
func (r *Receiver) AppendState(dst []byte) []byte {
	dst = appendFixed(dst, receiverHead{stateVersion, r.rawCount, uint16(len(r.numberings)), uint16(len(r.keys.replays))})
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
	var head receiverHead
	at, err := binary.Decode(state, binary.BigEndian, &head)
	numberings, replays := make([]numbering, head.Numberings), make([]replay, head.Replays)
	n, numberingsErr := binary.Decode(state[at:], binary.BigEndian, numberings)
	m, replaysErr := binary.Decode(state[at+n:], binary.BigEndian, replays)
	if errors.Join(err, numberingsErr, replaysErr) != nil || head.Version != stateVersion || r.engine.Restore(state[at+n+m:]) != nil {
		return errState
	}
	r.rawCount = head.RawCount
	for _, saved := range numberings {
		*r.counter(saved.SCID, saved.VCID) = saved.Counter
	}
	for _, saved := range replays { // those of keys not now in use are kept too, lest a change and its undoing forget them
		if now := r.keys.replay(saved.Key, saved.SPI); saved.Heard && (now.Given == 0 || now.Given == saved.Given) {
			*now = saved
		}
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
