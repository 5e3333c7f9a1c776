package uslp

import "github.com/uslpgw/uslpgw/link/packet"

// guardUncounted comes before readLead on a channel with no count, where a loss may pass unseen. It looks for the
// splices that the pointer alone would allow, and reports whether it has dealt with lead.
func (r *frameReader) guardUncounted(lead []byte, hasPointer bool, found func([]byte, error)) (done bool) {
	m := r.mapState
	partial := m.spanning.Partial
	if len(partial) == 0 || packet.IsFill(partial) {
		return false
	}
	length, err := packet.Length(partial)
	switch {
	case err != nil:
		return false
	case length < len(partial):
		r.settleFill(lead, hasPointer, found)
		return true
	case hasPointer && r.vc.steady != 0 && sequenceStep(partial, r.rest) > 1:
		// Among packets of one length the pointer may agree after a loss, but the next packet's count then skips.
		r.abandon(m.spanning.Reset)
		return true
	}
	// What looks like fill behind the packet may be the zeros in a later one. Where there is reason to think so,
	// the packet waits with them for the next pointer. Fill that starts just at its end is as good as a pointer.
	end := length - len(partial)
	if hasPointer || end >= len(lead) || !packet.IsFill(lead[end:]) {
		return false
	}
	startsAtEnd := end > 0 && !packet.IsFill(lead[end-1:])
	if r.vc.contradicted || m.packedTight && !m.filled && !startsAtEnd {
		m.spanning.Partial = append(partial, lead...)
		return true
	}
	return false
}

// settleFill delivers a packet that has waited with its fill, if the next packet starts a zone.
func (r *frameReader) settleFill(lead []byte, hasPointer bool, found func([]byte, error)) {
	m := r.mapState
	switch {
	case !hasPointer && packet.IsFill(lead): // which tells nothing
	case len(lead) == 0:
		r.joined = true
		m.spanning.Push(nil, packet.NoStart, found)
		r.joined = false
		m.filled = true
	default:
		r.abandon(m.spanning.Reset)
		r.judge(false)
		m.aligned = false
	}
}
