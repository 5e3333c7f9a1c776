package datalink

import (
	"bytes"
	"encoding/binary"
	"errors"
)

// The snapshots are stored formats. All numbers are big-endian.
//
//	Receiver: receiverHead, its numberings, its anti-replay states, the snapshot of uslp.Receiver
//	          In version 2, departuresHead and its spacecraftCounts come before that last part.
//	Sender:   version(1), TM master channel count(1), the snapshot of uslp.Sender
const (
	stateVersion      = 1
	departuresVersion = 2 // written only by a Receiver that has something to put there
)

// receiverHead is stored field by field, as it stands here.
type receiverHead struct {
	Version    uint8
	RawCount   uint32
	Numberings uint16 // how many follow
	Replays    uint16 // how many follow those
}

// departuresHead is stored field by field, as it stands here.
type departuresHead struct {
	BitsAreSpare bool   // bits 42 and 43 of AOS headers have proved to be no part of the spacecraft id
	Spacecraft   uint16 // how many follow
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
	var counts []spacecraftCounts
	if r.oddCounts != nil {
		counts = r.oddCounts.spacecraft
	}
	departures := departuresHead{BitsAreSpare: r.spareBits.issue != r.side.AOSIssue, Spacecraft: uint16(len(counts))}
	version := uint8(stateVersion)
	if departures != (departuresHead{}) {
		version = departuresVersion
	}
	dst = appendFixed(dst, receiverHead{
		Version:    version,
		RawCount:   r.rawCount,
		Numberings: uint16(len(r.numberings)),
		Replays:    uint16(len(r.keys.replays)),
	})
	dst = appendFixed(dst, r.numberings)
	for _, state := range r.keys.replays {
		dst = appendFixed(dst, state)
	}
	if version == departuresVersion {
		dst = appendFixed(dst, departures)
		dst = appendFixed(dst, counts)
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
	if !readFixed(in, &head) || head.Version < stateVersion || head.Version > departuresVersion {
		return errState
	}
	numberings := make([]numbering, head.Numberings)
	replays := make([]replayState, head.Replays)
	if !readFixed(in, numberings) || !readFixed(in, replays) {
		return errState
	}
	var departures departuresHead
	if head.Version == departuresVersion && !readFixed(in, &departures) {
		return errState
	}
	counts := make([]spacecraftCounts, min(departures.Spacecraft, maxOddCounts))
	if !readFixed(in, counts) {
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
	if r.oddCounts != nil {
		r.oddCounts.spacecraft = counts
		r.oddCounts.missed() // with no count, nothing would show that frames have gone by meanwhile
	}
	if departures.BitsAreSpare && r.spareBits.issue == 0 {
		r.spareBits.issue = 4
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
