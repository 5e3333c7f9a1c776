package uslp

import (
	"errors"

	"github.com/uslpgw/uslpgw/link/packet"
)

// readSpanning reads a zone of packets in two steps, to tell the packet that ends here from those that start here.
func (r *frameReader) readSpanning(f *Frame, found func([]byte, error)) {
	m := r.mapState
	first := int(f.Pointer)
	switch {
	case f.Pointer == NoPointer:
		r.readLead(f.Zone, packet.NoStart, found)
		return
	case first <= len(f.Zone):
	case len(f.Zone) > 1 && packet.IsFill(f.Zone): // the fill has covered the pointer too
		first = 0
	default:
		r.abandon(m.spanning.Reset)
		r.discard(packet.ErrMalformed)
		r.judge(false)
		m.aligned = false
		return
	}
	r.rest = f.Zone[first:]
	r.readLead(f.Zone[:first], first, found)

	r.contradicted = false
	r.endedInFill = false
	onlyFill := packet.IsFill(r.rest)
	m.spanning.Push(r.rest, 0, found)
	m.aligned = !r.contradicted
	m.afterFill = onlyFill
	m.filled = m.filled || r.endedInFill
	if r.contradicted {
		r.judge(false)
	}
}

// readLead reads the octets before the pointer, which is their length or NoStart. They must end the unfinished packet.
func (r *frameReader) readLead(lead []byte, pointer int, found func([]byte, error)) {
	m := r.mapState
	hasPointer := pointer != packet.NoStart
	r.vc.spans = r.vc.spans || len(lead) > 0
	if r.record == nil && r.guardUncounted(lead, hasPointer, found) {
		return
	}
	if len(m.spanning.Partial) == 0 {
		r.readLeadBetweenPackets(lead, hasPointer)
		return
	}
	familiar := r.vc.isFamiliar(m.spanning.Partial)
	r.joined = true
	r.confirmed = hasPointer
	m.spanning.Push(lead, pointer, func(data []byte, err error) {
		if errors.Is(err, packet.ErrIncomplete) && !r.repeat {
			r.receiver.keepIncomplete(r.unit.Address, m.spanning.Partial)
		}
		found(data, err)
	})
	r.joined = false
	r.confirmed = false
	m.aligned = !r.contradicted
	if familiar && hasPointer {
		r.vc.boundsHold = !r.contradicted
	}
	if r.contradicted || hasPointer && !m.afterFill {
		r.judge(!r.contradicted)
	}
}

// readLeadBetweenPackets is readLead where no packet is unfinished.
func (r *frameReader) readLeadBetweenPackets(lead []byte, hasPointer bool) {
	m := r.mapState
	switch {
	case !m.aligned: // they end a packet whose start was not heard
	case len(lead) == 0:
		if hasPointer && !m.afterFill {
			r.judge(true)
		}
	case len(lead) > 1 && packet.IsFill(lead):
		r.countFill(lead)
	default:
		r.judge(false)
		m.aligned = false
	}
}

// countFill counts octets that only fill a zone.
func (r *frameReader) countFill(fill []byte) {
	if !r.repeat {
		r.receiver.counters.Fill++
		r.receiver.counters.FillOctets += uint64(len(fill))
	}
}
